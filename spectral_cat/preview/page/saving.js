// Saving, downloading a LUT or a profile, and copying the command.

import { ask } from "./ask.js";
import { $, make, tell } from "./elements.js";
import { choices, onChange } from "./state.js";

const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
let busy = false;

function status(text = "", ...shown) {
  $("#status span").textContent = text;
  for (const part of ["progress", "#replace", "#cancel"])
    $(`#status ${part}`).hidden = !shown.includes(part);
}

async function watch(output) {
  for (;;) {
    const { running, cancelled, done, total, written, last, notes, errors } = await ask("progress");
    if (!running) {
      const what =
        total === 1 && last ? `Saved ${last}` : `Saved ${written} of ${total} in ${output}`;
      status(cancelled ? `Cancelled. ${what}` : what);
      return tell("saving", total > 1 ? notes.slice(0, 3) : notes, errors);
    }
    Object.assign($("#status progress"), { max: total, value: done });
    status(`${done} of ${total}`, "progress", "#cancel");
    await pause(100);
  }
}

async function attempt(work) {
  if (busy) return;
  busy = true;
  tell("saving");
  try {
    await work();
  } catch (error) {
    status();
    tell("saving", [], [error.message]);
  }
  busy = false;
}

function save(output, all, overwrite = false) {
  attempt(async () => {
    const { taken, first, command } = await ask("save", { ...choices(), all, overwrite });
    if (taken) {
      $("#replace").onclick = () => save(output, all, true);
      return status(
        taken > 1 ? `${taken} results exist already.` : `${first} exists already.`,
        "#replace",
      );
    }
    $("#command").textContent = command;
    await watch(output);
  });
}

async function download() {
  const { name, file, mean } = await ask("export", choices());
  const link = make("a", { href: URL.createObjectURL(file), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 10000);
  status(mean === null ? name : `${name}: mean error ${mean.toFixed(2)} ΔE00`);
}

export function startSaving({ names, output }) {
  $("#save").title = $("#save-all").title = `Into ${output}`;
  $("#save").onclick = () => save(output, false);
  $("#save-all").onclick = () => save(output, true);
  $("#save-all").hidden = names.length < 2;
  $("#cancel").onclick = () => ask("progress", { cancel: true });
  $("#export").onclick = () => attempt(download);
  $("#copy").onclick = async () => {
    await navigator.clipboard.writeText($("#command").textContent);
    $("#copy").textContent = "Copied";
    await pause(1200);
    $("#copy").textContent = "Copy";
  };
  onChange(() => {
    if (busy) return;
    status();
    tell("saving");
  });
}
