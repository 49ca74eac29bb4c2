// The quiz's keys, and the size of the figures' text, which follows the lesson's own.

/** Milliseconds that the window must rest before a figure is drawn anew. */
const SETTLE_MS = 200;

/** Pixels: a little under the size of the lesson's text. */
function lessonFont() {
  const lesson = document.getElementById("lesson") ?? document.body;
  return Math.round(0.94 * parseFloat(getComputedStyle(lesson).fontSize));
}
Object.assign(SpikeLens, { lessonFont });

let settling = 0;
addEventListener("resize", () => {
  clearTimeout(settling);
  settling = setTimeout(() => {
    if (document.getElementById("lesson")) SpikeLens.setProps("lesson-font", { data: lessonFont() });
  }, SETTLE_MS);
});

SpikeLens.keys.register(
  "Quiz",
  "#quiz-yes",
  [
    ["s", "quiz-yes", "A spike"],
    ["n", "quiz-no", "Not a spike"],
    ["ArrowRight", "quiz-next", "The next case"],
  ].map(([key, id, help]) => ({ keys: [key], help, run: () => document.getElementById(id)?.click() })),
);
