// The reading view: putting its panels on the page, and opening a reading where the address says.
/** @import {Start} from "./types" */
import { givenName } from "../reader.mjs";
import * as viewer from "../viewer/viewer.mjs";
import { carryMarksOver } from "./elsewhere.mjs";
import { isLeft, kindOf, state } from "./findings.mjs";
import { inTurn } from "./judging.mjs";
import { registerKeys } from "./keys.mjs";
import * as ledger from "./ledger.mjs";
import { openReading, refresh } from "./loading.mjs";
import { strip } from "./marking.mjs";
import { changeName, claim } from "./names.mjs";
import * as bar from "./panels/bar.mjs";
import { compare } from "./panels/compare.mjs";
import * as detail from "./panels/detail.mjs";
import { offerExports } from "./panels/exports.mjs";
import * as layout from "./panels/layout.mjs";
import * as list from "./panels/list.mjs";
import { backToTraces, keyed } from "./panels/parts.mjs";
import * as report from "./panels/report.mjs";
import * as searches from "./panels/searches.mjs";
import { areComputing } from "./panels/trends.mjs";
import * as queue from "./queue.mjs";
import * as stage from "./stage.mjs";

const { el, on, setProps } = SpikeLens;
/** Milliseconds between two looks for news, and while a search runs. */
const POLL_MS = 2000, SEARCH_POLL_MS = 500;
/** What an address may ask for once, and what it keeps for a reload. */
const ONCE = ["kind", "run", "threshold", "search"], KEPT = "event";
/** @type {HTMLElement | null} */
let root = null;

const others = el("datalist", { id: "review-reviewers" });
const reviewer = el("input", { id: "review-reviewer", maxLength: 60, autocomplete: "off", placeholder: "Your name" });
const notice = el("div", { className: "notice", id: "review-notice", role: "status" });
const cleaned = keyed("cleaned", "Cleaned", "V", stage.toggleCleaned);
reviewer.setAttribute("list", others.id);
reviewer.onkeydown = (event) => {
  if (!["Enter", "Escape"].includes(event.key)) return;
  event.preventDefault(); // or it would press a button of the dialog that opens
  backToTraces();
};
reviewer.onchange = () => {
  const typed = reviewer.value.trim();
  inTurn(async () => typed && (await changeName(typed).finally(drawName)));
  if (!typed) drawName();
};

const isOpen = () => stage.isUp() && root?.dataset.state === "ready";

function drawName() {
  const { named, shared, editable, reviewer: name, reviewers, entries } = state.about, rest = reviewers.filter((one) => one !== name);
  reviewer.value = named || !editable || reviewers.includes(name) ? name : "";
  reviewer.disabled = !editable;
  others.replaceChildren(...reviewers.map((value) => el("option", { value })));
  notice.className = "notice";
  notice.replaceChildren();
  if (shared && !named) notice.append("This server is shared. Enter your name to see and store your decisions.");
  else if (rest.length && !entries.length) notice.append(`Also read by ${rest.join(", ")}. You see only your own decisions. `);
  if (named && editable && !shared && rest.length === 1 && !reviewers.includes(name)) {
    notice.append(el("button", { className: "button", title: `Put the decisions of ${rest[0]} under your name`, onclick: () => inTurn(() => claim(rest[0], name)) }, "That was me"));
  }
}

/** Turn to what the address names. Otherwise a time carried over from another page stays. @param {URLSearchParams} query */
function begin(query) {
  const linked = state.findings.get(Number(query.get(KEPT))), kind = query.get("kind");
  if (linked?.queued) return queue.select(linked, { move: !query.has("t") });
  const isAsked = ONCE.some((name) => query.has(name)) || (!viewer.state.view.start && !query.has("t"));
  const ofKind = state.wholes.find((finding) => isLeft(finding) && kindOf(finding) === kind);
  return queue.select(ofKind ?? (isAsked ? null : stage.onPage().find(isLeft)) ?? queue.first(), { move: isAsked });
}

/** Resolves once the viewer has painted a recording. @param {string} recording */
function painted(recording) {
  const isPainted = () => viewer.state.root?.isConnected && viewer.state.scene.recording === recording && viewer.state.picture;
  return isPainted() || new Promise((resolve) => document.addEventListener("viewer:painted", resolve, { once: true }));
}

/** While it is busy, the page on screen does not count as seen. @param {HTMLElement} panel @param {"loading" | "failed" | "ready"} name */
function enter(panel, name) {
  panel.dataset.state = name;
  panel.closest(".reading")?.classList.toggle("ready", name === "ready");
  panel.closest(".reading")?.setAttribute("aria-busy", String(name === "loading"));
  if (name !== "loading") viewer.set({});
}

/** @param {HTMLElement} panel @param {Start} start @param {URLSearchParams} query */
async function open(panel, start, query) {
  enter(panel, "loading");
  notice.className = "notice";
  notice.replaceChildren("Loading the findings…");
  const linked = query.has("threshold") ? Number(query.get("threshold")) : NaN, run = query.get("run");
  const runs = run ? { [query.get("kind") ?? "spike"]: run } : {};
  try {
    if (!(await openReading(start, givenName(), { runs, after: painted(start.recording), threshold: linked >= 0 && linked <= 1 ? linked : undefined }))) return;
  } catch (error) {
    enter(panel, "failed");
    notice.className = "notice bad";
    notice.replaceChildren(/** @type {Error} */ (error).message, " ", el("button", { className: "button", onclick: () => open(panel, start, query) }, "Try again"));
    return;
  }
  if (!panel.isConnected) return;
  layout.apply();
  enter(panel, "ready");
  begin(query);
  keepAddress();
  if (query.has("search")) searches.start();
}

/** @param {Start} start */
function mount(start) {
  const panel = document.getElementById("review");
  if (!panel || panel === root) return;
  root = panel;
  strip.hidden = true;
  cleaned.hidden = !start.cleaned;
  panel.closest(".reading")?.classList.toggle("folded", layout.isFolded());
  panel.replaceChildren(
    el("label", { className: "review-line", title: "Decisions are stored under this name" }, "Reviewer", reviewer, others), notice,
    el("div", { className: "review-body" }, searches.root, list.parts, report.inPanel,
      el("div", { className: "row" }, keyed("compare", "Compare", "D", compare), keyed("export", "Export", "E", offerExports)), cleaned));
  document.getElementById("review-bar")?.replaceChildren(...bar.parts);
  document.getElementById("review-detail")?.replaceChildren(...detail.parts);
  open(panel, start, new URLSearchParams(location.search));
}

/** A reload returns to the same finding. @param {URL} url */
function nameFinding(url) {
  if (!url.pathname.endsWith("/review")) return url; // the reader has left meanwhile
  for (const name of ONCE) url.searchParams.delete(name);
  if (state.current) url.searchParams.set(KEPT, String(state.current.id));
  else url.searchParams.delete(KEPT);
  return url;
}

const keepAddress = () => history.replaceState(history.state, "", nameFinding(new URL(location.href)));

function poll() {
  if (isOpen() && !document.hidden) ledger.poll();
  setTimeout(poll, isOpen() && (searches.isSearching() || areComputing()) ? SEARCH_POLL_MS : POLL_MS);
}

on("review:opened", () => {
  if (root) root.dataset.recording = state.about.recording;
  drawName();
});
on("review:selected", () => root?.removeAttribute("data-drawn"));
on("review:drawn", () => root && (root.dataset.drawn = String(state.current?.id ?? "")));
on("viewer:linking", (url) => isOpen() && nameFinding(url));
on("review:selected", ({ move }) => move || (isOpen() && keepAddress()));
on("viewer:painted", () => isOpen() && cleaned.setAttribute("aria-pressed", String(Boolean(stage.cleanedRun()))));
on("viewer:annotated", () => isOpen() && refresh());
addEventListener("focus", () => isOpen() && ledger.poll());

// A button that kept the focus after a click would be pressed again by Space or Enter, which have other work here.
document.addEventListener("click", ({ target, detail: clicks }) => {
  const isControl = target instanceof Element && target.closest(":is(#review, #review-bar, #review-detail) :is(button, label:has([type=checkbox]))");
  if (clicks && isControl && isOpen()) setTimeout(() => document.activeElement?.matches(".reading :is(button, [type=checkbox])") && backToTraces());
});

// The code repeats the search for spikes that is under review, at the threshold on show.
document.addEventListener("click", ({ target }) => {
  if (!(target instanceof Element) || !target.closest("#review-code > span > .button")) return;
  const recipe = isOpen() && state.about.recipe;
  setProps({ type: "recipe", name: "review" }, { data: recipe ? { ...recipe, params: { ...recipe.params, threshold: state.threshold } } : null });
}, true);

SpikeLens.review = { mount, queue: { state } };
registerKeys();
carryMarksOver();
poll();
