// The dialog that compares a review with other marks.
/** @import {About, Compared, Difference, Figures} from "../types" */
import { goTo } from "../../viewer/viewer.mjs";
import { ask, counted, extent, kindOf, ownVerdict, state } from "../findings.mjs";
import { delivered } from "../ledger.mjs";
import * as queue from "../queue.mjs";
import { showMissed } from "../stage.mjs";
import { table } from "./parts.mjs";

const { el, api, clock, dialog } = SpikeLens;
/** As core/io/limits.py has it. */
const MAX_TABLE_BYTES = 30e6;

/** @typedef {{kind?: string, source?: string, labels?: string[] | null, tolerance?: number | null}} Choice */
/** What was last compared, so that the dialog opens where it was left. @type {WeakMap<About, Choice>} */
const chosen = new WeakMap();

/** @param {number | null} value */
const share = (value) => (value === null ? "–" : value.toFixed(2));

/** @param {Compared} compared @param {string} kind @param {(difference: Difference) => void} visit */
function figures({ detector, accepted, verdicts, marks }, kind, visit) {
  /** @param {string} name @param {Figures} f */
  const row = (name, f) => [name, f.hits, f.misses, f.false, share(f.sensitivity), share(f.precision), share(f.agreement)];
  const isBegun = state.wholes.some(ownVerdict), { differences } = isBegun ? accepted : detector;
  showMissed(differences.filter(([, , what]) => what === "missed").map(([onset, channel]) => [onset, 0, channel, ""]));
  return [
    table([`Against ${counted(marks, "mark")}`, "Hits", "Misses", "False", "Sensitivity", "Precision", "Agreement (F1)"],
      [row(kind === "spike" ? `Detector at ${state.threshold.toFixed(2)}` : "Detector", detector), row("Your accepted events", accepted)]),
    verdicts ? el("p", { id: "review-agreement" }, `Same verdict on ${verdicts.same} of the ${verdicts.both} events that you both decided. Cohen's κ: ${share(verdicts.kappa)}.`) : "",
    differences.length ? el("h3", {}, `Where ${isBegun ? "your accepted events differ" : "the detector differs"} (up to 200 of each)`) : "",
    el("div", { className: "review-differences" }, differences.map((one) =>
      el("button", { className: "button quiet", onclick: () => visit(one) }, `${clock(one[0], 2)} ${one[1]} ${one[2]}`))),
  ];
}

export function compare() {
  const { about, current } = state;
  const kind = el("select", { onchange: () => update({ kind: kind.value, labels: null, tolerance: null }) }, el("option", { value: "spike" }, "Spikes"), el("option", { value: "seizure" }, "Seizures"));
  const source = el("select", { id: "review-source", onchange: () => update({ source: source.value, labels: null }) });
  const tolerance = el("input", { type: "number", min: 0, step: "any", onchange: () => update({ tolerance: tolerance.valueAsNumber }) });
  const file = el("input", { type: "file", accept: ".tsv,.csv,.txt", disabled: !about.editable, onchange: () => attempt(upload) });
  const labels = el("div", { className: "review-labels", role: "group", "aria-label": "Labels that count" });
  labels.onchange = () => update({ labels: [...labels.querySelectorAll("input")].filter(({ checked }) => checked).map(({ name }) => name) });
  const result = el("div", { id: "review-comparison" }, el("p", { className: "hint" }, "Comparing…"));
  const problem = el("p", { className: "notice bad", role: "alert" }), notes = el("p", { className: "notice warn", role: "status" });
  const fields = Object.entries({ Compare: kind, With: source, "Tolerance (s)": tolerance, "Import an events file": file });
  const node = dialog("Compare with other marks", el("div", { className: "review-form" }, fields.map(([text, field]) => el("label", {}, text, field))), problem, notes, labels, result);
  node.classList.add("review-dialog");

  /** @param {Difference} difference */
  function visit([onset, channel, what]) {
    node.close();
    const reach = what === "missed" ? tolerance.valueAsNumber : 0;
    const finding = [...state.findings.values()].find((one) => one.queued && one.type === kind.value && Math.abs(extent(one)[0] - onset) <= reach);
    if (finding) queue.select(finding);
    else goTo(onset, { channel });
  }

  /** @param {() => Promise<void>} work */
  function attempt(work) {
    problem.textContent = "";
    work().catch((error) => (problem.textContent = error.message));
  }

  /** @param {Choice} changes */
  const update = (changes) => attempt(() => load(changes));

  async function upload() {
    const picked = file.files?.[0];
    file.value = "";
    if (!picked) return;
    if (picked.size > MAX_TABLE_BYTES) throw new Error(`${picked.name} is ${(picked.size / 1e6).toFixed(1)} MB; the limit for a table is ${MAX_TABLE_BYTES / 1e6} MB.`);
    const added = await api(`review/${about.recording}/tables?name=${encodeURIComponent(picked.name)}`, picked, { method: "PUT" });
    notes.textContent = added.notes.join(" ");
    await load({ source: added.source, labels: null });
  }

  /** @param {Choice} changes */
  async function load(changes) {
    const asked = { kind: current && kindOf(current) === "seizure" ? "seizure" : "spike", ...chosen.get(about), ...changes };
    kind.value = asked.kind;
    await delivered();
    /** @type {{sources: [string, string][], source: string, result: Compared | null}} */
    const answer = await ask("comparison", { ...asked, run: about.runs[asked.kind], threshold: asked.kind === "spike" ? state.threshold : 0 });
    chosen.set(about, asked);
    source.replaceChildren(...answer.sources.map(([value, text]) => el("option", { value }, text)));
    source.value = answer.source;
    source.disabled = tolerance.disabled = !answer.result;
    if (!answer.result) return result.replaceChildren(el("p", { className: "hint" }, "This recording has no annotations and no second reviewer. Import an events file to compare with."));
    tolerance.valueAsNumber = answer.result.tolerance;
    if (!changes.labels) {
      labels.replaceChildren(...answer.result.labels.map(([name, count, checked]) =>
        el("label", {}, el("input", { type: "checkbox", name, checked }), `${name || "No label"} (${count})`)));
    }
    return result.replaceChildren(...figures(answer.result, asked.kind, visit));
  }

  update({});
}
