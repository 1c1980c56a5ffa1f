// Saving, downloading a LUT or a profile, and copying the command.

import { ask } from "./ask.js";
import { $, make, tell } from "./elements.js";
import { album, kept, look, onChange, question } from "./state.js";

const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
let busy = false;

function status(text = "", ...shown) {
  $("#status span").textContent = text;
  for (const part of ["progress", "#replace", "#update", "#skip", "#cancel"])
    $(`#status ${part}`).hidden = !shown.includes(part);
}

async function watch() {
  for (;;) {
    const facts = await ask("progress");
    const { done, total, written, last, notes, errors, problem } = facts;
    if (!facts.running) {
      album.saved = facts.saved;
      look({ saved: true });
      const what =
        total === 1 && last ? `Saved ${last}` : `Saved ${written} of ${total} in ${album.output}`;
      status(facts.cancelled ? `Cancelled. ${what}` : what);
      tell("settings", [], problem ? [problem] : []);
      return tell("saving", total > 1 ? notes : [], errors);
    }
    Object.assign($("#status progress"), { max: total, value: done });
    status(`${done} of ${total}`, "progress", "#cancel");
    await pause(100);
  }
}

async function attempt(work) {
  if (busy) return;
  busy = true;
  status();
  tell("saving");
  try {
    await work();
  } catch (error) {
    status();
    tell("saving", [], [error.message]);
  }
  busy = false;
}

function save(all, existing) {
  attempt(async () => {
    await kept();
    const { taken, changed, total, first } = await ask("save", { ...question(), all, existing });
    if (!taken) return watch();
    $("#replace").textContent = total > 1 ? `Replace ${taken}` : "Replace";
    $("#update").textContent = `Replace the ${changed} changed`;
    for (const choice of ["replace", "update", "skip"])
      $(`#${choice}`).onclick = () => save(all, choice);
    const since = changed ? `, and ${changed} of those changed since` : "";
    const text =
      total > 1 ? `${taken} of ${total} have a saved result${since}.` : `${first} exists already.`;
    status(
      text,
      "#replace",
      "#cancel",
      taken < total && "#skip",
      changed && changed < taken && "#update",
    );
  });
}

async function download() {
  const { name, file } = await ask("export", question());
  const link = make("a", { href: URL.createObjectURL(file), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 10000);
  status(`Downloaded ${name}`);
}

export const saveThis = () => save(false);

export function startSaving() {
  $("#save").title = `This picture, into ${album.output}`;
  $("#save-all").title = `Every picture by its own settings, into ${album.output}`;
  $("#save").onclick = saveThis;
  $("#save-all").onclick = () => save(true);
  $("#save-all").hidden = album.names.length < 2;
  $("#cancel").onclick = () => (busy ? ask("progress", { cancel: true }) : status());
  $("#export").onclick = () => attempt(download);
  $("#copy-command").onclick = async ({ target }) => {
    await navigator.clipboard.writeText($("#command").textContent);
    target.textContent = "Copied";
    await pause(1200);
    target.textContent = "Copy";
  };
  onChange((changes) => {
    if (busy || !("edits" in changes || "picture" in changes)) return;
    status();
    tell("saving");
  });
}
