// Small parts that several panels use.
const { el } = SpikeLens;

/** A button that shows its key. @param {string} name @param {string} text @param {string} key @param {() => unknown} run */
export const keyed = (name, text, key, run, look = "") =>
  el("button", { className: `button ${look}`, id: `review-${name}`, "aria-keyshortcuts": key, onclick: () => run() }, text, key && el("kbd", { "aria-hidden": true }, key));

/** @param {string[]} head @param {(string | number)[][]} rows */
export const table = (head, rows) =>
  el("div", { className: "table" }, el("table", {},
    el("thead", {}, el("tr", {}, head.map((text) => el("th", { scope: "col" }, text)))),
    el("tbody", {}, rows.map((row) => el("tr", {}, row.map((cell) => el("td", {}, cell)))))));

/** A function that draws once a frame, however often it is called. @param {() => void} draw */
export function onceAFrame(draw) {
  let isDue = false;
  return () => {
    if (isDue) return;
    isDue = true;
    requestAnimationFrame(() => {
      isDue = false;
      draw();
    });
  };
}

/** Hand the keys back to the traces. */
export const backToTraces = () => SpikeLens.viewer.state.parts.stage.focus();
