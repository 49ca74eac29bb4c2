// A card for each focus: the overlay, average and count of its discharges, with a verdict for them all.
/** @import {Card, Finding, Verdict} from "../types" */
import { ask, capitalised, counted, isDischarge, isLeft, state, verdictOf } from "../findings.mjs";
import { decideFocus, dischargesOf, inTurn, onSeen } from "../judging.mjs";
import { overlay } from "../plots.mjs";
import * as queue from "../queue.mjs";
import * as layout from "./layout.mjs";

const { el, on, toast } = SpikeLens;
export const root = el("div", { className: "review-groups", role: "group", "aria-label": "Foci", hidden: true });

/** `asked` names the discharges that `data` shows, or will. @typedef {{node: HTMLElement, canvas: HTMLCanvasElement, count: HTMLElement, asked: string, data?: Card}} Shown */
/** @type {Map<string, Shown>} */
const cards = new Map();

const byFocus = () => Map.groupBy(state.wholes.filter((finding) => finding.type === "spike" && isDischarge(finding)), ({ focus }) => focus);

/** Go to a focus's first undecided discharge. @param {string} focus */
function enter(focus) {
  const members = dischargesOf(focus);
  queue.select(members.find(isLeft) ?? members[0] ?? state.current);
}

/** @param {number} direction */
export function step(direction) {
  if (state.order !== "focus") queue.arrange({ order: "focus" }, { stays: true });
  const foci = [...byFocus().keys()], here = state.current?.type === "spike" ? foci.indexOf(state.current.focus) : -1;
  if (here + direction in foci) enter(foci[here + direction]);
}

/** A verdict on the current discharge's focus, once its overlay is on screen to judge by. @param {Verdict} verdict */
export const decide = (verdict) => onSeen((finding) => {
  if (!dischargesOf(finding.focus).includes(finding)) return toast("Only single discharges are grouped by focus.", "info");
  if (state.order === "focus" && !layout.isFolded() && cards.get(finding.focus)?.data) return decideFocus(verdict, finding.focus);
  layout.fold(false);
  queue.arrange({ order: "focus" }, { stays: true });
  return toast("Nothing was changed yet. Look at the focus's overlay, then press again.", "info");
});

/** @param {string} focus @returns {Shown} */
function card(focus) {
  const name = capitalised(focus || "no place"), count = el("small");
  /** @param {string} text @param {Verdict} verdict */
  const button = (text, verdict) => el("button", {
    className: "button", "aria-label": `${text} ${focus}`, title: `${text} all its discharges (Shift + ${text[0]})`, onclick: () => inTurn(() => decideFocus(verdict, focus)),
  }, text);
  const canvas = el("canvas", { role: "img", "aria-label": `${name}: overlay and average`, onclick: () => enter(focus) });
  const node = el("section", { className: "review-card" },
    el("header", {}, el("button", { title: name, onclick: () => enter(focus) }, name), count), canvas, el("div", {}, button("Accept", "accepted"), button("Reject", "rejected")));
  return { node, canvas, count, asked: "" };
}

/** The rejected leave the overlay, unless they are all there is. @param {Shown} shown @param {Finding[]} members */
async function fill(shown, members) {
  const kept = members.filter((finding) => verdictOf(finding) !== "rejected");
  const ids = (kept.length ? kept : members).map(({ id }) => id).sort((a, b) => a - b), asked = ids.join();
  if (asked === shown.asked) return;
  shown.asked = asked;
  const data = await ask("focus", { ids }).catch((error) => void (error.offline || toast(error.message)));
  if (data && asked === shown.asked) overlay(shown.canvas, (shown.data = data));
}

/** @param {boolean} follows Whether to scroll to the current finding's card. */
export function draw(follows) {
  root.hidden = state.order !== "focus";
  if (root.hidden) return;
  const foci = byFocus();
  for (const focus of cards.keys()) if (!foci.has(focus)) cards.delete(focus);
  const nodes = [...foci].map(([focus, members]) => {
    const shown = cards.get(focus) ?? card(focus), left = members.filter(isLeft).length;
    cards.set(focus, shown);
    shown.count.textContent = `${counted(members.length, "spike")}, ${left ? `${left} left` : "done"}`;
    shown.node.setAttribute("aria-current", String(state.current !== null && members.includes(state.current)));
    fill(shown, members);
    return shown.node;
  });
  if (nodes.length !== root.children.length || nodes.some((node, n) => node !== root.children[n])) root.replaceChildren(...nodes);
  if (follows) root.querySelector("[aria-current=true]")?.scrollIntoView({ block: "nearest" });
}

on("review:opened", () => cards.clear());
for (const name of ["theme", "review:polarity"]) on(name, () => cards.forEach(({ canvas, data }) => data && overlay(canvas, data)));
