// The choice of white, and the greys that were clicked.

import { $, make } from "./elements.js";
import { change, onChange, state } from "./state.js";
import { marker, middle } from "./viewer.js";

const HINTS = {
  balanced: "The camera balanced it: only the colours change.",
  auto: "Estimated. For better, click something grey.",
  usual: "The white of the lamp or the chart itself.",
  greys: ["Click something that should be grey.", "Click another grey if there is a second light."],
};

export function addGrey(point) {
  change({ white: "greys", greys: [...(state.white === "greys" ? state.greys : []), point] });
  $("#greys").lastChild.focus({ preventScroll: true });
}

function remove(point) {
  const greys = state.greys.filter((other) => other !== point);
  change({ greys, white: greys.length ? "greys" : "auto" });
}

function draw() {
  const shown = state.white === "greys" && state.size ? state.greys : [];
  const markers = shown.map((point, index) => {
    const element = marker(point, `Grey ${index + 1}: arrows move it, Delete removes it`, () =>
      change({}),
    );
    element.append(
      make("button", { ariaLabel: "Remove", tabIndex: -1, onclick: () => remove(point) }, "×"),
    );
    element.addEventListener(
      "keydown",
      (event) => ["Delete", "Backspace"].includes(event.key) && remove(point),
    );
    return element;
  });
  $("#greys").replaceChildren(...markers);
  $(`[name=white][value=${state.white}]`).checked = true;
  const hint = HINTS[state.white];
  $("#hint").textContent = Array.isArray(hint)
    ? (hint[shown.length] ?? "The white varies between the greys.")
    : hint;
}

export function startGreys() {
  $("#add-grey").onclick = () => state.size && addGrey(middle());
  onChange((changes) => ["greys", "white", "size"].some((key) => key in changes) && draw());
  draw();
}
