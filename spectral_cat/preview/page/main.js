// Keeps the picture in step with its edit. All colour is worked out by the server.

import { ask, inTurn } from "./ask.js";
import { dismissChart, startChart } from "./chart.js";
import { $, show, tell } from "./elements.js";
import { clickGrey, startGreys } from "./greys.js";
import { copy, paste, startHistory } from "./history.js";
import { describe, startLamps } from "./lamps.js";
import { startLoupe } from "./loupe.js";
import { saveThis, startSaving } from "./saving.js";
import { showStops, startSliders } from "./sliders.js";
import { album, look, onChange, open, question, redo, undo, view } from "./state.js";
import { startStrip } from "./strip.js";
import { room, showLeft, startViewer, toggleZoom } from "./viewer.js";

const fillStrip = startStrip();

async function showResult(isThisPicture) {
  const answer = await ask("picture", { ...question(), clipping: view.clipping, room: room() });
  await Promise.all([show($("#after img"), answer.file, isThisPicture), showLeft(isThisPicture)]);
  if (!isThisPicture()) return;
  album.raws[view.picture] = answer.raw;
  if (!view.size) look({ size: answer.size });
  describe(answer);
  showStops(answer.stops);
  $("#export").textContent = answer.raw ? "Profile" : "LUT";
  $("#export").disabled = !answer.exports;
  $("#command").textContent = answer.command;
  $("#clipping").textContent = view.clipping
    ? `${(100 * answer.clipped).toFixed(1)}% clipped`
    : "Clipping";
  tell("picture", answer.notes);
}

// The edit makes no sense, or the file is broken. If it opens, it is shown as it is.
async function showProblem(error, isThisPicture) {
  tell("picture", [], [error.message]);
  $("#command").textContent = "";
  describe({});
  const plain = await ask("picture", { picture: view.picture, side: "before", room: room() });
  await Promise.all([
    show($("#after img"), plain.file, isThisPicture),
    showLeft(isThisPicture).catch(() => {}),
  ]);
  if (isThisPicture() && !view.size) look({ size: plain.size });
}

let drawn = null;
const refresh = inTurn(async (isStale) => {
  const picture = view.picture;
  const isThisPicture = () => picture === view.picture;
  const wanted = JSON.stringify([
    question(),
    view.clipping,
    view.original ? "before" : view.against,
    room(),
  ]);
  if (wanted !== drawn || !view.size) {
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
});

startViewer(clickGrey);
for (const start of [
  startLoupe,
  startGreys,
  startLamps,
  startSliders,
  startChart,
  startHistory,
  startSaving,
])
  start();
onChange((changes) => {
  if ("picture" in changes) $("#name").textContent = album.names[view.picture];
  if ("picture" in changes || "edits" in changes) tell("action");
  document.body.ariaBusy = true;
  refresh();
});
// After a click, the arrows go on turning the pictures.
const release = (selector) => () =>
  setTimeout(() => document.activeElement.matches(selector) && document.activeElement.blur());
document.addEventListener("pointerup", release("[type=radio], [type=range], [type=checkbox]"));

const original = () => look({ original: !view.original });
const KEYS = {
  arrowleft: () => open(view.picture - 1),
  arrowright: () => open(view.picture + 1),
  z: toggleZoom,
  c: () => look({ clipping: !view.clipping }),
  o: original,
  "\\": original,
  escape: dismissChart,
};
const SHORTCUTS = {
  z: (event) => (event.shiftKey ? redo() : undo()),
  y: redo,
  c: copy,
  v: paste,
  s: saveThis,
};
document.addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase();
  const isShortcut = event.ctrlKey || event.metaKey;
  if (event.target.matches(key.startsWith("arrow") ? "input" : "#search, .value") || event.altKey)
    return;
  // A list takes letters and up and down for itself.
  if (event.target.matches("select") && !isShortcut && !(key.startsWith("arrow") && key in KEYS))
    return;
  const action = (isShortcut ? SHORTCUTS : KEYS)[key];
  if (!action || (isShortcut && key === "c" && String(getSelection()))) return;
  event.preventDefault();
  action(event);
});
tell("settings", [], album.problem ? [album.problem] : []);
const last = Number(location.hash.slice(1));
open(last in album.names ? last : 0);
