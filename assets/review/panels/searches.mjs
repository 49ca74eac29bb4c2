// The searches for spikes and seizures: starting them, their progress, and taking in what they find.
/** @import {News, Search} from "../types" */
import * as viewer from "../../viewer/viewer.mjs";
import { ask, counted, isLeft, kindOf, state } from "../findings.mjs";
import * as ledger from "../ledger.mjs";
import { refresh } from "../loading.mjs";
import * as queue from "../queue.mjs";
import { isUp } from "../stage.mjs";

const { api, el, emit, on, toast } = SpikeLens;
export const root = el("div", { id: "review-searches", className: "stack", role: "status" });
/** The latest runs when the reading opened, where the page stood then, and what is drawn. */
let latest = /** @type {Record<string, string | null>} */ ({}), openedAt = 0, drawnFor = "", wantsNewer = false;

/** @param {Search} search */
const isActive = (search) => ["queued", "running"].includes(search.state);
export const isSearching = () => state.about.searches.some(isActive);
/** @param {Search[]} searches */
const named = (searches) => searches.map(({ kind }) => `${kind}s`).join(" and ");
/** @param {string} text @param {() => unknown} onclick */
const button = (text, onclick, look = "") => el("button", { className: `button ${look}`, onclick }, text);

/** @param {Promise<{searches: Search[]}>} request */
const follow = (request) => request.then(({ searches }) => take(searches), (error) => toast(error.message));
export const start = (again = false) => follow(ask("search", { again: (wantsNewer = again) }));
const cancel = () => follow(api(`review/${state.about.recording}/search`, undefined, { method: "DELETE" }));

/** @param {Search} search */
const progress = ({ kind, state: stage, progress: share }) =>
  el("label", { className: "review-line" }, `${stage === "queued" ? "Waiting for" : "Searching for"} ${kind}s`, el("progress", stage === "queued" ? {} : { value: share }));

function draw() {
  const { searches, runs } = state.about, key = JSON.stringify([searches, runs, latest]);
  if (key === drawnFor) return;
  drawnFor = key;
  const active = searches.filter(isActive), idle = searches.filter((search) => !isActive(search));
  const missing = idle.filter(({ kind, run }) => !run && !runs[kind]), failed = missing.filter((search) => search.state === "failed");
  const newer = idle.filter(({ kind, run }) => run && runs[kind] && run !== runs[kind] && run !== latest[kind]);
  const older = idle.filter((search) => search.older && search.run === runs[search.kind]);
  root.replaceChildren(...[
    active.length > 0 && el("div", { className: "notice" }, active.map(progress), button("Cancel", cancel, "quiet")),
    ...failed.map(({ kind, message }) => el("p", { className: "notice bad" }, `The search for ${kind}s failed. ${message}`)),
    missing.length > 0 && button(`Search for ${named(missing)}`, () => start(), failed.length < missing.length ? "primary" : ""),
    newer.length > 0 && el("p", { className: "notice" }, `There is a newer search for ${named(newer)}. Your decisions carry over. `, button("Load it", () => refresh({}))),
    older.length > 0 && el("p", { className: "notice warn" }, `${older[0].older} `, button(`Search again for ${named(older)}`, () => start(true))),
  ].filter((part) => part !== false));
}

/** A first result comes in by itself. One that would replace what is being read is only offered, unless it was asked for here. @param {Search[]} searches */
function take(searches) {
  if (!isUp()) return;
  const { about } = state;
  about.searches = searches;
  if (wantsNewer && !isSearching()) refresh({});
  else if (searches.some(({ kind, run }) => run && !about.runs[kind])) refresh();
  wantsNewer &&= isSearching();
  draw();
  emit("review:searches");
}

on("review:opened", () => {
  latest = Object.fromEntries(state.about.searches.map(({ kind, run }) => [kind, run]));
  [openedAt, wantsNewer] = [viewer.state.view.start, false];
  draw();
});
on("review:news", (/** @type {News} */ { searches }) => searches && take(searches));
on("review:refreshed", (/** @type {string[]} */ arrived) => {
  draw();
  emit("review:searches");
  if (!arrived.length || !isUp()) return;
  const seizures = state.wholes.filter((finding) => kindOf(finding) === "seizure" && isLeft(finding)).length;
  if (arrived.includes("seizure") && seizures) toast(`${counted(seizures, "possible seizure")} found, first in the queue.`, "info");
  // The page turns to what was found only under a reader who has not begun.
  if (viewer.state.view.start !== openedAt || ledger.status().canUndo || viewer.state.cursor) return;
  queue.select(queue.first());
  openedAt = viewer.state.view.start;
});
