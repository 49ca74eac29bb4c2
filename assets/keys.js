// One table drives both the keys and their help.
"use strict";
SpikeLens.keys = (() => {
  const { el, dialog } = SpikeLens;
  const groups = [];
  const NAMES = {
    ArrowLeft: "←", ArrowRight: "→", ArrowUp: "↑", ArrowDown: "↓",
    PageUp: "Page Up", PageDown: "Page Down", Escape: "Esc", " ": "Space",
  };
  const TYPING = "input:not([type=checkbox], [type=radio], [type=range]), textarea, dialog, .dash-dropdown-content";
  const STEERING = "select, input:not([type=checkbox]), [role=slider], [role=tab], .ag-root, .dash-dropdown";
  const PRESSING = "button, a, summary, input, select";

  /**
   * Add keys that work while `selector` matches something on the page. An entry is
   * `{keys: ["a", "Ctrl+z", "Shift+ArrowUp"], help, run(event)}`; the higher `rank` wins a key.
   */
  function register(title, selector, entries, rank = 1) {
    groups.push({ title, selector, entries, rank });
    groups.sort((a, b) => b.rank - a.rank);
  }

  const active = () => groups.filter((group) => document.querySelector(group.selector));

  function spell(event) {
    const isLetter = /^[a-z]$/i.test(event.key);
    const shift = event.shiftKey && (isLetter || event.key.length > 1);
    const key = isLetter ? event.key.toLowerCase() : event.key;
    return `${event.ctrlKey || event.metaKey ? "Ctrl+" : ""}${event.altKey ? "Alt+" : ""}${shift ? "Shift+" : ""}${key}`;
  }

  /** Whether the focused control needs this key itself. */
  function isTaken({ target, key }) {
    if (target.closest?.(TYPING)) return true;
    if (/^(Arrow|Page|Home|End)/.test(key)) return Boolean(target.closest?.(STEERING));
    return (key === "Enter" || key === " ") && Boolean(target.closest?.(PRESSING));
  }

  document.addEventListener("keydown", (event) => {
    if (event.defaultPrevented || isTaken(event)) return;
    const key = spell(event);
    const entry = active().flatMap((group) => group.entries).find(({ keys }) => keys.includes(key));
    if (!entry) return;
    if (key !== "Escape") event.preventDefault();
    entry.run(event);
  });

  function showHelp() {
    const taken = new Set();
    const name = (key) => key.split(/\+(?!$)/).map((part) => NAMES[part] ?? (part.length > 1 ? part : part.toUpperCase())).join(" + ");
    const row = ({ keys, help }) => {
      const free = keys.filter((key) => !taken.has(key) && taken.add(key));
      return free.length ? [el("dt", {}, free.map((key) => el("kbd", {}, name(key)))), el("dd", {}, help)] : [];
    };
    const tables = active().map(({ title, entries }) =>
      el("section", {}, el("h3", {}, title), el("dl", {}, entries.flatMap(row))));
    dialog("Keys", el("div", { className: "key-help" }, tables));
  }

  SpikeLens.actions.keys = showHelp;
  register("Everywhere", "body", [{ keys: ["?"], help: "List the keys", run: showHelp }], -1);
  return { register };
})();

// Dash applies a number typed beside a slider only when its box loses focus.
document.addEventListener("keydown", ({ key, target }) => {
  if (key !== "Enter" || !target.matches?.(".dash-range-slider-input")) return;
  target.blur();
  target.focus();
});
