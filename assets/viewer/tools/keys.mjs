// The viewer's keys.
import { changeGain, choose, goTo, set, state, turn } from "../viewer.mjs";
import { editAnnotations, undoMove } from "./annotations.mjs";
import { togglePaging } from "./paging.mjs";
import { toggleCalipers } from "./pointer.mjs";
import { savePicture, showSpectrum } from "./snapshots.mjs";
import { DURATIONS, mainRows } from "./toolbar.mjs";

/** @param {number} direction */
function zoom(direction) {
  const { start, duration } = state.view, total = state.about?.duration ?? duration;
  const all = [...DURATIONS.filter((s) => s < total), total];
  const next = direction > 0 ? all.find((s) => s > duration * 1.01) : all.findLast((s) => s < duration / 1.01);
  if (next) goTo(start + duration / 2, { duration: next });
}

function nextMontage() {
  const names = state.about?.montages.map(([name]) => name) ?? [];
  if (!state.scene.montage) choose({ montage: names[(Math.max(names.indexOf(state.view.montage), 0) + 1) % names.length], firstRow: 0 });
}

/** By a second, or by a tenth of a very long or very short page. @param {number} direction */
function shift(direction) {
  const { start, duration } = state.view;
  set({ start: start + direction * (duration > 60 || duration < 2 ? duration / 10 : 1) });
}

/** @param {number} direction */
const scroll = (direction) => set({ firstRow: Math.max(state.view.firstRow + direction * Math.ceil((state.frame?.rows.length ?? 0) / 2), 0) });

export function registerKeys() {
  SpikeLens.keys.register("Traces", "#viewer[data-start]", [
    { keys: ["ArrowLeft", "ArrowRight"], help: "Move by one second", run: ({ key }) => shift(key === "ArrowLeft" ? -1 : 1) },
    { keys: ["PageUp", "PageDown"], help: "Turn the page", run: ({ key }) => turn(key === "PageUp" ? -1 : 1) },
    { keys: [" ", "x"], help: "Turn pages automatically, forwards or back; any key stops", run: ({ key, repeat }) => repeat || togglePaging(key === " " ? 1 : -1) },
    { keys: ["Home", "End"], help: "Go to the start or the end", run: ({ key }) => set({ start: key === "Home" ? 0 : state.about?.duration }) },
    { keys: ["ArrowUp", "ArrowDown"], help: "Larger or smaller traces", run: ({ key }) => changeGain(mainRows(), key === "ArrowUp" ? -1 : 1) },
    { keys: ["Shift+ArrowUp", "Shift+ArrowDown"], help: "Scroll through the channels", run: ({ key }) => scroll(key === "ArrowUp" ? -1 : 1) },
    { keys: ["+", "=", "-"], help: "Zoom in or out in time", run: ({ key }) => zoom(key === "-" ? 1 : -1) },
    { keys: ["g"], help: "Go to a time", run: () => state.parts.toolbar.querySelector("input")?.focus() },
    { keys: ["m"], help: "Next montage", run: nextMontage },
    { keys: ["i"], help: "Invert the polarity", run: () => set({ negativeUp: !state.view.negativeUp }) },
    { keys: ["c"], help: "Calipers: drag to measure", run: toggleCalipers },
    { keys: ["n"], help: "List, add and edit annotations", run: () => editAnnotations() },
    { keys: ["z", "Ctrl+z"], help: "Undo the dragging of an annotation", run: undoMove },
    { keys: ["f"], help: "Spectrum of the window", run: showSpectrum },
    { keys: ["p"], help: "Save the view as a picture", run: savePicture },
  ], 0);
}
