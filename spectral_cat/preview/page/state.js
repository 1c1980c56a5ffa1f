// Each picture's edit, its history, and who wants to know when anything changes.

import { ask, inTurn } from "./ask.js";
import { tell } from "./elements.js";

// What the server told at the start: names, raws, edits, saved, kinds, output, megabytes.
export const album = await ask("start");
// How the picture is looked at. None of this is part of an edit.
export const view = { picture: 0, size: null, against: "before", clipping: false, original: false };

const listeners = [];
export const onChange = (listener) => listeners.push(listener);

export function look(changes) {
  Object.assign(view, changes);
  for (const listener of listeners) listener(changes);
}

// An edit holds only what differs from the defaults, and is never changed in place.
export const edit = () => album.edits[view.picture];
export const question = () => ({ picture: view.picture, edit: edit() });
export const isSame = (a, b) => JSON.stringify(a) === JSON.stringify(b);

export function withChanges(changes, from = edit()) {
  const entries = Object.entries({ ...from, ...changes }).filter(([, value]) => value != null);
  return Object.fromEntries(entries.sort(([a], [b]) => (a < b ? -1 : 1)));
}

let unsent = {};
let sending = Promise.resolve();
const send = inTurn(async () => {
  const edits = unsent;
  unsent = {};
  const { problem } = await ask("keep", { edits }).catch((error) => ({ problem: error.message }));
  tell("settings", [], problem ? [problem] : []);
});
// Resolves once the server has every edit.
export const kept = () => sending;

function apply(edits) {
  for (const [index, edit] of Object.entries(edits)) {
    album.edits[index] = unsent[album.names[index]] = edit;
  }
  sending = Promise.all([sending, send()]);
  look({ edits, original: false });
}

export const history = { done: [], undone: [] };
let dragging = null;

// One step that can be undone. Changes under the same `drag` join, until `letGo`.
export function setEdits(after, drag = null) {
  const before = Object.fromEntries(Object.keys(after).map((index) => [index, album.edits[index]]));
  if (isSame(before, after)) return;
  if (drag && drag === dragging) history.done.at(-1).after = after;
  else history.done.push({ picture: view.picture, before, after });
  dragging = drag;
  history.undone = [];
  apply(after);
}

export const letGo = () => (dragging = null);
export const change = (changes, drag) => setEdits({ [view.picture]: withChanges(changes) }, drag);

function travel(from, to, side) {
  const step = from.pop();
  if (!step) return;
  letGo();
  to.push(step);
  const isElsewhere = step.picture !== view.picture;
  open(step.picture);
  apply(step[side]);
  const verb = side === "before" ? "Undid" : "Redid";
  if (isElsewhere) tell("action", [`${verb} the last change, which was to this picture.`]);
}

export const undo = () => travel(history.done, history.undone, "before");
export const redo = () => travel(history.undone, history.done, "after");

export function open(picture) {
  if (!(picture in album.names) || (picture === view.picture && view.size)) return;
  letGo();
  location.replace(`#${picture}`);
  look({ picture, size: null });
}

// A lamp comes from one place at a time.
export function chooseLamp(choice) {
  const none = { lamp: null, file: null, spectrum: null, chart_in: null, corners: null };
  const changes = { ...none, exposure: edit().exposure === "chart" ? null : edit().exposure };
  // A chart brings its own white, which goes when it does.
  if (edit().white === "lamp" && (edit().chart_in || !(choice.lamp || choice.file)))
    changes.white = edit().greys ? "greys" : null;
  change({ ...changes, ...choice });
}
