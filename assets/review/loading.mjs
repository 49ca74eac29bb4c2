// Fetching a reading, and keeping it up to date with searches, annotations and other tabs.
/** @import {About, Entry, Finding, News, Reading, Start} from "./types" */
import { ask, holdsRuns, state } from "./findings.mjs";
import * as ledger from "./ledger.mjs";
import * as queue from "./queue.mjs";

const { api, emit, on, toast } = SpikeLens;
/** Fields that decide where a finding stands, in which focus, and what lies within it. */
const PLACING = ["span", "kind", "place", "side"];
let opening = 0, refreshing = 0;

/** Hold a finding, as the same object as before if it is known. @param {Finding} row */
export function admit(row) {
  const finding = Object.assign(state.findings.get(row.id) ?? row, { run: row.run, seizure: row.seizure }, row);
  state.findings.set(row.id, finding);
  return finding;
}

/** The reviewer's own threshold; else one that version 0.1.0 left in this browser, or this tab's from the Transients page. @param {About} about */
function thresholdOf({ threshold, recipe, runs, asked, named }) {
  const key = `spikelens:threshold:${runs.spike}`, left = localStorage.getItem(key);
  if (named) localStorage.removeItem(key);
  const isMoved = threshold !== (recipe?.params.threshold ?? threshold);
  return isMoved ? threshold : Number(left ?? asked ?? threshold);
}

/**
 * Open a reviewer's reading, or that of the account. False if another was asked for meanwhile.
 * @param {Start} start @param {string | null} reviewer
 * @param {{runs?: About["runs"], threshold?: number, keepsUndo?: boolean, after?: unknown}} options `after` is waited for too.
 */
export async function openReading(start, reviewer, { runs, threshold, keepsUndo, after } = {}) {
  const mine = ++opening;
  /** @type {Reading} */
  const reading = await api(`review/${start.recording}/reading`, { reviewer, runs });
  await after;
  if (mine !== opening) return false;
  emit("review:leaving");
  const about = { ...start, ...reading, named: reviewer !== null };
  const findings = new Map(reading.findings.map((row) => [row.id, row]));
  const [current, opened] = [state.current, state.opened].map((one) => (state.about?.recording === start.recording && one && findings.get(one.id)) || null);
  threshold ??= thresholdOf(about);
  Object.assign(state, { about, findings, current, wholes: [], parts: new Map(), list: [], opened, threshold }, queue.habits());
  emit("review:opened");
  ledger.open(about, { keepsUndo });
  queue.rebuild();
  queue.keepThreshold();
  queue.rerank();
  return true;
}

/** Fetch the findings again without moving the view; with `runs`, from other searches. @param {About["runs"]} [runs] */
export async function refresh(runs) {
  const { about } = state, mine = ++refreshing;
  if (runs) about.runs = runs;
  /** @type {Reading | undefined} */
  const reading = await ask("reading").catch((error) => void (error.offline || toast(error.message)));
  if (!reading || about !== state.about || mine !== refreshing) return;
  const before = about.sets, listed = new Set(reading.findings.map(({ id }) => id));
  Object.assign(about, reading);
  if (before.spike !== about.sets.spike) state.threshold = reading.threshold;
  ledger.take(reading.entries);
  for (const { id, type, origin } of state.findings.values()) {
    // The server lists no mark that is undone or not saved yet, though either may come back.
    if (!listed.has(id) && (type === "annotation" || (origin !== "added" && !ledger.touched(id)))) state.findings.delete(id);
  }
  reading.findings.forEach(admit);
  queue.rebuild();
  emit("review:refreshed", ["spike", "seizure"].filter((kind) => before[kind] !== about.sets[kind]));
}

/** Whether an entry may change what lies within what, or is about a finding that this tab lacks. @param {Entry} entry */
function rearranges({ event, field }) {
  const finding = state.findings.get(event);
  if (!finding || PLACING.includes(field)) return true;
  return field === "verdict" && (holdsRuns(finding) || ["added", "earlier"].includes(finding.origin));
}

on("review:news", (/** @type {News} */ { entries = [], annotations }) => {
  if (entries.some(rearranges) || (annotations ?? 0) > state.about.annotations) refresh();
});
