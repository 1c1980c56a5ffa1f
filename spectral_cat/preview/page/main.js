// Keeps the picture in step with the choices. All colour is worked out by the server.

import { ask, inTurn } from "./ask.js";
import { startChart } from "./chart.js";
import { $, show, tell } from "./elements.js";
import { addGrey, startGreys } from "./greys.js";
import { describe, showSwatches, startLamps } from "./lamps.js";
import { startSaving } from "./saving.js";
import { change, choices, onChange, state } from "./state.js";
import { startStrip } from "./strip.js";
import { room, showLeft, startViewer, toggleZoom } from "./viewer.js";

const start = await ask("start");

function open(picture) {
  if (!(picture in start.names)) return;
  $("#name").textContent = start.names[picture];
  // A grey belongs to the picture in which it was clicked.
  change({ picture, size: null, greys: [], white: state.white === "greys" ? "auto" : state.white });
}

const fillStrip = startStrip(start.names, open);

async function showResult(isThisPicture) {
  const answer = await ask("picture", { ...choices(), clipping: state.clipping, room: room() });
  await Promise.all([show($("#after img"), answer.file, isThisPicture), showLeft(isThisPicture)]);
  if (!isThisPicture()) return;
  if (!state.size) change({ size: answer.size });
  describe(answer);
  $("#export").textContent = answer.raw ? "DCP" : "LUT";
  $("#command").textContent = answer.command;
  $("#clipping").textContent = state.clipping
    ? `${(100 * answer.clipped).toFixed(1)}% clipped`
    : "Clipping";
  tell("picture", answer.notes);
}

// The choices make no sense, or the file is broken. If it opens, it is shown as it is.
async function showProblem(error, isThisPicture) {
  tell("picture", [], [error.message]);
  $("#command").textContent = "";
  describe({});
  const plain = await ask("picture", { picture: state.picture, side: "before", room: room() });
  await Promise.all([
    show($("#after img"), plain.file, isThisPicture),
    showLeft(isThisPicture).catch(() => {}),
  ]);
  if (isThisPicture() && !state.size) change({ size: plain.size });
}

let drawn = null;
const refresh = inTurn(async (isStale) => {
  const picture = state.picture;
  const isThisPicture = () => picture === state.picture;
  const wanted = JSON.stringify([choices(), state.clipping, state.against, room()]);
  if (wanted !== drawn || !state.size) {
    drawn = wanted;
    try {
      await showResult(isThisPicture);
    } catch (error) {
      if (isThisPicture()) await showProblem(error, isThisPicture).catch(() => {});
    }
  }
  if (isStale()) return;
  document.body.ariaBusy = false;
  fillStrip();
  if (state.size) swatchesLater();
});

// They wait for a pause, so that they never hold up the picture itself.
let timer;
const swatches = inTurn(() =>
  showSwatches(() => document.body.ariaBusy === "true").catch(() => {}),
);
function swatchesLater() {
  clearTimeout(timer);
  timer = setTimeout(swatches, 150);
}

startViewer(addGrey);
startGreys();
startLamps(start);
startChart();
startSaving(start);
onChange(() => {
  clearTimeout(timer);
  document.body.ariaBusy = true;
  refresh();
});
for (const radio of document.querySelectorAll("[type=radio]")) {
  radio.onchange = () => change({ [radio.name]: radio.value });
}
// After a click, the arrows go on turning the pictures.
document.addEventListener("pointerup", () =>
  setTimeout(
    () =>
      document.activeElement.matches("[type=radio], [type=range]") && document.activeElement.blur(),
  ),
);
document.addEventListener("keydown", (event) => {
  const isTaken = event.target.matches(event.key.startsWith("Arrow") ? "input" : "#search");
  if (isTaken || event.ctrlKey || event.metaKey || event.altKey) return;
  const keys = {
    ArrowLeft: () => open(state.picture - 1),
    ArrowRight: () => open(state.picture + 1),
    z: toggleZoom,
    c: () => change({ clipping: !state.clipping }),
  };
  keys[event.key]?.();
});
open(0);
