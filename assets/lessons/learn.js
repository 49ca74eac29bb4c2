"use strict";
SpikeLens.keys.register("Quiz", "#quiz-yes", [
  ["s", "quiz-yes", "A spike"],
  ["n", "quiz-no", "Not a spike"],
  ["ArrowRight", "quiz-next", "The next case"],
].map(([key, id, help]) => ({ keys: [key], help, run: () => document.getElementById(id).click() })));
