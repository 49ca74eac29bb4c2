// The reader's own marks: a strip of preset labels, which go where the cursor or the calipers are.
/** @import {Field, Finding, Value} from "./types" */
import { pointedAt } from "../viewer/tools/pointer.mjs";
import * as viewer from "../viewer/viewer.mjs";
import { ask, described, extent, state } from "./findings.mjs";
import { asReviewer, inTurn } from "./judging.mjs";
import * as ledger from "./ledger.mjs";
import { admit } from "./loading.mjs";
import * as queue from "./queue.mjs";
import { cleanedRun } from "./stage.mjs";

const { el, toast } = SpikeLens;

/** @typedef {{kind?: string, side?: string, text?: string}} Label */
/** In the order of their keys, 1 to 9. @type {[string, Label][]} */
export const PRESETS = [
  ["Spike", { kind: "spike" }],
  ["Sharp wave", { kind: "sharp" }],
  ["Polyspike", { kind: "polyspike" }],
  ["Generalised spike-and-wave", { kind: "spike_wave", side: "generalised" }],
  ["Focal spike-and-wave", { kind: "spike_wave" }],
  ["Periodic discharges", { kind: "periodic" }],
  ["Seizure", { kind: "seizure" }],
  ["Slowing", { kind: "slowing" }],
  ["Artefact", { kind: "artefact" }],
];
const text = el("input", { id: "review-mark-text", maxLength: 500, placeholder: "Other words (T); Enter marks", "aria-label": "Mark with other words" });
export const strip = el("div", { id: "review-marks", role: "group", "aria-label": "Mark at the cursor", hidden: true },
  PRESETS.map(([title, label], n) => el("button", { className: "button", onclick: () => mark(label) }, el("kbd", { "aria-hidden": true }, n + 1), title)),
  text, el("button", { className: "button quiet", onclick: () => close() }, "Cancel", el("kbd", { "aria-hidden": true }, "Esc")));

text.onkeydown = (event) => {
  if (event.key === "Escape") close();
  if (event.key !== "Enter" || event.isComposing || !text.value.trim()) return;
  event.preventDefault();
  mark({ text: text.value });
};

export const typeWords = () => text.focus();

export function close() {
  if (strip.hidden) return;
  [strip.hidden, text.value] = [true, ""];
  viewer.state.parts.stage.focus();
}

function isPlaced() {
  if (!pointedAt().placed) toast("Click on the traces to place the cursor, or drag with Shift over a stretch. Then mark.", "info");
  return pointedAt().placed;
}

export function toggle() {
  if (!strip.hidden) close();
  else strip.hidden = !isPlaced();
}

/** @param {Label} label */
export function mark(label) {
  if (!isPlaced()) return;
  const { onset: time, duration, channels } = pointedAt();
  close();
  inTurn(() => asReviewer(async () => {
    const { about, threshold } = state;
    await ledger.delivered();
    /** @type {{finding: Finding, values: Partial<Record<Field, Value>>}} */
    const answer = await ask("marks", { mark: { ...label, time, duration, channels }, threshold, cleaned: cleanedRun() });
    if (about !== state.about) return;
    const finding = admit(answer.finding), values = /** @type {[Field, Value][]} */ (Object.entries(answer.values));
    if (values.length) ledger.write(values.map(([field, value]) => [finding.id, field, ledger.value(finding.id, field), value]));
    queue.select(finding, { move: false });
    if (!values.length) toast(`The ${described(finding)} is in the queue already. A accepts it.`, "info");
    else toast(`Marked: ${described(finding)}. ${extent(finding)[1] ? "Drag its edges to fit. " : ""}Z undoes it.`, "info");
  }));
}
