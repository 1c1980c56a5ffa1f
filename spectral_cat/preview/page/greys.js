// The choice of white, and the greys that were clicked.

import { ask } from "./ask.js";
import { $, make, tell } from "./elements.js";
import { album, change, edit, look, onChange, view, withChanges } from "./state.js";
import { marker, middle } from "./viewer.js";

const HINTS = {
  shot: "As the camera balanced it. For better, click something grey.",
  auto: "Estimated. For better, click something grey.",
  lamp: "The white of the light or the chart itself.",
  greys: "Click something that should be grey.",
};
let isAdding = false;
let clicks = 0;

// Those that lie in this picture, and are in use.
const greys = () => (edit().white === "greys" && !edit().grey_in && edit().greys) || [];

// A grey that cannot be used leaves no trace.
async function setGreys(points, focus) {
  const [picture, click] = [view.picture, ++clicks];
  const changes = {
    white: points.length ? "greys" : null,
    greys: points.length ? points : null,
    grey_in: null,
  };
  document.body.ariaBusy = true;
  const refusal = await ask("check", { picture, edit: withChanges(changes) }).then(
    () => null,
    (error) => error,
  );
  if (click !== clicks || picture !== view.picture) return;
  if (!refusal) change(changes);
  look({});
  draw();
  tell("action", [], refusal ? [`That grey cannot be used: ${refusal.message}`] : []);
  $("#greys").children[focus]?.focus({ preventScroll: true });
}

// A click moves the nearest grey.
export function clickGrey(point, adds) {
  const points = [...greys()];
  const distances = points.map(([x, y]) => Math.hypot(x - point[0], y - point[1]));
  const isNew = adds || isAdding || !points.length;
  points[isNew ? points.length : distances.indexOf(Math.min(...distances))] = point;
  isAdding = false;
  setGreys(points);
}

function draw() {
  const points = view.size ? greys() : [];
  const markers = points.map((point, index) => {
    const label = `Grey ${index + 1}: arrows move it, Delete removes it`;
    const element = marker(
      point,
      label,
      (to, isLetGo) => isLetGo && setGreys(points.with(index, to), index),
    );
    const remove = () => setGreys(points.toSpliced(index, 1));
    element.append(make("button", { ariaLabel: "Remove", tabIndex: -1, onclick: remove }, "×"));
    element.addEventListener(
      "keydown",
      ({ key }) => ["Delete", "Backspace"].includes(key) && remove(),
    );
    return element;
  });
  $("#greys").replaceChildren(...markers);
  const { lamp, file, chart_in, grey_in } = edit();
  const hasLamp = Boolean(lamp || file || chart_in);
  const usual = album.raws[view.picture] ? "shot" : "auto";
  const white = edit().white === "lamp" && !hasLamp ? usual : (edit().white ?? usual);
  $(`[name=white][value=${white}]`).checked = true;
  $("[name=white][value=lamp]").disabled = !hasLamp;
  $("#add-grey").ariaPressed = isAdding;
  let hint = HINTS[white];
  if (white === "greys" && grey_in) hint = `The grey that was clicked in ${grey_in}.`;
  if (points.length === 1) hint = "A click moves the grey. Shift-click adds one in a second light.";
  if (points.length > 1) hint = "The white varies between the greys.";
  $("#hint").textContent = isAdding ? "Click a grey in the other light." : hint;
}

export function startGreys() {
  // By the keyboard there is no click to wait for.
  $("#add-grey").onclick = ({ detail }) => {
    if (!detail && view.size) return setGreys([...greys(), middle()], greys().length);
    isAdding = !isAdding;
    draw();
  };
  for (const radio of document.querySelectorAll("[name=white]"))
    radio.onchange = () => change({ white: radio.value });
  onChange((changes) => ("edits" in changes || "size" in changes) && draw());
}
