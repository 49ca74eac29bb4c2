// The Clean page's keys.
"use strict";
SpikeLens.keys.register("Clean", "#clean-next", [
  { keys: ["n", "p"], help: "Go to the next or previous step or glitch", run: ({ key }) => document.getElementById(key === "n" ? "clean-next" : "clean-previous").click() },
]);
