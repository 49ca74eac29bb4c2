// The Clean page's keys.
"use strict";
SpikeLens.keys.register("Clean", "#clean-next", [
  { keys: ["j", "k"], help: "Next or previous artefact", run: ({ key }) => document.getElementById(key.toLowerCase() === "j" ? "clean-next" : "clean-previous").click() },
]);
