// Undo and redo; and copying one picture's settings to others.

import { $, tell } from "./elements.js";
import {
  album,
  edit,
  history,
  onChange,
  redo,
  setEdits,
  undo,
  view,
  withChanges,
} from "./state.js";

let copied = null;

// One grey stays in the picture where it was clicked, and gives the others its white.
const portable = () => ({
  picture: view.picture,
  edit: withChanges({
    grey_in: edit().greys?.length === 1 ? (edit().grey_in ?? album.names[view.picture]) : null,
  }),
});

// Between a raw file and any other, only the lamp's name and the sliders of colour mean the same.
function fitted({ picture, edit }, index) {
  if (album.raws[picture] === album.raws[index])
    return withChanges(edit.grey_in === album.names[index] ? { grey_in: null } : {}, edit);
  const { lamp = null, warmth = null, tint = null, degree = null } = edit;
  const light = { lamp, file: null, spectrum: null, chart_in: null, corners: null };
  return withChanges({ ...light, warmth, tint, degree }, album.edits[index]);
}

function give(from, indices) {
  setEdits(Object.fromEntries(indices.map((index) => [index, fitted(from, index)])));
  const isMixed = indices.some((index) => album.raws[index] !== album.raws[from.picture]);
  const note = "Raw files and other pictures keep their own white and exposure.";
  tell("action", isMixed ? [note] : []);
}

export function copy() {
  copied = portable();
  $("#paste").disabled = false;
}

export const paste = () => copied && give(copied, [view.picture]);

export function startHistory() {
  const actions = {
    undo,
    redo,
    copy,
    paste,
    "to-all": () => give(portable(), [...album.names.keys()]),
    reset: () => setEdits({ [view.picture]: {} }),
  };
  for (const [id, action] of Object.entries(actions)) $(`#${id}`).onclick = action;
  for (const id of ["copy", "paste", "to-all"]) $(`#${id}`).hidden = album.names.length < 2;
  onChange(() => {
    $("#undo").disabled = !history.done.length;
    $("#redo").disabled = !history.undone.length;
  });
}
