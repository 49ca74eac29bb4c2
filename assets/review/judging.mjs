// What a reviewer does to findings: verdicts, corrections, undo and redo.
/** @import {Change, Field, Finding, Value, Verdict} from "./types" */
import { moveAnnotation, rewindMove } from "../viewer/tools/annotations.mjs";
import { capitalised, counted, described, extent, isDischarge, kindOf, ownVerdict, state, verdictOf } from "./findings.mjs";
import * as ledger from "./ledger.mjs";
import { mayDecide } from "./names.mjs";
import * as queue from "./queue.mjs";
import * as stage from "./stage.mjs";

const { clock, on, toast } = SpikeLens;
/** A key that was pressed this many milliseconds before its finding was drawn was not about it. */
const TYPED_AHEAD_MS = 1000;
/** The current finding's verdict as the reviewer last knew it, so that another tab's is not lost. @type {Verdict | null} */
let known = null;
/** @type {Promise<unknown> | null} */
let waiting = null;

const look = () => (known = state.current && ownVerdict(state.current));

/** Run an action after those that are waiting, so that quick keys keep their order. @param {() => unknown} action */
export function inTurn(action) {
  const result = waiting ? waiting.then(action) : action();
  if (!(result instanceof Promise)) return;
  const mine = (waiting = result.catch((error) => toast(error.message)).finally(() => waiting === mine && (waiting = null)));
}

/** Run an action that stores something; a reviewer without a name gives it first. @param {() => unknown} action */
export const asReviewer = (action) =>
  (state.about.named && state.about.editable ? action() : mayDecide().then((may) => may && action()));

/** Run an action on the current finding, if it is on screen. @param {(finding: Finding) => unknown} action */
export function onSeen(action) {
  const asked = performance.now();
  function attempt() {
    const { current } = state;
    if (!current) return undefined;
    if (!stage.isSeen(current)) return toast(`Nothing was changed: the ${described(current)} is not on screen. L turns to it.`, "warn");
    return asReviewer(() => state.current?.id === current.id && action(state.current));
  }
  const late = () => toast("Nothing was changed: the key came before the finding was drawn.", "warn");
  inTurn(() => stage.turn()?.then(() => (performance.now() - asked > TYPED_AHEAD_MS ? late() : attempt())) ?? attempt());
}

/** Judge the current finding, or with null clear its verdict. A correction moves on by one place. @param {Verdict | null} verdict */
export const decide = (verdict) => onSeen((finding) => {
  const [before, standing] = [known, ownVerdict(finding)], isConflict = before !== standing && verdict !== standing;
  if (finding === state.opened) queue.open(null);
  const isCorrection = before || (verdictOf(finding) && finding.run), next = isCorrection ? queue.neighbour(1) : undefined;
  if (verdict !== standing) ledger.write([[finding.id, "verdict", before, verdict]]);
  if (isConflict || verdict === null) known = isConflict ? standing : null;
  else moveOn(isCorrection ? next : queue.upcoming(1)[0]);
});

/** With nothing left to turn to, the page stays as it is. @param {Finding | undefined} next */
const moveOn = (next) => queue.select(next ?? state.current, { move: Boolean(next) });

/** The single discharges of a focus. @param {string} focus */
export const dischargesOf = (focus) => state.wholes.filter((finding) => finding.focus === focus && finding.type === "spike" && isDischarge(finding));

/** A verdict on a focus reaches its discharges that were not decided one by one. @param {Verdict} verdict @param {string} focus */
export const decideFocus = (verdict, focus) => asReviewer(() => {
  const reached = dischargesOf(focus).filter((finding) =>
    ownVerdict(finding) !== verdict && !(ownVerdict(finding) && ledger.note(finding.id, "verdict")?.scope === "event"));
  if (!reached.length) return toast("Nothing changed: discharges that were decided singly keep their verdict.", "info");
  ledger.write(reached.map((finding) => [finding.id, "verdict", ownVerdict(finding), verdict]), "group");
  toast(`${capitalised(focus)}: ${counted(reached.length, "discharge")} ${verdict}. Z undoes it.`, "info");
  return moveOn(state.current && verdictOf(state.current) ? queue.upcoming(1)[0] : undefined);
});

/** Set a field of a finding. @param {Finding} finding @param {Field} field @param {Value} value */
export function note(finding, field, value) {
  /** @type {Change[]} */
  const changes = [[finding.id, field, ledger.value(finding.id, field), value]];
  const side = ledger.value(finding.id, "side");
  if (field === "place" && side) changes.push([finding.id, "side", side, null]); // a place has its own side
  if (JSON.stringify(changes[0][2]) !== JSON.stringify(value)) ledger.write(changes);
}

/** @param {Finding} finding */
const asAnnotation = ({ number, text = "", channel, onset, duration }) => ({ number, label: text, channel, onset, duration });

/** Move a finding's edges. What cannot be is refused with a message. @param {Finding} finding @param {number} onset @param {number} end */
export function setSpan(finding, onset, end) {
  const isAnnotation = finding.type === "annotation";
  if (end < onset || (end === onset && !isAnnotation)) throw new Error(`The end, ${clock(end, 2)}, must come after the onset, ${clock(onset, 2)}.`);
  const other = kindOf(finding) === "seizure" && !isAnnotation && state.wholes.find((one) =>
    one !== finding && one.type !== "annotation" && kindOf(one) === "seizure" && verdictOf(one) === "accepted" && extent(one)[0] < end && onset < extent(one)[0] + extent(one)[1]);
  if (other) throw new Error(`That would overlap the ${described(other)}. Reject or shorten that one first.`);
  if (isAnnotation) moveAnnotation(asAnnotation(finding), { onset, duration: end - onset });
  else note(finding, "span", [onset, end]);
}

/** A step in words. @param {Change[]} changes @param {Finding} finding */
function told(changes, finding) {
  const [, field, before, after] = changes.find((change) => change[1] === "verdict") ?? changes[0];
  const count = new Set(changes.map(([id]) => id)).size;
  if (count > 1) return `${after} on ${counted(count, "discharge")}, ${finding.focus}`;
  if (field === "verdict" && finding.origin === "added" && before === null) return `marking the ${described(finding)}`;
  const what = field === "verdict" ? (after ?? "clearing the verdict") : `the change of ${field === "span" ? "times" : field}`;
  return `${what} on the ${described(finding)}`;
}

/** Undo or redo, turn to where it happened, and say what it was. @param {"undo" | "redo"} action */
export function rewind(action) {
  const act = ledger.rewind(action);
  if (!act) return toast(`There is nothing to ${action}.`, "info");
  if (act.move) return rewindMove(act.move, action);
  const { changes } = act, finding = state.findings.get(changes[0][0]);
  if (!finding) return undefined;
  if (finding.queued) queue.select(finding, { move: !stage.isSeen(finding) || finding !== state.current });
  else if (!stage.isSeen(finding)) stage.turnTo(finding);
  return toast(`${action === "undo" ? "Undone" : "Redone"}: ${told(changes, finding)}.`, "info");
}

on("review:selected", look);
on("review:reviewer", look);
on("viewer:dragged", ({ onset, duration }) => {
  const { current } = state;
  if (!stage.isUp() || !current) return;
  const move = async () => asReviewer(() => setSpan(current, onset, onset + duration));
  inTurn(() => move().finally(() => queue.select(state.current, { move: false })));
});
on("viewer:annotation-moved", (told) => {
  told.taken = stage.isUp();
  if (told.taken) ledger.noteMove(told.move);
});
on("review:conflict", (/** @type {number[]} */ ids) => {
  const finding = state.findings.get(ids[0]);
  if (state.current && ids.includes(state.current.id)) look();
  const what = ids.length === 1 && finding ? `The ${described(finding)} was` : `${counted(ids.length, "finding")} were`;
  toast(`${what} changed in another tab meanwhile, and that stands. Yours is kept in the history; repeat it to overrule.`);
});
