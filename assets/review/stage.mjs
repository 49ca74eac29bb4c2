// The findings in the viewer: turning to the current one, drawing the others, and knowing what is seen.
/** @import {Finding} from "./types" */
/** @import {Cursor, Mark, Marks, Picture} from "../viewer/types" */
import * as viewer from "../viewer/viewer.mjs";
import { extent, isEpileptiform, kindOf, state, titleOf, toneOf, verdictOf, wholeOf } from "./findings.mjs";
import { touched } from "./ledger.mjs";
import * as queue from "./queue.mjs";

const { emit, on, toast } = SpikeLens;
/** Seconds: the longest page on which a discharge can be judged, and the page that replaces a longer one. */
const LONGEST_PAGE = 60, USUAL_PAGE = 10;
/** Steps across the page or the overview within which marks are drawn once; and pixels from a mark that a click still selects it. */
const STEPS = 500, REACH = 7;
/** Pixels of the overview from an onset within which a click turns to it. */
const SNAP = 3;
/** Pages on either side whose marks the viewer holds, so that a page turn seldom has to be painted twice. */
const PAGES_MARKED = 20;
/** A flag on a channel that no montage has draws its label, and shades nothing. */
const LABEL_ONLY = " ";
const LEGENDS = { bad: "Seizure", accent: "Unreviewed", good: "Accepted", muted: "Rejected", warn: "Unsure" };
/** @type {Mark[]} */
let missed = [];
/** @type {Promise<unknown> | null} */
let turning = null;
let marked = { from: 0, to: 0, duration: 0 }, marksDue = 0, drawn = "";

export const isUp = () => Boolean(state.about && document.getElementById("review")?.dataset.recording === state.about.recording && viewer.state.root?.isConnected);
export const cleanedRun = () => (viewer.state.scene.signals[0].name === "cleaned" ? state.about.cleaned : null);
/** The page turn to the current finding, while it lasts. */
export const turn = () => turning;

/** The page that shows a finding: centred, or from a little before a long one's onset. @param {Finding} finding @returns {Parameters<typeof viewer.goTo>} */
function pageOf(finding) {
  const [onset, lasts] = extent(finding), duration = viewer.state.view.duration > LONGEST_PAGE ? USUAL_PAGE : viewer.state.view.duration;
  return [onset + Math.min(lasts / 2, 0.3 * duration), { channel: finding.channel, duration }];
}

/** Turn to a finding, current or not. @param {Finding} finding */
export const turnTo = (finding) => viewer.goTo(...pageOf(finding));

/** Whether a finding is on the painted page, large enough to judge. @param {Finding} finding */
export function isSeen(finding) {
  const { picture, parts } = viewer.state;
  if (!picture || !parts.message.hidden) return false;
  const { view, frame } = picture, [onset, duration] = extent(finding);
  if (onset > view.start + view.duration || onset + duration < view.start) return false;
  if (view.duration > Math.max(LONGEST_PAGE, 10 * duration)) return false;
  const mayBeScrolledOff = frame.total > frame.rows.length && finding.type === "spike" && view.reveal !== finding.channel;
  return !mayBeScrolledOff || frame.rows.some((row) => row.channels.includes(finding.channel));
}

/** The queue's findings on the page, in order of time. */
export const onPage = () => state.list.filter(isSeen).sort((a, b) => extent(a)[0] - extent(b)[0]);

function highlight() {
  const { current, about } = state, [onset, duration] = current ? extent(current) : [0, 0];
  const focus = current && { onset, duration, channel: current.channel, draggable: about.editable && duration > 0 };
  if (JSON.stringify(focus) !== JSON.stringify(viewer.state.focus)) viewer.setFocus(focus);
}

/** @param {{move: boolean}} how */
async function show({ move }) {
  if (!isUp()) return;
  const { current } = state, mine = (turning = current && move ? turnTo(current) : turning);
  highlight();
  drawMarks();
  await mine;
  if (turning === mine) turning = null;
  if (current !== state.current || !isUp()) return;
  const ahead = move ? [...new Set([...queue.upcoming(queue.AHEAD), queue.neighbour(1) ?? []].flat())] : [];
  for (const next of ahead) viewer.prefetch(...pageOf(next));
  emit("review:shown", ahead);
}

/** @param {Finding} finding */
const labelOf = (finding) => `${titleOf(finding)}${verdictOf(finding) === "accepted" ? "" : `, ${verdictOf(finding) ?? "unreviewed"}`}`;

/** Hand the viewer every mark near its page, and one for each step of its overview. A closed run or seizure hides its parts. */
function drawMarks() {
  clearTimeout(marksDue);
  const { view, about } = viewer.state, total = about?.duration ?? 3600;
  const reach = view.duration * (view.duration > LONGEST_PAGE ? 1 : PAGES_MARKED);
  marked = { from: view.start - reach, to: view.start + view.duration + reach, duration: view.duration };
  const layers = Object.entries(LEGENDS).map(([colour, legend]) => ({ colour, legend, events: new Map(), flags: /** @type {Mark[]} */ ([]) }));
  const byColour = Object.fromEntries(layers.map((layer) => [layer.colour, layer]));
  for (const finding of state.list) {
    if (finding.type === "annotation") continue; // these are the viewer's own
    const isPlain = finding.type === "spike" && !finding.run && !touched(finding.id);
    if (isPlain && (finding.onset < marked.from || finding.onset > marked.to)) {
      const step = Math.floor((STEPS * finding.onset) / total);
      if (!byColour.accent.events.has(step)) byColour.accent.events.set(step, [finding.onset, 0, finding.channel, ""]);
      continue;
    }
    const [onset, duration] = extent(finding), isNear = onset + duration >= marked.from && onset <= marked.to;
    const isSeizure = kindOf(finding) === "seizure" && verdictOf(finding) !== "rejected";
    const { events, flags } = byColour[isSeizure ? "bad" : toneOf(finding) ?? "accent"];
    const isOwn = isSeizure || (isNear && view.duration <= 2 * LONGEST_PAGE) || duration > total / STEPS;
    const step = isNear ? Math.floor((STEPS * onset) / view.duration) + 0.5 : Math.floor((STEPS * onset) / total);
    events.set(isOwn ? -finding.id : step, [onset, duration, duration ? "" : finding.channel, ""]);
    if (isOwn && isNear && finding.type !== "spike") flags.push([onset, duration, LABEL_ONLY, labelOf(finding)]);
  }
  /** @type {Marks[]} */
  const marks = layers.flatMap(({ colour, legend, events, flags }) => [{ colour, legend, style: "ring", events: [...events.values()] }, { colour, style: "flag", events: flags }]);
  marks.push({ colour: "c4", legend: "Missed marks", style: "line", events: missed });
  const shown = marks.filter(({ events }) => events.length), text = JSON.stringify(shown);
  if (text !== drawn) viewer.setMarks(shown);
  drawn = text;
}

/** Draw the marks of a comparison that the review lacks. @param {Mark[]} marks */
export function showMissed(marks) {
  missed = marks;
  drawMarks();
}

function redraw() {
  if (!isUp()) return;
  highlight();
  clearTimeout(marksDue); // a verdict moves on, which draws the marks at once
  marksDue = setTimeout(() => isUp() && drawMarks(), 120);
}

export function toggleCleaned() {
  if (!state.about.cleaned) return toast("This recording has not been cleaned. Clean it on the Clean page first.", "info");
  viewer.update({ signals: [cleanedRun() ? { name: "raw" } : { name: "cleaned", run: state.about.cleaned }] });
}

/** A click on a mark makes its finding current, and changes nothing. @param {Cursor} cursor */
function selectAt({ time, channels }) {
  if (!isUp() || !viewer.state.picture) return;
  const { scale } = viewer.state.picture, reach = (REACH * scale.duration) / scale.span;
  const hits = state.list.filter((finding) => time >= extent(finding)[0] - reach && time <= extent(finding)[0] + extent(finding)[1] + reach);
  /** The briefest first; of those, one on the clicked trace. @param {Finding} finding */
  const remoteness = (finding) => extent(finding)[1] + Math.abs(extent(finding)[0] - time) / 1000 + (channels.includes(finding.channel) ? 0 : 0.01);
  const [nearest] = hits.filter((finding) => (wholeOf(finding) ?? state.opened) === state.opened).sort((a, b) => remoteness(a) - remoteness(b));
  if (nearest) queue.select(nearest, { move: false });
}

/** Where a few pixels of the overview are many pages, a click beside a seizure or run means its onset. @param {number} time */
function selectNear(time) {
  if (!isUp() || !viewer.state.picture) return;
  const { overview, view } = viewer.state.picture, reach = (SNAP * overview.duration) / overview.span;
  /** @param {Finding} finding */
  const distance = (finding) => Math.abs(extent(finding)[0] - time);
  const near = state.wholes.filter((finding) => extent(finding)[1] && isEpileptiform(finding) && verdictOf(finding) !== "rejected" && distance(finding) <= reach);
  const seizures = near.filter((finding) => kindOf(finding) === "seizure");
  const [nearest] = (seizures.length ? seizures : near).sort((a, b) => distance(a) - distance(b));
  if (nearest && reach > view.duration) queue.select(nearest);
}

on("review:opened", () => (missed = []));
on("viewer:mounted", () => ([drawn, turning] = ["", null]));
on("review:selected", show);
on("review:noted", (/** @type {number[]} */ ids) => ids.length && redraw());
on("review:listed", redraw);
on("viewer:click", selectAt);
on("viewer:overview-click", selectNear);
on("viewer:painted", (/** @type {Picture} */ { view }) => {
  if (view.start < marked.from || view.start + view.duration > marked.to || view.duration !== marked.duration) setTimeout(() => isUp() && drawMarks());
});
