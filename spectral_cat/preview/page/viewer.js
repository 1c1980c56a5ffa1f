// The picture: its size, the divider, zooming, and places on it.

import { ask, inTurn } from "./ask.js";
import { $, draggable, make, show, tell } from "./elements.js";
import { look, onChange, question, view } from "./state.js";

const viewport = $("#viewport");
const stage = $("#stage");
const divider = $("#divider");
const MARGIN = 28;
let split = 0.5;
let zoomed = false;

const leftSide = () => (view.original ? "before" : view.against);
const within = (value, low, high) => Math.min(Math.max(value, low), high);

// The part of the stage that can be seen, in its own CSS pixels.
function visible() {
  const width = Math.min(stage.offsetWidth, viewport.clientWidth);
  const height = Math.min(stage.offsetHeight, viewport.clientHeight);
  return { left: viewport.scrollLeft, top: viewport.scrollTop, width, height };
}

function placeDivider() {
  const { left, top, width, height } = visible();
  const x = left + (view.original ? 1 : split) * width;
  divider.style.left = `${x}px`;
  divider.style.setProperty("--top", `${top + 8}px`);
  divider.style.setProperty("--middle", `${top + height / 2 - 15}px`);
  divider.ariaValueNow = Math.round(100 * split);
  $("#before").style.clipPath = `inset(0 ${stage.offsetWidth - x}px 0 0)`;
}

// At 100%, the part in sight is laid over the enlarged small picture.
const sharpen = inTurn(async (isStale) => {
  if (!zoomed || !view.size) return;
  const scale = view.size[0] / stage.offsetWidth;
  const { left, top, width, height } = visible();
  const [x, y] = [left, top].map((value) => Math.floor(value * scale));
  const across = Math.min(Math.ceil(width * scale) + 1, view.size[0] - x);
  const down = Math.min(Math.ceil(height * scale) + 1, view.size[1] - y);
  const sides = { "#after": { clipping: view.clipping }, "#before": { side: leftSide() } };
  for (const [layer, more] of Object.entries(sides)) {
    const asked = { ...question(), ...more, region: [x, y, across, down] };
    const answer = await ask("picture", asked).catch(() => null); // the whole picture says why
    const image = $(`${layer} .detail`);
    if (answer && !isStale()) await show(image, answer.file, () => !isStale());
    if (isStale()) return;
    const box = { left: x, top: y, width: across, height: down };
    for (const [key, value] of Object.entries(box)) image.style[key] = `${value / scale}px`;
    image.hidden = !answer;
  }
});

function forgetDetail() {
  for (const image of document.querySelectorAll(".detail")) image.hidden = true;
  sharpen();
}

// The most of the screen's own pixels that the whole picture can take.
export function room() {
  const sides = [viewport.offsetWidth, viewport.offsetHeight];
  return sides.map((side) => Math.round((side - MARGIN) * devicePixelRatio));
}

function layOut() {
  stage.hidden = !view.size;
  if (!view.size) return;
  const [width, height] = view.size;
  const sides = [viewport.offsetWidth - MARGIN, viewport.offsetHeight - MARGIN];
  const scale = zoomed ? 1 / devicePixelRatio : Math.min(sides[0] / width, sides[1] / height);
  stage.style.width = `${width * scale}px`;
  stage.style.height = `${height * scale}px`;
  $("#boxes").setAttribute("viewBox", `-0.5 -0.5 ${width} ${height}`);
  placeDivider();
}

export function toggleZoom() {
  zoomed = !zoomed;
  $("#zoom").ariaPressed = zoomed;
  layOut();
  viewport.scrollTo(
    (stage.offsetWidth - viewport.clientWidth) / 2,
    (stage.offsetHeight - viewport.clientHeight) / 2,
  );
  forgetDetail();
}

export function pixelAt(event) {
  const box = stage.getBoundingClientRect();
  const shares = [(event.clientX - box.left) / box.width, (event.clientY - box.top) / box.height];
  return shares.map((share, k) => within(Math.floor(share * view.size[k]), 0, view.size[k] - 1));
}

export function middle() {
  const { left, top, width, height } = visible();
  const scale = view.size[0] / stage.offsetWidth;
  return [left + 0.55 * width, top + height / 2].map((value) => Math.floor(value * scale));
}

export function arrow(event) {
  const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[
    event.key
  ];
  if (step) {
    event.preventDefault();
    event.stopPropagation();
  }
  return step?.map((value) => value * (event.shiftKey ? 1 : 8));
}

// A handle on a point, which the pointer and the arrow keys move. `moved` hears where, and
// whether it was let go.
export function marker(point, label, moved) {
  const element = make("div", {
    className: "marker",
    tabIndex: 0,
    ariaLabel: label,
    role: "button",
  });
  const put = (to) => {
    point = to;
    element.style.left = `${(100 * (to[0] + 0.5)) / view.size[0]}%`;
    element.style.top = `${(100 * (to[1] + 0.5)) / view.size[1]}%`;
  };
  put(point);
  const drag = (event) => {
    put(pixelAt(event));
    moved(point, false);
  };
  draggable(element, drag, (hasMoved) => hasMoved && moved(point, true));
  element.addEventListener("keydown", (event) => {
    const step = arrow(event);
    if (!step) return;
    const scale = Math.max(1, view.size[0] / stage.offsetWidth);
    put(point.map((value, k) => within(Math.round(value + step[k] * scale), 0, view.size[k] - 1)));
    moved(point, true);
  });
  return element;
}

// Loads the left side, which also tells the picture's size.
let leftShown = null;
export async function showLeft(isWanted) {
  const asked = {
    ...(leftSide() === "before" ? { picture: view.picture } : question()),
    side: leftSide(),
    room: room(),
  };
  if (leftShown === JSON.stringify(asked)) return;
  const answer = await ask("picture", asked);
  await show($("#before img"), answer.file, isWanted);
  if (!isWanted()) return;
  leftShown = JSON.stringify(asked);
  $("#left-label").textContent = asked.side === "before" ? "Original" : "Plain white balance";
}

export function startViewer(clicked) {
  const moveTo = (share) => {
    split = within(share, 0, 1);
    if (view.original) look({ original: false });
    placeDivider();
  };
  draggable(divider, (event) => {
    const { left, width } = visible();
    moveTo((event.clientX - stage.getBoundingClientRect().left - left) / width);
  });
  divider.addEventListener("keydown", (event) => moveTo(split + (arrow(event)?.[0] ?? 0) / 200));
  const pan = (event) => viewport.scrollBy(-event.movementX, -event.movementY);
  draggable(stage, pan, (hasMoved, event) => hasMoved || clicked(pixelAt(event), event.shiftKey));
  viewport.addEventListener("scroll", () => {
    placeDivider();
    sharpen();
  });
  let resizing;
  new ResizeObserver(() => {
    layOut();
    clearTimeout(resizing);
    if (view.size) resizing = setTimeout(() => look({}), 300);
  }).observe(viewport);
  $("#original").onclick = () => look({ original: !view.original });
  $("#against").onchange = ({ target }) => look({ against: target.value });
  $("#zoom").onclick = toggleZoom;
  $("#clipping").onclick = () => look({ clipping: !view.clipping });
  onChange((changes) => {
    $("#clipping").ariaPressed = view.clipping;
    $("#original").ariaPressed = view.original;
    stage.classList.toggle("original", view.original);
    if ("size" in changes || "original" in changes) layOut();
    if ("picture" in changes) tell("picture");
    forgetDetail();
  });
}
