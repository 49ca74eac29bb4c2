// The namespace, and the few things that every script needs.
"use strict";
window.SpikeLens = (() => {
  const prefix = JSON.parse(document.getElementById("_dash-config").textContent)
    .requests_pathname_prefix;

  /** Make an element. Strings among the children become text, never markup. */
  function el(tag, props = {}, ...children) {
    const node = document.createElement(tag);
    for (const [name, value] of Object.entries(props)) {
      if (name.includes("-") || name === "role") node.setAttribute(name, value);
      else node[name] = value;
    }
    node.append(...children.flat().filter((child) => child || child === 0));
    return node;
  }

  /** Call a route under /api. A refusal throws its message; `offline` marks a lost connection. */
  async function api(path, body, { method = body === undefined ? "GET" : "POST", signal } = {}) {
    const isJson = body !== undefined && !(body instanceof Blob);
    let response, answer;
    try {
      response = await fetch(`${prefix}api/${path}`, {
        method,
        signal,
        body: isJson ? JSON.stringify(body) : body,
        headers: isJson ? { "Content-Type": "application/json" } : {},
      });
      answer = await response.text();
    } catch (error) {
      if (error.name === "AbortError") throw error;
      throw Object.assign(new Error("The server does not answer."), { offline: true });
    }
    if (response.ok) return JSON.parse(answer);
    if (response.status === 401) throw new Error("Reload the page and enter the access token.");
    const isOurs = response.headers.get("Content-Type")?.includes("json");
    const message = isOurs ? JSON.parse(answer).error : `The server answered ${response.status}.`;
    throw Object.assign(new Error(message), { offline: !isOurs && response.status > 500 });
  }

  function toast(message, tone = "bad") {
    let tray = document.querySelector(".toasts");
    if (!tray) document.body.append((tray = el("div", { className: "toasts", popover: "manual" })));
    for (const old of [...tray.children]) if (old.firstChild.textContent === message) old.remove();
    const close = el("button", { className: "button quiet", "aria-label": "Dismiss" }, "✕");
    const note = el("div", { className: `toast ${tone}`, role: "alert" }, el("span", {}, message), close);
    close.onclick = () => note.remove();
    tray.append(note);
    tray.hidePopover(); // showing it anew lifts it above an open dialog
    tray.showPopover();
    setTimeout(() => note.remove(), ["bad", "warn"].includes(tone) ? 12000 : 3000);
  }

  /** Show a modal dialog that is removed when it closes. */
  function dialog(title, ...children) {
    const close = el("button", { className: "button quiet", "aria-label": "Close" }, "✕");
    const head = el("header", {}, el("h2", {}, title), close);
    const node = el("dialog", { className: "dialog", "aria-label": title }, head, ...children);
    close.onclick = () => node.close();
    node.onclose = () => node.remove();
    document.body.append(node);
    node.showModal();
    return node;
  }

  /** What this tab remembers. */
  const session = {
    get: (key, otherwise) => JSON.parse(sessionStorage.getItem(`spikelens:${key}`)) ?? otherwise,
    set: (key, value) => sessionStorage.setItem(`spikelens:${key}`, JSON.stringify(value)),
  };

  let colours = {};
  /** The present value of a CSS colour variable, for canvases. */
  const colour = (name) =>
    (colours[name] ??= getComputedStyle(document.documentElement).getPropertyValue(`--${name}`));

  const emit = (name, detail) => document.dispatchEvent(new CustomEvent(name, { detail }));
  const on = (name, run) => document.addEventListener(name, (event) => run(event.detail));

  function setTheme(theme) {
    document.documentElement.dataset.theme = theme;
    colours = {};
    emit("theme", theme);
  }
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  setTheme(localStorage.getItem("spikelens:theme") ?? system);

  function toggleTheme() {
    setTheme(document.documentElement.dataset.theme === "dark" ? "light" : "dark");
    localStorage.setItem("spikelens:theme", document.documentElement.dataset.theme);
  }

  /** Seconds as m:ss or h:mm:ss, with `decimals` places. */
  function clock(seconds, decimals = 0, withHours = seconds >= 3600) {
    const rounded = Number(Math.max(seconds, 0).toFixed(decimals));
    const rest = (rounded % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0");
    const minutes = Math.floor(rounded / 60);
    if (!withHours) return `${minutes}:${rest}`;
    return `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}:${rest}`;
  }

  const bytes = (text) => Uint8Array.fromBase64?.(text) ?? Uint8Array.from(atob(text), (c) => c.charCodeAt(0));
  const floats = (text) => new Float32Array(bytes(text).buffer);

  /** Set a Dash component's properties, if the page has that component. */
  const setProps = (id, props) => window.dash_clientside.set_props(id, props);

  /** Copy the code beside a button. Over plain HTTP there is no clipboard, so it is selected. */
  async function copy(button) {
    const code = button.parentNode.querySelector("pre");
    try {
      await navigator.clipboard.writeText(code.textContent);
      toast("Copied.", "good");
    } catch {
      getSelection().selectAllChildren(code);
      toast("Selected. Press Ctrl+C to copy.", "info");
    }
  }

  /** What buttons do, by their `data-action`. */
  const actions = {
    theme: toggleTheme,
    copy,
    open: (button) => document.getElementById(button.dataset.target).showModal(),
    close: (button) => button.closest("dialog").close(),
  };
  document.addEventListener("click", (event) => {
    const button = event.target.closest?.("[data-action]");
    if (button) actions[button.dataset.action]?.(button);
  });

  return { prefix, el, api, toast, dialog, session, colour, emit, on, clock, bytes, floats, setProps, actions };
})();
