// The side panel: threshold, order, progress and the queue, of which only the visible rows exist.
/** @import {Finding, Order} from "../types" */
import { counted, extent, isLeft, state, titleOf, verdictOf, whereOf } from "../findings.mjs";
import { histogram } from "../plots.mjs";
import * as queue from "../queue.mjs";
import { isUp } from "../stage.mjs";
import * as foci from "./foci.mjs";
import { backToTraces, onceAFrame } from "./parts.mjs";

const { el, on, clock } = SpikeLens;
/** Pixels; review.css has the same. */
const ROW = 24;
const SIGNS = { accepted: "✓", rejected: "✕", unsure: "?" };
/** A row has room for about twenty letters. */
const ABRIDGED = new Map([["Spike-and-wave", "Spike-wave"], ["Periodic discharges", "Periodic"], ["generalised", "gen."]]);
/** @type {Order[]} */
export const ORDERS = ["score", "time", "focus"];
let follows = false, isCounted = false;
/** The list's height and scroll, noted as they change: asking for them would lay the page out. */
let height = 0, scrolled = 0;

const scores = el("canvas", { className: "review-histogram", role: "img", "aria-label": "Histogram of scores" });
const slider = el("input", { type: "range", id: "review-threshold", min: 0, max: 1, step: 0.01 });
const threshold = el("output");
const limit = el("div", { className: "review-threshold" },
  el("div", { className: "review-line" }, el("label", { htmlFor: slider.id }, "Threshold for spikes"), threshold), scores, slider);
const order = el("select", { id: "review-order", title: "Order of the spikes (O). Seizures and runs come first.", "aria-label": "Order of the queue" },
  ORDERS.map((name) => el("option", { value: name }, `By ${name}`)));
const learning = el("input", { type: "checkbox", id: "review-learning" });
const learn = el("label", { title: "Bring forward what resembles the accepted spikes, and put back what resembles the rejected" }, learning, "Re-rank");
const counts = el("div", { id: "review-counts" }), rows = el("div", { className: "review-rows" });
const list = el("div", { className: "review-list", role: "listbox", tabIndex: 0, "aria-label": "Queue", onscroll }, rows);
const coverage = el("p", { className: "hint", id: "review-coverage" });
const promote = el("button", { className: "button quiet", id: "review-promote", onclick: queue.promote });

export const parts = [limit, el("div", { className: "review-line" }, order, learn), counts, foci.root, list, promote, coverage];

slider.oninput = () => queue.setThreshold(slider.valueAsNumber);
slider.onpointerup = backToTraces;
scores.onpointerdown = scores.onpointermove = ({ buttons, offsetX }) => buttons === 1 && queue.setThreshold(Math.round((100 * offsetX) / scores.clientWidth) / 100);
order.onchange = () => {
  queue.arrange({ order: ORDERS[order.selectedIndex] });
  if (order.matches(":hover")) backToTraces();
};
learning.onchange = () => queue.arrange({ learning: learning.checked });
rows.onpointerdown = (event) => {
  const target = /** @type {HTMLElement} */ (event.target), id = target.closest("[role=option]")?.getAttribute("data-id");
  const finding = state.findings.get(Number(id));
  if (!finding) return;
  const opens = target.matches(".review-opener") && (finding === state.opened ? null : finding);
  queue.select(finding);
  if (opens !== false) queue.open(opens);
};

/** @param {Finding} finding @param {number} place */
function row(finding, place) {
  const verdict = verdictOf(finding), inside = state.parts.get(finding)?.length, [onset] = extent(finding);
  const words = [titleOf(finding), whereOf(finding)].filter(Boolean), isOpen = finding === state.opened;
  const end = inside
    ? el("small", { className: "review-opener", title: `${isOpen ? "Close" : "Open"} its ${counted(inside, "part")} (Enter)` }, `${inside} ${isOpen ? "▾" : "▸"}`)
    : el("small", {}, finding.score?.toFixed(2) ?? { file: "file", earlier: "earlier" }[/** @type {string} */ (finding.origin)] ?? "own");
  return el("div", {
    id: `review-row-${finding.id}`, role: "option", style: `top: ${place * ROW}px`, "data-id": finding.id, "data-verdict": verdict ?? "unreviewed",
    "data-part": Boolean(state.opened && state.parts.get(state.opened)?.includes(finding)),
    "aria-selected": finding === state.current, "aria-posinset": place + 1, "aria-setsize": state.list.length,
  }, el("b", { title: verdict ?? "unreviewed" }, verdict ? SIGNS[verdict] : isLeft(finding) && "·"), el("time", {}, clock(onset, 1)), el("span", { title: words.join(", ") }, words.map((word) => ABRIDGED.get(word) ?? word).join(" · ")), end);
}

function drawRows() {
  const first = Math.floor(scrolled / ROW), shown = state.list.slice(first, first + Math.ceil(height / ROW) + 1);
  rows.replaceChildren(...shown.map((finding, index) => row(finding, first + index)));
}

function onscroll() {
  if (Math.abs(list.scrollTop - scrolled) < 1) return;
  scrolled = list.scrollTop;
  drawRows();
}

function drawCounts() {
  const totals = { accepted: 0, rejected: 0, unsure: 0, left: 0 };
  for (const finding of state.wholes) {
    const verdict = verdictOf(finding);
    if (verdict || isLeft(finding)) totals[verdict ?? "left"] += 1;
  }
  Object.assign(counts.dataset, totals);
  counts.replaceChildren(...Object.entries(totals).map(([name, count]) => el("span", { "data-verdict": name }, el("b", {}, count.toLocaleString("en")), name)));
  histogram(scores, state.findings.values(), state.threshold);
}

function drawOffer() {
  const offered = queue.promising().length;
  promote.hidden = !offered;
  promote.textContent = `Queue ${offered} similar under the threshold (Q)`;
}

const draw = onceAFrame(() => {
  if (!isUp() || !height) return;
  const { current } = state;
  limit.hidden = !state.about.sets.spike;
  slider.valueAsNumber = state.threshold;
  threshold.textContent = state.threshold.toFixed(2);
  [order.value, learning.checked, learn.hidden] = [state.order, state.learning, state.order !== "score" || limit.hidden];
  coverage.textContent = coverage.title = state.about.coverage;
  if (!isCounted) drawCounts();
  isCounted = true;
  drawOffer();
  foci.draw(follows);
  rows.style.height = `${state.list.length * ROW}px`;
  if (current) list.setAttribute("aria-activedescendant", `review-row-${current.id}`);
  const top = current ? state.list.indexOf(current) * ROW : 0;
  if (follows && (top < scrolled + ROW || top > scrolled + height - 3 * ROW)) {
    list.scrollTop = top - height / 3;
    scrolled = list.scrollTop;
  }
  follows = false;
  drawRows();
});

function recount() {
  isCounted = false;
  draw();
}

new ResizeObserver(() => {
  [height, scrolled] = [list.clientHeight, list.scrollTop];
  recount();
}).observe(list);
on("review:ranked", draw);
on("review:noted", (/** @type {number[]} */ ids) => ids.length && recount());
for (const name of ["review:listed", "theme"]) on(name, recount);
for (const name of ["review:selected", "review:listed"]) on(name, () => ((follows = true), draw()));
