// A magnifier by the pointer, with the values under it as they are shown.

import { $ } from "./elements.js";

const SIDE = 15;
const READ = 5;

export function startLoupe() {
  const loupe = $("#loupe");
  const context = $("#loupe canvas").getContext("2d", { willReadFrequently: true });
  $("#stage").addEventListener("pointerleave", () => (loupe.hidden = true));
  $("#stage").addEventListener("pointermove", ({ clientX, clientY, target }) => {
    const isBefore = clientX < $("#divider").getBoundingClientRect().left + 8;
    const layer = isBefore ? "#before" : "#after";
    const image = $(`${layer} .detail:not([hidden])`) ?? $(`${layer} img`);
    loupe.hidden = !image.naturalWidth || Boolean(target.closest("#divider, button"));
    if (loupe.hidden) return;
    const box = image.getBoundingClientRect();
    const x = Math.floor(((clientX - box.left) / box.width) * image.naturalWidth);
    const y = Math.floor(((clientY - box.top) / box.height) * image.naturalHeight);
    context.clearRect(0, 0, SIDE, SIDE);
    context.drawImage(image, (SIDE - 1) / 2 - x, (SIDE - 1) / 2 - y);
    const { data } = context.getImageData((SIDE - READ) / 2, (SIDE - READ) / 2, READ, READ);
    const sums = [0, 1, 2, 3].map((k) => data.reduce((sum, v, i) => sum + (i % 4 === k) * v, 0));
    const values = sums.slice(0, 3).map((sum) => Math.round((255 * sum) / (sums[3] || 1)));
    $("#loupe span").textContent = values.join("  ");
    loupe.style.left = `${clientX + (clientX > innerWidth - 140 ? -122 : 20)}px`;
    loupe.style.top = `${clientY + (clientY < 150 ? 20 : -136)}px`;
  });
}
