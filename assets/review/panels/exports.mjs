// The dialog that exports a review.
import * as viewer from "../../viewer/viewer.mjs";
import { ask, state } from "../findings.mjs";
import { delivered, pause } from "../ledger.mjs";

const { el, api, prefix, dialog } = SpikeLens;
const FORMATS = {
  report: ["Report", "Printable HTML, as the report stands now"],
  events: ["Events", "BIDS events.tsv and its JSON, with every verdict"],
  edf: ["EDF+", "The raw signal, annotated with all findings but the rejected"],
  szcore: ["SzCORE", "The accepted seizures"],
  log: ["Log", "Every step of every reviewer, as a table"],
};
const OPTIONS = {
  comments: "Reviewers' comments and notes",
  annotations: "The recording's own annotations; their text may name the patient",
  identifiers: "Patient identifiers: the recording's name, date and header",
};

export function offerExports() {
  const { reviewer, runs } = state.about, status = el("div", { id: "review-export-status", role: "status" });
  const boxes = Object.keys(OPTIONS).map((name) => el("input", { type: "checkbox", name, checked: name === "comments" }));
  dialog("Export the review",
    el("p", { className: "hint" }, `${reviewer ? `${reviewer}'s` : "The"} findings, with the unreviewed ones that reach the threshold.`),
    el("fieldset", {}, el("legend", {}, "Include"), Object.values(OPTIONS).map((text, n) => el("label", {}, boxes[n], text))),
    el("div", { className: "review-formats" }, Object.entries(FORMATS).flatMap(([format, [name, text]]) =>
      [el("button", { className: "button icon-download", onclick: () => start(format) }, name), el("span", {}, text)])),
    status).classList.add("review-dialog");
  let isBusy = false;

  /** @param {string} format */
  async function write(format) {
    const included = Object.fromEntries(boxes.map(({ name, checked }) => [name, checked]));
    await delivered();
    let run = await ask("exports", { format, ...included, thresholds: runs.spike ? { [runs.spike]: state.threshold } : {}, montage: viewer.state.view.montage });
    const bar = el("progress", { "aria-label": "Progress of the export" }), cancel = () => api(`review/exports/${run.id}`, undefined, { method: "DELETE" }).catch(() => {});
    status.replaceChildren(bar, el("button", { className: "button quiet", onclick: cancel }, "Cancel"));
    while (["queued", "running"].includes(run.state)) {
      await pause(200);
      run = await api(`review/exports/${run.id}`);
      if (run.progress) bar.value = run.progress;
    }
    if (run.state !== "done") throw new Error(run.message);
    /** @type {{downloads: string[], notes: string[]}} */
    const { downloads, notes } = run.result;
    const links = downloads.map((name) => el("a", { href: `${prefix}api/runs/${run.id}/downloads/${encodeURIComponent(name)}`, download: name }, name));
    status.replaceChildren(...links, ...notes.map((note) => el("p", { className: "hint" }, note)));
    for (const link of links) {
      link.click();
      await pause(300); // a browser drops a download that another overtakes
    }
  }

  /** @param {string} format */
  async function start(format) {
    if (isBusy) return;
    isBusy = true;
    await write(format).catch((error) => status.replaceChildren(el("p", { className: "notice bad" }, error.message)));
    isBusy = false;
  }
}
