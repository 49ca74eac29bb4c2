// The dialog that chooses channels, for this tab, and marks bad ones, for everyone.
"use strict";
SpikeLens.actions.channels = async (opener) => {
  const { el, api, dialog, toast, setProps } = SpikeLens;
  const recording = opener.dataset.recording;
  const picks = JSON.parse(sessionStorage.getItem("picks")) ?? {};
  let stored;
  try {
    stored = await api(`recordings/${recording}/channels`);
  } catch (error) {
    return toast(error.message);
  }
  const rows = stored.channels.map(({ name, type, bad }) => {
    const use = el("input", { type: "checkbox", checked: picks[recording]?.includes(name) ?? true });
    const mark = el("button", { className: "mark-bad", disabled: !stored.editable, "aria-pressed": bad, "aria-label": `${name} is bad` }, "bad");
    mark.onclick = () => mark.setAttribute("aria-pressed", mark.getAttribute("aria-pressed") !== "true");
    const node = el("div", {}, el("label", { title: name }, use, el("span", {}, name), el("small", {}, type)), mark);
    return { name, type, use, mark, node };
  });
  const count = el("span", { className: "hint spacer", role: "status" });
  const apply = el("button", { className: "button primary" }, "Apply");
  const chosen = () => rows.filter((row) => row.use.checked).map((row) => row.name);
  const recount = () => {
    count.textContent = `${chosen().length} of ${rows.length} chosen. Bad channels stay out of references, cleaning and detection.`;
    apply.disabled = !chosen().length;
  };
  const chooser = (text, wanted) => el("button", { className: "button", onclick: () => {
    for (const row of rows) row.use.checked = wanted(row);
    recount();
  } }, text);
  const search = el("input", { type: "search", placeholder: "Search: F, T7, LH…", "aria-label": "Search channels", autofocus: true });
  const matching = chooser("Only those found", (row) => !row.node.hidden);
  search.oninput = () => {
    const words = search.value.toLowerCase().split(/[\s,]+/).filter(Boolean);
    for (const { name, type, node } of rows) {
      node.hidden = words.length > 0 && !words.some((word) => name.toLowerCase().includes(word) || type === word);
    }
    matching.disabled = !words.length;
  };
  search.addEventListener("keydown", ({ key }) => key === "Enter" && matching.click());
  const types = [...new Set(rows.map((row) => row.type))];
  const node = dialog("Channels",
    el("div", { className: "bar" }, search, matching, chooser("All", () => true), chooser("None", () => false),
      types.length > 1 && types.map((type) => chooser(`Only ${type.toUpperCase()}`, (row) => row.type === type))),
    el("div", { className: "channel-list", onchange: recount }, rows.map((row) => row.node)),
    el("div", { className: "bar" }, count, apply));
  node.classList.add("wide");
  apply.onclick = async () => {
    const bads = rows.filter((row) => row.mark.getAttribute("aria-pressed") === "true").map((row) => row.name);
    try {
      await api(`recordings/${recording}/bads`, { bads });
    } catch (error) {
      return toast(error.message);
    }
    node.close();
    setProps("picks", { data: { ...picks, [recording]: chosen().length < rows.length ? chosen() : null } });
    setProps("redraw", { data: Date.now() });
  };
  search.oninput();
  recount();
};
