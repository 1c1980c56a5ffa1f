// The folder's pictures. Only those in sight exist, so a large folder costs no more than a small.

import { ask, inTurn } from "./ask.js";
import { $, make, show } from "./elements.js";
import { album, isSame, onChange, open, view } from "./state.js";

const PITCH = 98;
const strip = $("#strip");
const buttons = new Map();

const fill = inTurn(async (isStale) => {
  for (const [index, button] of buttons) {
    if (isStale()) return;
    if (button.dataset.asked) continue;
    button.dataset.asked = "yes";
    try {
      const image = make("img", { alt: button.title });
      await show(image, (await ask("glimpse", { picture: index })).file, () => button.isConnected);
      button.replaceChildren(image);
    } catch (error) {
      button.title = error.message;
      button.prepend("⚠ ");
    }
  }
});

function mark(index) {
  if (isSame(album.saved[index], album.edits[index])) return "saved";
  return isSame(album.edits[index], {}) && !album.saved[index] ? "" : "edited";
}

export function startStrip() {
  const { names } = album;
  strip.hidden = names.length < 2;
  if (strip.hidden) return () => {};
  strip.firstChild.style.width = `${names.length * PITCH + 18}px`;
  const draw = () => {
    const first = Math.max(0, Math.floor(strip.scrollLeft / PITCH) - 1);
    const end = Math.min(
      names.length,
      Math.ceil((strip.scrollLeft + strip.clientWidth) / PITCH) + 1,
    );
    for (const [index, button] of buttons) {
      if (index >= first && index < end) continue;
      URL.revokeObjectURL(button.querySelector("img")?.src);
      button.remove();
      buttons.delete(index);
    }
    for (let index = first; index < end; index++) {
      if (!buttons.has(index)) {
        buttons.set(
          index,
          make("button", { title: names[index], onclick: () => open(index) }, names[index]),
        );
        buttons.get(index).style.left = `${12 + index * PITCH}px`;
        strip.firstChild.append(buttons.get(index));
      }
      const button = buttons.get(index);
      button.ariaCurrent = index === view.picture;
      button.tabIndex = index === view.picture ? 0 : -1;
      button.ariaDescription = button.dataset.mark = mark(index);
    }
  };
  strip.onscroll = () => {
    draw();
    fill();
  };
  new ResizeObserver(draw).observe(strip);
  onChange((changes) => {
    if (!("picture" in changes)) return draw();
    const left = view.picture * PITCH;
    strip.scrollLeft = Math.min(
      Math.max(strip.scrollLeft, left + PITCH + 18 - strip.clientWidth),
      left,
    );
    draw();
  });
  return fill;
}
