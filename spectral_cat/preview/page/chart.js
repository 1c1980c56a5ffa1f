// Finding a chart, and moving its corners.

import { ask, inTurn } from "./ask.js";
import { $, make, polygon, tell } from "./elements.js";
import { chooseLamp, onChange, state } from "./state.js";
import { marker } from "./viewer.js";

const LABELS = ["white balance", "a 3×3", "this chart"];
let corners = null;
let held = null;

function clear() {
  corners = null;
  $("#boxes").replaceChildren();
  $("#corners").replaceChildren();
}

function drawCorners(points) {
  corners = points.map((point) => point.map(Math.round));
  const moved = (isLetGo) => {
    $("#boxes").replaceChildren(polygon(corners));
    if (isLetGo) calibrate();
  };
  $("#corners").replaceChildren(
    ...corners.map((point, k) => marker(point, `Corner ${k + 1} of the chart`, moved)),
  );
}

const calibrate = inTurn(async (isStale) => {
  const picture = state.picture;
  const isWanted = () => !isStale() && picture === state.picture;
  tell("chart", [corners ? "Reading the chart…" : "Looking for a chart…"]);
  try {
    const found = await ask("chart", { picture, corners });
    if (!isWanted()) return;
    held = found.held;
    chooseLamp({ held, white: "usual" });
    if (!corners) drawCorners(found.corners);
    $("#boxes").replaceChildren(
      ...found.boxes.map((box, k) => polygon(box, found.leftOut.includes(k) ? "out" : "")),
    );
    const cells = found.errors.flatMap((error, k) => [
      make("dt", {}, LABELS[k]),
      make("dd", {}, `${error?.toFixed(1) ?? "–"} ΔE`),
    ]);
    $("#chart-errors").replaceChildren(...cells);
    $("#chart-errors").hidden = false;
    tell("chart", found.notes);
  } catch (error) {
    if (!isWanted()) return;
    if (!corners) {
      const shares = [
        [0.3, 0.3],
        [0.7, 0.3],
        [0.7, 0.7],
        [0.3, 0.7],
      ];
      drawCorners(shares.map(([x, y]) => [x * state.size[0], y * state.size[1]]));
      $("#boxes").replaceChildren(polygon(corners));
    }
    tell("chart", ["Drag the four squares to the chart's corners."], [error.message]);
  }
});

export function startChart() {
  $("#find-chart").onclick = () => {
    clear();
    if (state.size) calibrate();
  };
  onChange((changes) => {
    const isOtherLamp = "held" in changes && (state.held !== held || !held);
    if (isOtherLamp) $("#chart-errors").hidden = true;
    if (isOtherLamp || "picture" in changes) {
      clear();
      tell("chart");
    }
  });
}
