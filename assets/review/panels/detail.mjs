// The panel about the current finding: what and where it is, its times, criteria, comment and history.
/** @import {Entry, Field, Finding} from "../types" */
import { parseTime } from "../../viewer/viewer.mjs";
import { ask, capitalised, counted, extent, isDischarge, kindOf, ownVerdict, state, titleOf, verdictOf } from "../findings.mjs";
import { asReviewer, inTurn, note, onSeen, setSpan } from "../judging.mjs";
import * as ledger from "../ledger.mjs";
import * as queue from "../queue.mjs";
import { isSeen, isUp, turnTo } from "../stage.mjs";
import * as closeUp from "./closeup.mjs";
import { fold } from "./layout.mjs";
import { backToTraces, keyed, table } from "./parts.mjs";
import { isSearching } from "./searches.mjs";

const { el, on, clock, dialog, toast } = SpikeLens;
/** Of the IFCN's six criteria, this many make a discharge epileptiform. */
const ENOUGH_CRITERIA = 4;
/** The finding whose comment is in the box, and that comment as it was put there. @type {{finding: Finding, text: string | null} | null} */
let draft = null;

/** @param {Field} field @param {string} label */
function chooser(field, label) {
  const select = el("select", { id: `review-${field}`, title: label, "aria-label": label });
  select.onchange = () => {
    const { value } = select;
    if (select.matches(":hover")) backToTraces();
    onSeen((finding) => note(finding, field, value || null));
    inTurn(draw);
  };
  return select;
}

/** @param {string} label @param {number} edge 0 for the onset, 1 for the end. */
function timeField(label, edge) {
  const input = el("input", { title: "As the axis shows it, such as 1:30.5, or in seconds. Edges can be dragged too." });
  input.onchange = () => {
    const { current } = state, typed = input.value;
    if (current) inTurn(async () => asReviewer(() => retime(current, edge, typed, input)));
  };
  return { input, label: el("label", {}, label, input) };
}

const title = el("h2", { id: "review-event", "aria-live": "polite" });
const status = el("button", { id: "review-verdict", className: "button quiet", title: "History of this finding (H)", onclick: () => history() });
const choosers = { kind: chooser("kind", "Kind of finding"), place: chooser("place", "Place"), side: chooser("side", "Side") };
const times = [timeField("Onset", 0), timeField("End", 1)], problem = el("p", { className: "notice bad", role: "alert" });
const span = el("div", { className: "review-span" }, times.map(({ label }) => label));
const opener = keyed("open", "Open", "Enter", queue.toggleOpen);
const met = el("legend"), criteria = el("fieldset", { className: "review-criteria" });
const comment = el("textarea", { id: "review-comment", rows: 1, maxLength: 2000, placeholder: "Comment (T); Enter saves", "aria-label": "Comment", onblur: saveComment });
const example = el("input", { type: "checkbox", id: "review-example" });
const empty = el("p", { className: "hint", id: "review-empty" });
const body = el("div", { className: "review-about" },
  el("div", { className: "review-line" }, title, status), el("div", { className: "review-choosers" }, Object.values(choosers)), span, problem,
  closeUp.parts, opener, criteria,
  el("div", { className: "review-line" }, comment, el("label", { title: "Show this page of EEG in the report, once the finding is accepted" }, example, "Example")));
export const parts = [empty, body];

example.onchange = () => {
  const { checked } = example;
  onSeen((finding) => note(finding, "example", checked ? "yes" : null));
  inTurn(draw);
};
comment.onfocus = () => {
  if (state.about.named && state.about.editable) return;
  backToTraces();
  inTurn(() => asReviewer(() => comment.focus()));
};
comment.onkeydown = span.onkeydown = (event) => {
  if ((event.key !== "Enter" || event.shiftKey || event.isComposing) && event.key !== "Escape") return;
  event.preventDefault();
  backToTraces();
};

/** @param {Finding} finding @param {number} edge @param {string} typed @param {HTMLInputElement} input */
function retime(finding, edge, typed, input) {
  const [onset, duration] = extent(finding);
  try {
    const time = parseTime(typed), isInstant = !duration && finding.type === "annotation";
    // An onset typed beyond the end moves the whole finding.
    const end = edge ? time : isInstant ? time : time >= onset + duration ? Math.min(time + duration, SpikeLens.viewer.state.about?.duration ?? Infinity) : onset + duration;
    setSpan(finding, edge ? onset : time, end);
    problem.textContent = "";
    if (!edge || !isSeen(finding)) turnTo(finding);
  } catch (error) {
    problem.textContent = `Not saved. ${/** @type {Error} */ (error).message}`;
  }
  input.value = clock(extent(finding)[0] + edge * extent(finding)[1], 2);
}

/** @param {HTMLSelectElement} select @param {string[][]} options @param {string} chosen */
function offer(select, options, chosen) {
  const all = options.some(([value]) => value === chosen) ? options : [...options, [chosen, chosen]], listed = all.join();
  if (select.dataset.listed !== listed) select.replaceChildren(...all.map(([value, text]) => el("option", { value }, text)));
  Object.assign(select, { value: chosen }).dataset.listed = listed;
}

/** @param {Finding} finding */
function drawChoosers(finding) {
  const { kinds, discharges, places, sides } = state.about.words, kind = kindOf(finding);
  const fitting = kinds.filter(([name]) => name === kind || !(["run", "seizure"].includes(finding.type) && discharges.includes(name)));
  const unset = (/** @type {Field} */ field) => [["", ledger.value(finding.id, field) ? "As found" : `${capitalised(field)}?`]];
  offer(choosers.kind, fitting, kind);
  offer(choosers.place, [...(finding.place && !ledger.value(finding.id, "place") ? [] : unset("place")), ...places.map((name) => [name, name])], ledger.value(finding.id, "place") ?? finding.place);
  offer(choosers.side, [...(finding.side && !ledger.value(finding.id, "side") ? [] : unset("side")), ...sides.map((name) => [name, capitalised(name)])], ledger.value(finding.id, "side") ?? finding.side);
}

function whyEmpty() {
  const { sets } = state.about, how = "To mark a finding, click on the traces and press B.";
  if (isSearching()) return `You can page through the EEG while the search runs. ${how}`;
  const searched = ["spike", "seizure"].filter((kind) => sets[kind]);
  if (!searched.length) return `This recording has not been searched. ${how}`;
  const hasCandidates = [...state.findings.values()].some(({ origin }) => origin === "detected");
  return `The search found no ${searched.join(" and no ")}${hasCandidates ? " at this threshold" : ""}. It can miss some, so page through the EEG. ${how}`;
}

function draw() {
  if (!isUp()) return;
  const { current: finding, opened } = state;
  [body.hidden, empty.hidden] = [!finding, Boolean(finding)];
  if (!finding) return void (empty.textContent = whyEmpty());
  const [onset, duration] = extent(finding), verdict = verdictOf(finding), own = ownVerdict(finding);
  title.textContent = title.title = `${clock(onset, 2)} · ${titleOf(finding)}`;
  status.dataset.verdict = verdict ?? "unreviewed";
  status.textContent = `${verdict ?? "unreviewed"}${own && !ledger.note(finding.id, "verdict")?.time ? ", not saved yet" : verdict && !own && finding.run ? " with its run" : ""}`;
  drawChoosers(finding);
  span.hidden = isDischarge(finding) && finding.type === "spike";
  times.forEach(({ input }, edge) => (input !== document.activeElement || draft?.finding !== finding) && (input.value = clock(onset + edge * duration, 2)));
  const inside = state.parts.get(finding)?.length ?? 0;
  opener.hidden = !inside && !opened;
  opener.firstChild?.replaceWith(opened ? `Close the ${titleOf(opened).toLowerCase()}` : `Open the ${counted(inside, finding.type === "run" ? "discharge" : "finding")} within`);
  const ticked = ledger.value(finding.id, "criteria") ?? [];
  criteria.hidden = !isDischarge(finding);
  for (const box of criteria.querySelectorAll("input")) box.checked = ticked.includes(box.name);
  met.textContent = `IFCN criteria: ${ticked.length} of 6${ticked.length >= ENOUGH_CRITERIA ? ", epileptiform" : ""}`;
  example.checked = Boolean(ledger.value(finding.id, "example"));
  if (draft?.finding === finding && document.activeElement === comment) return undefined;
  draft = { finding, text: ledger.value(finding.id, "comment") };
  return void (comment.value = draft.text ?? "");
}

/** Tick or untick an IFCN criterion. @param {number} index */
export function tick(index) {
  onSeen((finding) => {
    const before = ledger.value(finding.id, "criteria");
    const after = state.about.words.criteria.map(([name]) => name).filter((name, place) => Boolean(before?.includes(name)) !== (place === index));
    if (isDischarge(finding)) note(finding, "criteria", after.length ? after : null);
  });
  inTurn(draw);
}

function saveComment() {
  const text = comment.value.trim() || null, was = draft;
  if (!was || text === was.text) return;
  draft = null;
  ledger.write([[was.finding.id, "comment", was.text, text]]);
}

export function typeComment() {
  if (!state.current) return;
  fold(false);
  comment.focus();
}

export async function history() {
  /** @type {{entries: Entry[]} | null | undefined} */
  const answer = state.current && (await ask("history", { id: state.current.id }).catch((error) => void toast(error.message)));
  if (!answer) return;
  /** @param {Entry} entry */
  const line = ({ time, reviewer, field, value, action, scope, applied }) => [
    new Date(time).toLocaleString(), reviewer,
    `${field}: ${field === "span" && Array.isArray(value) ? value.map((edge) => clock(Number(edge), 2)).join(" to ") : value ?? "cleared"}`,
    [action !== "decide" && action, scope === "group" && "with its focus", !applied && "not applied: changed in another tab"].filter(Boolean).join(", "),
  ];
  dialog("History of this finding", answer.entries.length
    ? table(["When", "Reviewer", "Change", "Note"], answer.entries.map(line))
    : el("p", { className: "hint" }, "You have not reviewed this finding yet."));
}

on("review:opened", () => {
  draft = null;
  criteria.replaceChildren(met, ...state.about.words.criteria.map(([name, text], index) =>
    el("label", { title: text }, el("input", { type: "checkbox", name, "aria-label": text, onchange: () => tick(index) }), el("kbd", { "aria-hidden": true }, index + 1), capitalised(name.replace("_", " ")))));
});
on("review:leaving", () => {
  saveComment();
  problem.textContent = "";
});
for (const name of ["selected", "noted", "listed", "searches"]) on(`review:${name}`, draw);
addEventListener("beforeunload", saveComment);
