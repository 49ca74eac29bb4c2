// A reviewer's notes on findings: what the server has on disk, and the steps still on their way.
/** @import {About, Change, Entry, Field, News, Note, Step} from "./types" */
/** @import {Move} from "../viewer/tools/annotations.mjs" */
const { api, emit, session, toast } = SpikeLens;
const STORED = "spikelens:unsaved:";
const UNDO_DEPTH = 500, RETRY_MS = 700;

/** @typedef {Map<number, Partial<Record<Field, Note>>>} Notes */
/** An annotation's `move` is the recording's, and is not logged. @typedef {{changes: Change[], scope: string, move?: Move}} Act */
/** Steps wait here, and in localStorage, until the server confirms them. They outlive the page. @type {Step[]} */
const outbox = [];
/** @type {About | null} */
let about = null;
/** @type {Notes} */
let saved = new Map();
/** @type {Notes} */
let pending = new Map();
/** @type {Record<"undo" | "redo", Act[]>} */
let stacks = { undo: [], redo: [] };
let cursor = 0, sending = false, offline = false;

/** @param {number} ms */
export const pause = (ms) => new Promise((resume) => setTimeout(resume, ms));
/** @param {Step} step */
const isOurs = (step) => step.recording === about?.recording && step.reviewer === about.reviewer;
const stackName = () => `undo:${about?.recording}:${about?.reviewer}`;

/** The note that stands. @param {number} id @param {Field} field */
export const note = (id, field) => pending.get(id)?.[field] ?? saved.get(id)?.[field];
/** @param {number} id @param {Field} field @returns {any} */
export const value = (id, field) => note(id, field)?.value ?? null;
/** @param {number} id */
export const touched = (id) =>
  (saved.has(id) || pending.has(id)) && Object.values({ ...saved.get(id), ...pending.get(id) }).some((one) => one.value !== null);

/** Take in entries from the server, unless later ones are here. @param {Entry[]} entries */
export function take(entries) {
  for (const entry of entries) {
    const notes = saved.get(entry.event);
    if (entry.applied && entry.id > (notes?.[entry.field]?.id ?? 0)) saved.set(entry.event, { ...notes, [entry.field]: entry });
  }
}

/** @param {number[]} ids The findings whose notes may differ. */
function changed(ids) {
  pending = new Map();
  for (const { changes, scope } of outbox.filter(isOurs)) {
    for (const [id, field, , after] of changes) pending.set(id, { ...pending.get(id), [field]: { value: after, scope } });
  }
  emit("review:noted", ids);
}

/** Storage may be full or forbidden; the step is then only in memory, and still shown as unsaved. @param {() => void} store */
function attempt(store) {
  try {
    store();
  } catch (error) {
    if (!(error instanceof DOMException)) throw error;
  }
}

const keepStacks = () => about && attempt(() => session.set(stackName(), stacks));

/** Start on a reading, and resend what an earlier page could not deliver. @param {About} reading */
export function open(reading, { keepsUndo = false } = {}) {
  keepStacks();
  [about, saved, cursor] = [reading, new Map(), reading.cursor];
  take(reading.entries);
  if (!keepsUndo) stacks = session.get(stackName(), { undo: [], redo: [] });
  /** @type {Step[]} */
  const left = Object.keys(localStorage).filter((key) => key.startsWith(STORED)).map((key) => JSON.parse(localStorage[key]));
  outbox.push(...left.filter(({ token }) => !outbox.some((step) => step.token === token)).sort((a, b) => a.made - b.made));
  changed([]);
  send();
}

/** Ask for the entries after the cursor, with or without a step to store first. @param {Step} [step] */
async function exchange(step) {
  const asked = about, wanted = !step || isOurs(step) ? { reviewer: about?.reviewer || null, cursor } : {};
  /** @type {News} */
  const news = await api(`review/${step?.recording ?? about?.recording}/${step ? "steps" : "news"}`, { ...step, ...wanted });
  if (asked !== about || !news.entries) return news;
  const entries = news.entries.filter(({ id }) => id > cursor);
  cursor = entries.at(-1)?.id ?? cursor;
  take(entries);
  // What this step wrote is on screen already.
  const own = new Set(step && isOurs(step) ? step.changes.map(([id]) => id) : []), others = entries.filter(({ event }) => !own.has(event));
  if (others.length) changed(others.map(({ event }) => event));
  emit("review:news", { ...news, entries });
  return news;
}

async function send() {
  if (sending) return;
  sending = true;
  while (outbox.length) {
    const [step] = outbox;
    const news = await exchange(step).catch((error) => ({ conflicts: [], error }));
    offline = "error" in news && Boolean(news.error.offline);
    if (offline) {
      changed([]);
      await pause(RETRY_MS);
      continue;
    }
    if ("error" in news) {
      stacks.undo = stacks.undo.filter(({ changes }) => changes !== step.changes);
      toast(`Not saved. ${news.error.message}`);
    }
    localStorage.removeItem(STORED + step.token);
    outbox.shift();
    changed("error" in news || news.conflicts.length ? step.changes.map(([id]) => id) : []);
    if (news.conflicts.length) emit("review:conflict", news.conflicts);
  }
  sending = false;
}

/** @param {string} action @param {string} scope @param {Change[]} changes */
function post(action, scope, changes) {
  if (!about) return;
  const token = crypto.getRandomValues(new Uint32Array(4)).join("-"), { recording, reviewer, sets } = about;
  const step = { token, recording, reviewer, set: sets.spike, sets: Object.values(sets), action, scope, changes, made: performance.timeOrigin + performance.now() };
  outbox.push(step);
  attempt(() => localStorage.setItem(STORED + token, JSON.stringify(step)));
  changed(changes.map(([id]) => id));
  send();
}

/** @param {Act} act */
const stack = (act) => (stacks = { undo: [...stacks.undo.slice(-UNDO_DEPTH), act], redo: [] });

/** Let a move take its turn among the steps to undo. @param {Move} move */
export function noteMove(move) {
  stack({ changes: [], scope: "event", move });
  changed([]);
}

/** Record changes as one step. @param {Change[]} changes */
export function write(changes, scope = "event") {
  stack({ changes, scope });
  post("decide", scope, changes);
}

/** Take back this tab's last step, or repeat the one taken back. Returns it; a move is the caller's to make. @param {"undo" | "redo"} action */
export function rewind(action) {
  const act = stacks[action].pop();
  if (!act) return null;
  stacks[action === "undo" ? "redo" : "undo"].push(act);
  /** @type {Change[]} */
  const back = act.changes.map(([id, field, before, after]) => [id, field, after, before]);
  if (act.move) changed([]);
  else post(action, act.scope, action === "undo" ? back : act.changes);
  return act;
}

/** Learn what other tabs did. A lost connection matters only once there is something to save. */
export const poll = () => sending || exchange().catch(() => {});

export const status = () => ({ waiting: outbox.length, offline, canUndo: stacks.undo.length > 0, canRedo: stacks.redo.length > 0 });

/** Wait until the server has every step, for whatever must reflect them all. */
export async function delivered() {
  while (outbox.length) {
    if (offline) throw new Error("Some decisions are not saved yet, as the server does not answer.");
    await pause(50);
  }
}

addEventListener("pagehide", keepStacks);
