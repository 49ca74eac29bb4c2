// What a finding is once the reviewer's notes are laid over it. workspace/review/findings.py decides what lies within what.
/** @import {Finding, Queue, Verdict} from "./types" */
import * as ledger from "./ledger.mjs";

const { api, clock } = SpikeLens;

/** Empty until a reading has opened. */
export const state = /** @type {Queue} */ ({});

/** Call one of this recording's routes. @param {string} route @param {object} [body] */
export function ask(route, body) {
  const { recording, reviewer, runs } = state.about;
  return api(`review/${recording}/${route}`, { reviewer: reviewer || null, runs, ...body });
}

/** @param {number} count @param {string} noun */
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
/** @param {string} text */
export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);
/** @param {number | undefined} id */
const byId = (id) => (id === undefined ? undefined : state.findings.get(id));

/** @param {Finding} finding @returns {string} */
export const kindOf = (finding) => ledger.value(finding.id, "kind") ?? finding.kind;
/** @param {Finding} finding */
export const isDischarge = (finding) => state.about.words.discharges.includes(kindOf(finding));
/** @param {Finding} finding */
export const isEpileptiform = (finding) => state.about.words.epileptiform.includes(kindOf(finding));

/** Onset and duration, as the reviewer corrected them. @param {Finding} finding @returns {[number, number]} */
export function extent(finding) {
  const span = ledger.value(finding.id, "span");
  return span ? [span[0], span[1] - span[0]] : [finding.onset, finding.duration];
}

/** The verdict that was given on this very finding. @param {Finding} finding @returns {Verdict | null} */
export const ownVerdict = (finding) => ledger.value(finding.id, "verdict");

/** Its own verdict, or else its run's. A typed annotation is accepted until it is judged. @param {Finding} finding @returns {Verdict | null} */
export function verdictOf(finding) {
  const own = ownVerdict(finding), run = byId(finding.run);
  if (own || !run) return own ?? (finding.origin === "annotated" ? "accepted" : null);
  const verdict = ownVerdict(run);
  return verdict === "accepted" && !isEpileptiform(run) ? "rejected" : verdict;
}

/** Whether it waits for a verdict; a file's "Eyes closed" needs none. @param {Finding} finding */
export const isLeft = (finding) => !verdictOf(finding) && (finding.origin !== "file" || isEpileptiform(finding));

/** @param {Finding | undefined} finding @returns {boolean} */
export function isQueued(finding) {
  if (!finding) return false;
  if (finding.type === "annotation" || finding.promoted || ledger.touched(finding.id)) return true;
  if (finding.origin !== "detected") return false;
  if (finding.type === "seizure") return !isQueued(byId(finding.burst));
  return (finding.score ?? 1) >= state.threshold || isQueued(byId(finding.run));
}

/** A detected seizure that is corrected to a run keeps its parts. @param {Finding} finding */
export const holdsRuns = (finding) =>
  kindOf(finding) === "seizure" || (finding.type === "seizure" && state.about.words.runs.includes(kindOf(finding)));

/** The seizure or run that it is listed under. @param {Finding} finding */
export function wholeOf(finding) {
  const seizure = byId(finding.seizure), run = byId(finding.run);
  if (seizure && isQueued(seizure) && holdsRuns(seizure) && verdictOf(seizure) !== "rejected") return seizure;
  return isQueued(run) ? run : undefined;
}

/** What it is: an annotation's or a note's own words, or else its kind. @param {Finding} finding @returns {string} */
export function titleOf(finding) {
  const kind = kindOf(finding), words = finding.text || (kind === "note" && ledger.value(finding.id, "comment"));
  return words || (state.about.words.kinds.find(([name]) => name === kind)?.[1] ?? kind);
}

/** Its electrode, or its side if it has none. @param {Finding} finding @returns {string} */
export const whereOf = ({ place, side }) => (["generalised", "bilateral"].includes(side) ? side : place || side);

/** A finding in a sentence: "spike at 0:08.00, T7". @param {Finding} finding */
export function described(finding) {
  const title = titleOf(finding), what = finding.text ? `“${title}”` : title.toLowerCase();
  return [`${what} at ${clock(extent(finding)[0], 2)}`, whereOf(finding)].filter(Boolean).join(", ");
}

/** The colour of each verdict. */
export const TONES = { accepted: "good", rejected: "muted", unsure: "warn" };
/** @param {Finding} finding */
export function toneOf(finding) {
  const verdict = verdictOf(finding);
  return verdict && TONES[verdict];
}
