// Choosing the lamp: by eye among the kinds, by name, or by a file; and the sliders.

import { ask, inTurn } from "./ask.js";
import { $, make, polygon, show, tell } from "./elements.js";
import { change, choices, chooseLamp, onChange, state } from "./state.js";

const ANY = { warmest: 1800, coolest: 12000 };
const swatches = new Map();
let swatchesShown = null;

// Each kind's swatch is this picture as that kind would correct it.
export async function showSwatches(isStale) {
  const common = { named: null, held: null, kelvin: null };
  const key = JSON.stringify(choices({ ...common, kind: null }));
  if (key === swatchesShown) return;
  swatchesShown = null;
  for (const [kind, button] of swatches) {
    const asked = { ...choices({ ...common, kind }), swatch: true };
    const answer = await ask("picture", asked).catch(() =>
      ask("picture", { ...asked, side: "before" }),
    );
    if (isStale()) return;
    await show(button.firstChild, answer.file);
  }
  swatchesShown = key;
}

function showStops(stops) {
  $("#exposure").value = stops;
  $("#exposure-value").textContent = `${stops > 0 ? "+" : ""}${stops.toFixed(1)} EV`;
}

// The slider runs in mireds, in which equal steps look equal, and backwards so that warm is left.
export function describe({ lamps = [], method, stops = 0 }) {
  if (state.exposure === null) showStops(stops);
  const outline = ({ spectrum }) => [
    [0, 40],
    ...spectrum.map((power, x) => [x, 40 - 39 * power]),
    [175, 40],
  ];
  $("#spectrum").replaceChildren(...lamps.map((lamp) => polygon(outline(lamp))));
  $("#lamp-name").textContent = lamps.length
    ? `${lamps.map((lamp) => lamp.name).join(" and ")}; by ${method}`
    : "";
  if (!state.kelvin && lamps[0]?.kelvin) $("#kelvin").value = -1e6 / lamps[0].kelvin;
}

function draw() {
  for (const [kind, button] of swatches)
    button.ariaPressed = kind === state.kind && !state.named && !state.held;
  const { warmest, coolest } = state.kind ?? ANY;
  const limits = { min: Math.ceil(-1e6 / warmest), max: Math.floor(-1e6 / coolest) };
  Object.assign($("#kelvin"), limits, { disabled: Boolean(state.named || state.held) });
  $("#kelvin-value").textContent = state.kelvin ? `${state.kelvin} K` : "auto";
  $("#degree").value = state.degree;
  $("#degree-value").textContent = `${Math.round(100 * state.degree)}%`;
  if (state.exposure !== null) showStops(state.exposure);
}

const search = inTurn(async () => {
  const { lamps } = await ask("search", { text: $("#search").value }).catch(() => ({ lamps: [] }));
  const entries = lamps.map(({ name, kelvin }) => {
    const onclick = () => {
      chooseLamp({ named: name });
      $("#search").value = name;
      $("#search").focus();
      $("#found").replaceChildren();
    };
    return make(
      "button",
      { onclick },
      name,
      make("span", {}, kelvin ? `${Math.round(kelvin)} K` : ""),
    );
  });
  $("#found").replaceChildren(...entries);
});

async function take(file, megabytes) {
  try {
    if (file.size > megabytes * 1e6)
      throw new Error(`${file.name} is too large: a lamp's file may have ${megabytes} MB`);
    const { held, setsWhite, notes } = await ask(
      `drop?name=${encodeURIComponent(file.name)}`,
      file,
    );
    chooseLamp(setsWhite ? { held, white: "usual" } : { held });
    tell("lamp", notes);
  } catch (error) {
    tell("lamp", [], [error.message]);
  }
}

function startDropping(megabytes) {
  const input = $("#drop input");
  input.onchange = async () => {
    if (input.files[0]) await take(input.files[0], megabytes);
    input.value = "";
  };
  for (const type of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(type, (event) => {
      event.preventDefault();
      document.body.classList.toggle("dropping", type === "dragover");
      if (type === "drop" && event.dataTransfer.files[0])
        take(event.dataTransfer.files[0], megabytes);
    });
  }
}

export function startLamps({ kinds, megabytes }) {
  for (const kind of [null, ...kinds]) {
    const properties = {
      title: kind?.covers ?? "an ordinary white balance",
      onclick: () => chooseLamp({ kind }),
    };
    swatches.set(
      kind,
      make("button", properties, make("img", { alt: "" }), kind?.name ?? "unknown"),
    );
  }
  $("#kinds").append(...swatches.values());
  $("#search").oninput = search;
  $("#finder").onkeydown = (event) => {
    if (event.key === "Enter" && event.target === $("#search")) $("#found button")?.click();
    if (event.key === "Escape") $("#found").replaceChildren();
  };
  document.addEventListener(
    "click",
    (event) => event.target.closest("#finder") || $("#found").replaceChildren(),
  );
  $("#kelvin").oninput = (event) => change({ kelvin: 10 * Math.round(-1e5 / event.target.value) });
  for (const [name, usual] of Object.entries({ kelvin: null, degree: 1, exposure: null })) {
    $(`#${name}`).oninput ??= (event) => change({ [name]: Number(event.target.value) });
    $(`#${name}-value`).onclick = () => change({ [name]: usual });
  }
  startDropping(megabytes);
  onChange((changes) => {
    if ("picture" in changes) {
      swatchesShown = null;
      for (const { firstChild: image } of swatches.values()) {
        URL.revokeObjectURL(image.src);
        image.removeAttribute("src");
      }
    }
    if ("named" in changes) tell("lamp");
    if ("named" in changes && !state.named) $("#search").value = "";
    draw();
  });
  draw();
}
