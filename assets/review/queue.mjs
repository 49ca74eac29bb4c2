// Which findings are in the queue, in what order, and which one is current.
/** @import {Finding, News, Order} from "./types" */
import { ask, extent, holdsRuns, isLeft, isQueued, kindOf, ownVerdict, state, verdictOf, wholeOf } from "./findings.mjs";
import * as ledger from "./ledger.mjs";

const { emit, on, toast } = SpikeLens;
/** The findings after the current one are already fetched, so re-ranking leaves them in place. */
export const AHEAD = 2;
/** A candidate under the threshold is offered once its re-ranked score reaches this. */
const PROMISING = 0.5;
const HABITS = "spikelens:queue", SETTLE_MS = 400;
let ranking = false, rankAgain = false, keeping = 0;

/** Seizures come first, then runs, then single discharges, then all else. @param {Finding} finding */
function precedence(finding) {
  const kind = kindOf(finding), { runs, discharges } = state.about.words;
  return kind === "seizure" ? 0 : runs.includes(kind) ? 1 : discharges.includes(kind) ? 2 : 3;
}

/** @param {Finding[]} findings */
function ordered(findings) {
  const sizes = Map.groupBy(findings, ({ focus }) => focus), foci = [...sizes.keys()].sort((a, b) => (sizes.get(b)?.length ?? 0) - (sizes.get(a)?.length ?? 0));
  const keyed = findings.map((finding) => {
    const first = precedence(finding), isRanked = first === 2 && state.order !== "time";
    const focus = state.order === "focus" && first === 2 ? foci.indexOf(finding.focus) : 0;
    return { finding, first, focus, score: isRanked ? finding.score ?? 2 : 0, onset: extent(finding)[0] };
  });
  keyed.sort((a, b) => a.first - b.first || a.focus - b.focus || b.score - a.score || a.onset - b.onset);
  return keyed.map(({ finding }) => finding);
}

/** The first finding without a verdict, or else the first. */
export const first = () => state.wholes.find(isLeft) ?? state.wholes[0] ?? null;

/** If the current finding has left the queue, another becomes current; the view follows only with `move`. */
export function rebuild({ move = false } = {}) {
  const queued = [...state.findings.values()].filter((finding) => (finding.queued = isQueued(finding)));
  const grouped = Map.groupBy(queued, wholeOf);
  state.wholes = ordered(grouped.get(undefined) ?? []);
  state.parts = new Map([...grouped].flatMap(([whole, parts]) => (whole ? [[whole, parts.sort((a, b) => a.onset - b.onset)]] : [])));
  applyRanks(0);
  const { current } = state, isGone = !current?.queued || !state.findings.has(current.id);
  const whole = current && !isGone ? wholeOf(current) : undefined;
  if (whole && whole !== state.opened) select(whole, { move: false });
  relist();
  if (isGone) select(first(), { move });
}

function relist() {
  const { opened, wholes, parts } = state, after = opened && parts.has(opened) ? wholes.indexOf(opened) + 1 : 0;
  if (!after) state.opened = null;
  state.list = opened && after ? [...wholes.slice(0, after), ...(parts.get(opened) ?? []), ...wholes.slice(after)] : wholes;
  emit("review:listed");
}

/** List the parts of a run or seizure under it, or of none. @param {Finding | null} whole */
export function open(whole) {
  if (whole === state.opened) return;
  state.opened = whole;
  relist();
}

/** Open or close the current run or seizure. */
export function toggleOpen() {
  const { current, opened } = state;
  if (opened && current !== opened) select(opened, { move: false });
  open(!opened && current && state.parts.has(current) ? current : null);
}

/** Make a finding current, and unless told otherwise turn to it. @param {Finding | null} finding */
export function select(finding, { move = true } = {}) {
  emit("review:leaving");
  state.current = finding;
  if (finding !== state.opened) open((finding && wholeOf(finding)) ?? null);
  emit("review:selected", { move });
}

/** @param {number} steps @returns {Finding | undefined} */
export const neighbour = (steps) => state.list[(state.current ? state.list.indexOf(state.current) : -1) + steps];

/** The next findings without a verdict, going round from the current one. A seizure never waits for its turn. @param {number} count */
export function upcoming(count) {
  const { list, current } = state, here = current ? list.indexOf(current) : -1;
  /** @type {Set<Finding>} */
  const found = new Set();
  for (let n = 0; n < here && !state.opened && precedence(list[n]) === 0 && precedence(list[here]) > 0; n++) if (isLeft(list[n])) found.add(list[n]);
  for (let step = 1; step <= list.length && found.size < count; step++) {
    const finding = list[(here + step) % list.length];
    if (finding !== current && isLeft(finding)) found.add(finding);
  }
  return [...found].slice(0, count);
}

/** Reorder the undecided discharges among the places that they hold. @param {number} ahead */
function applyRanks(ahead) {
  if (!state.learning || state.order !== "score") return;
  const { wholes, current } = state, fixed = new Set(ahead ? [current, ...upcoming(ahead)] : []);
  const places = wholes.flatMap((finding, place) =>
    (finding.learnt === undefined || ownVerdict(finding) || fixed.has(finding) || precedence(finding) !== 2 ? [] : [place]));
  const sorted = places.map((place) => wholes[place]).sort((a, b) => (b.learnt ?? 0) - (a.learnt ?? 0));
  const here = ahead && current ? wholes.indexOf(current) : -1;
  const inTurn = [...places.filter((place) => place > here), ...places.filter((place) => place < here)];
  inTurn.forEach((place, turn) => (wholes[place] = sorted[turn]));
}

/** One request is out at a time; decisions made meanwhile go into the next. */
export async function rerank() {
  rankAgain = true;
  if (ranking) return;
  ranking = true;
  while (rankAgain && state.learning && state.about.sets.spike) {
    rankAgain = false;
    const { about } = state, set = about.sets.spike, started = performance.now();
    /** @type {{ids: number[], scores: number[]} | undefined} */
    const answer = await ask("ranks", { set }).catch((error) => void (error.offline || toast(error.message)));
    if (answer && about === state.about && set === about.sets.spike) {
      answer.ids.forEach((id, index) => Object.assign(state.findings.get(id) ?? {}, { learnt: answer.scores[index] }));
      applyRanks(AHEAD);
      if (state.opened) relist();
      emit("review:ranked");
    }
    // Resting as long again leaves the server free for the traces.
    await ledger.pause(Math.min(performance.now() - started, 1000));
  }
  ranking = false;
}

/** The server keeps it for a named reader, so that the worklist and the report count the same queue. */
export function keepThreshold() {
  const { about: { named, editable, sets }, threshold } = state;
  clearTimeout(keeping);
  if (!named || !editable || !sets.spike || threshold === state.about.threshold) return Promise.resolve();
  state.about.threshold = threshold;
  return ask("threshold", { set: sets.spike, threshold }).catch((error) => toast(`The threshold was not saved. ${error.message}`));
}

/** @param {number} threshold */
export function setThreshold(threshold) {
  state.threshold = Math.min(Math.max(Number(threshold.toFixed(4)), 0), 1);
  rebuild({ move: true });
  clearTimeout(keeping);
  keeping = setTimeout(keepThreshold, SETTLE_MS);
}

/** @returns {{order: Order, learning: boolean}} */
export const habits = () => ({ order: "score", learning: true, ...JSON.parse(localStorage.getItem(HABITS) ?? "{}") });

/** A review that has not begun starts at the new top. @param {{order?: Order, learning?: boolean}} changes */
export function arrange(changes, { stays = false } = {}) {
  Object.assign(state, changes);
  localStorage.setItem(HABITS, JSON.stringify({ order: state.order, learning: state.learning }));
  rebuild();
  if (!stays && !state.wholes.some(ownVerdict)) select(first());
  rerank();
}

/** Candidates under the threshold that resemble what was accepted. */
export function promising() {
  if (!state.learning || !state.wholes.some((finding) => verdictOf(finding) === "accepted")) return [];
  return [...state.findings.values()].filter((finding) =>
    !finding.queued && (finding.learnt ?? 0) >= Math.max(PROMISING, (finding.score ?? 1) + 0.01) && !wholeOf(finding));
}

export function promote() {
  for (const finding of promising()) finding.promoted = true;
  rebuild();
  if (state.current && !isLeft(state.current)) select(upcoming(1)[0] ?? state.current);
}

on("review:news", (/** @type {News} */ { entries = [] }) => {
  if (entries.some(({ event, field }) => field === "verdict" && state.findings.get(event)?.type === "spike")) rerank();
});

// A note can bring a finding into the queue or take it out; one on a seizure can free its parts.
on("review:noted", (/** @type {number[]} */ ids) => {
  const findings = ids.flatMap((id) => state.findings.get(id) ?? []);
  if (findings.some((finding) => Boolean(finding.queued) !== isQueued(finding) || holdsRuns(finding))) rebuild();
});
