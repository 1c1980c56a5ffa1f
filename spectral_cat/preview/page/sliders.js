// The sliders. Each works on top of any white, and a double click resets it.

import { $ } from "./elements.js";
import { change, edit, letGo, onChange } from "./state.js";

const signed = (value, digits) => `${value > 0 ? "+" : ""}${value.toFixed(digits)}`;
const SLIDERS = {
  warmth: { rest: 0, text: (value) => signed(value, 0) },
  tint: { rest: 0, text: (value) => signed(value, 1) },
  exposure: { rest: null, text: (value) => `${signed(value, 1)} EV` },
  degree: { rest: 1, text: (value) => `${Math.round(100 * value)}%` },
};

function put(name, value) {
  $(`#${name}`).value = value;
  $(`#${name}-value`).value = SLIDERS[name].text(value);
}

// Until it is moved, this slider shows what the picture was given: a raw file is brightened.
export function showStops(stops = 0) {
  if (typeof edit().exposure !== "number") put("exposure", stops);
}

export function startSliders() {
  for (const [name, { rest }] of Object.entries(SLIDERS)) {
    const slider = $(`#${name}`);
    slider.oninput = () => change({ [name]: +slider.value === rest ? null : +slider.value }, name);
    slider.onchange = letGo;
    const reset = () => change({ [name]: null });
    slider.ondblclick = slider.labels[0].ondblclick = reset;
    const field = $(`#${name}-value`);
    field.onfocus = () => field.select();
    field.onchange = () => {
      const typed =
        Number.parseFloat(field.value.replace(",", ".")) / (name === "degree" ? 100 : 1);
      if (!Number.isNaN(typed)) slider.value = typed; // which keeps it within bounds
      put(name, +slider.value);
      slider.oninput();
      letGo();
      field.blur();
    };
  }
  onChange(() => {
    for (const [name, { rest }] of Object.entries(SLIDERS)) {
      const value = edit()[name] ?? rest;
      if (typeof value === "number") put(name, value);
    }
  });
}
