// The trends above the traces: which are shown, and computing them the first time.
/** @import {News, Search} from "../types" */
import * as viewer from "../../viewer/viewer.mjs";
import { ask, state } from "../findings.mjs";
import { isUp } from "../stage.mjs";
import { change, layout } from "./layout.mjs";

const { el, on, toast } = SpikeLens;
const SOURCE = "chosen trends";
/** Milliseconds without a verdict before the spike rate is drawn anew. Among many findings that is slow, and one changes little. */
const REST_MS = 1500, REST_MS_A_FINDING = 1;
/** The share of the viewer's height that the trends take: the usual leaves a laptop room for 21 traces. */
const SHARES = { usual: 0.35, large: 0.62 };
let revision = 0, resting = 0, isAsked = false;

const setting = () => (layout.folded ? "folded" : state.about.long ? "long" : "short");
const areShown = () => Boolean(layout.trends[setting()]);
export const toggle = () => change({ trends: { ...layout.trends, [setting()]: !areShown() } });
export const areComputing = () => ["queued", "running"].includes(state.about.trendRun.state);

const button = el("button", { className: "button quiet", id: "review-trends", title: "Show or hide the trends (Shift + W)", onclick: toggle });
const choices = el("div", { className: "menu-body" }), large = el("input", { type: "checkbox", checked: layout.large });
export const parts = [button, el("details", { className: "menu", id: "review-lanes" }, el("summary", { title: "Choose the trends", "aria-label": "Choose the trends" }, "▾"), choices)];

choices.onchange = () => change({
  lanes: [...choices.querySelectorAll("input")].filter(({ checked, name }) => checked && name).map(({ name }) => name),
  large: large.checked,
  trends: { ...layout.trends, [setting()]: true },
});

/** @param {Search} run */
function follow(run) {
  if (run.state === "failed" && areComputing()) toast(`The trends could not be computed. ${run.message}`);
  state.about.trendRun = run;
  show();
}

function show() {
  if (!isUp()) return;
  const { about: { runs, trendRun, reviewer }, threshold } = state, { overview, overviewShare } = viewer.state.scene;
  button.setAttribute("aria-pressed", String(areShown()));
  button.textContent = areShown() && areComputing() ? `Trends ${Math.round(100 * trendRun.progress)} %` : "Trends";
  if (areShown() && (!trendRun.run || trendRun.older) && !areComputing() && !isAsked) {
    isAsked = true;
    ask("trends").then(follow, (error) => toast(error.message));
  }
  const rate = layout.lanes.includes("spikes") && { reviewer, threshold, revision };
  const source = { name: SOURCE, shown: layout.lanes, runs: { ...runs, trends: trendRun.run }, ...rate };
  const wanted = [...(areShown() ? [source] : []), ...overview.filter(({ name }) => name !== SOURCE)];
  const share = SHARES[layout.large ? "large" : "usual"];
  if (JSON.stringify(wanted) !== JSON.stringify(overview) || share !== overviewShare) viewer.update({ overview: wanted, overviewShare: share });
}

function later() {
  clearTimeout(resting);
  resting = setTimeout(show, REST_MS + REST_MS_A_FINDING * state.findings.size);
}

on("review:opened", () => {
  isAsked = false;
  choices.replaceChildren(...state.about.trends.map(([name, title]) => el("label", {}, title, el("input", { type: "checkbox", name, checked: layout.lanes.includes(name) }))),
    el("label", {}, el("b", {}, "Large"), large));
});
for (const name of ["review:laid-out", "review:refreshed"]) on(name, show);
on("review:listed", later);
on("review:news", (/** @type {News} */ { trendRun, entries = [] }) => {
  revision = entries.at(-1)?.id ?? revision;
  if (entries.length) later();
  else if (trendRun && JSON.stringify(trendRun) !== JSON.stringify(state.about.trendRun)) follow(trendRun);
});
