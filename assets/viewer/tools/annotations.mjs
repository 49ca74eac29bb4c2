// The dialog that lists, adds, edits and removes a recording's annotations.
import { secondsOf } from "../times.mjs";
import { goTo, parseTime, refresh, state } from "../viewer.mjs";

const { el, api, clock, dialog, emit, toast } = SpikeLens;
const LISTED = 200;

/** @typedef {{number?: number, onset: number, duration: number, label: string, channel: string | null}} Annotation */

const route = () => `recordings/${state.scene.recording}/annotations`;

/** Add, change or remove one; says whether that worked. @param {Annotation | {number?: number, remove: true}} change */
export async function saveAnnotation(change) {
  try {
    await api(route(), change);
  } catch (error) {
    toast(/** @type {Error} */ (error).message);
    return false;
  }
  emit("viewer:annotated");
  refresh();
  return true;
}

/** @typedef {{before: Annotation, after: Annotation}} Move */
/** The moves that no page took into an undo of its own. @type {(Move & {recording: string})[]} */
const moves = [];

/** Give one other times, so that Z can undo it. A page with its own undo sets `taken`. @param {Annotation} before @param {{onset: number, duration: number}} span */
export async function moveAnnotation(before, span) {
  const move = { before, after: { ...before, ...span } }, { recording } = state.scene, told = { move, taken: false };
  if (!(await saveAnnotation(move.after))) return;
  emit("viewer:annotation-moved", told);
  if (!told.taken) moves.push({ ...move, recording });
}

/** Undo a move, or repeat it; turn to the annotation, and say so. @param {Move} move @param {"undo" | "redo"} action */
export async function rewindMove(move, action) {
  const { number, onset, duration } = action === "undo" ? move.before : move.after;
  /** @type {{annotations: Annotation[]} | undefined} */
  const stored = await api(route()).catch((error) => toast(error.message));
  const standing = stored?.annotations.find((annotation) => annotation.number === number);
  if (!standing) return stored && toast(`“${move.before.label}” was removed meanwhile.`, "warn");
  if (!(await saveAnnotation({ ...standing, onset, duration }))) return undefined;
  if (onset > state.view.start + state.view.duration || onset + duration < state.view.start) goTo(onset);
  return toast(`${action === "undo" ? "Undone" : "Redone"}: moving “${standing.label}”. It begins at ${clock(onset, 2)}.`, "info");
}

export function undoMove() {
  const last = moves.findLastIndex(({ recording }) => recording === state.scene.recording);
  return last < 0 ? toast("There is nothing to undo.", "info") : rewindMove(moves.splice(last, 1)[0], "undo");
}

/** @param {string[]} channels @param {() => void} done */
function editor(channels, done) {
  const label = el("input", { required: true, maxLength: 500 });
  const onset = el("input", { required: true, title: "As the axis shows it, such as 1:30.5, or in seconds" });
  const duration = el("input", { required: true, title: "In seconds, or as min:s" });
  const channel = el("select", {}, el("option", { value: "" }, "All"), channels.map((name) => el("option", { value: name }, name)));
  const save = el("button", { className: "button primary" });
  const remove = el("button", { type: "button", className: "button danger" }, "Remove");
  const fields = Object.entries({ Text: label, Onset: onset, "Duration (s)": duration, Channel: channel });
  const form = el("form", { className: "annotation-form" }, fields.map(([title, field]) => el("label", {}, title, field)), save, remove);
  /** @type {Annotation} */
  let edited;

  /** A time that was not retyped keeps all its digits. */
  function typed() {
    const seconds = duration.value === duration.defaultValue ? edited.duration : secondsOf(duration.value);
    if (Number.isNaN(seconds)) throw new Error(`Enter a duration in seconds or as min:s, not “${duration.value}”.`);
    const time = onset.value === onset.defaultValue ? edited.onset : parseTime(onset.value);
    return { number: edited.number, label: label.value, channel: channel.value, onset: time, duration: seconds };
  }

  form.onsubmit = async (event) => {
    event.preventDefault();
    try {
      if (await saveAnnotation(typed())) done();
    } catch (error) {
      toast(/** @type {Error} */ (error).message);
    }
  };
  remove.onclick = async () => (await saveAnnotation({ number: edited.number, remove: true })) && done();

  /** @param {Annotation} annotation */
  function edit(annotation) {
    edited = annotation;
    label.value = annotation.label;
    onset.value = onset.defaultValue = clock(annotation.onset, 3);
    duration.value = duration.defaultValue = String(Number(annotation.duration.toFixed(3)));
    channel.value = annotation.channel ?? "";
    save.textContent = annotation.number === undefined ? "Add" : "Save";
    remove.hidden = annotation.number === undefined;
    label.focus();
  }
  return { form, edit };
}

/** Open the dialog on the annotation with `number`, or on a new one where the cursor is. @param {number} [number] */
export async function editAnnotations(number) {
  const { view } = state, editable = Boolean(state.about?.editable), at = SpikeLens.viewerTools.pointedAt();
  /** @type {{annotations: Annotation[], channels: string[]} | undefined} */
  const stored = await api(route()).catch((error) => toast(error.message));
  if (!stored) return;
  const { form, edit } = editor(stored.channels, () => node.close());
  const search = el("input", { type: "search", placeholder: "Search annotations", "aria-label": "Search annotations" });
  const list = el("div", { className: "annotation-list" });
  const node = dialog("Annotations", editable && form, search, list);

  /** @param {Annotation} annotation */
  function row(annotation) {
    const { onset, duration, label, channel } = annotation;
    const details = [channel, duration > 0 && `${Number(duration.toFixed(2))} s`].filter(Boolean).join(" · ");
    const show = el("button", { className: "button quiet" }, el("time", {}, clock(onset, 2)), el("span", {}, label), el("small", {}, details));
    show.onclick = () => {
      node.close();
      goTo(onset, { channel });
    };
    return el("div", {}, show, editable && el("button", { className: "button quiet", onclick: () => edit(annotation) }, "Edit"));
  }

  const listFound = () => {
    const found = stored.annotations.filter(({ label }) => label.toLowerCase().includes(search.value.toLowerCase()));
    const here = found.findLastIndex(({ onset }) => onset < view.start);
    const first = Math.max(Math.min(here - LISTED / 2, found.length - LISTED), 0);
    const note = !found.length ? "No annotations." : found.length > LISTED && `The ${LISTED} nearest of ${found.length}.`;
    list.replaceChildren(...found.slice(first, first + LISTED).map(row), el("p", { className: "hint" }, note));
  };
  search.oninput = listFound;
  listFound();
  const fresh = { label: "", channel: at.duration ? at.channel : "", onset: Number(at.onset.toFixed(3)), duration: Number(at.duration.toFixed(3)) };
  edit(stored.annotations.find((annotation) => annotation.number === number) ?? fresh);
}
