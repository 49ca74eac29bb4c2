// The dialog that lists, adds, edits and removes a recording's annotations.
"use strict";
(() => {
  const { el, api, clock, dialog, toast, viewer } = SpikeLens;
  const tools = (SpikeLens.viewerTools ??= {});
  const LISTED = 200;

  /** Open the dialog on the annotation with `number`, or on a new one where the cursor is. */
  tools.annotations = async (number) => {
    const { scene, about, view } = viewer.state;
    const route = `recordings/${scene.recording}/annotations`;
    const fresh = { label: "", channel: "", ...tools.pointedAt() };
    let stored;
    try {
      stored = await api(route);
    } catch (error) {
      return toast(error.message);
    }
    const fields = {
      label: el("input", { required: true, maxLength: 500 }),
      onset: el("input", { type: "number", step: "any", required: true }),
      duration: el("input", { type: "number", step: "any", required: true }),
      channel: el("select", {}, el("option", { value: "" }, "All"), stored.channels.map((name) => el("option", { value: name }, name))),
    };
    const titles = { label: "Text", onset: "Onset (s)", duration: "Duration (s)", channel: "Channel" };
    const save = el("button", { className: "button primary" });
    const remove = el("button", { type: "button", className: "button danger" }, "Remove");
    const form = el("form", { className: "annotation-form", hidden: !about.editable },
      Object.entries(fields).map(([name, field]) => el("label", {}, titles[name], field)), save, remove);
    const search = el("input", { type: "search", placeholder: "Search annotations", "aria-label": "Search annotations" });
    const list = el("div", { className: "annotation-list" });
    const node = dialog("Annotations", form, search, list);

    function edit(annotation) {
      number = annotation.number;
      for (const [name, field] of Object.entries(fields)) {
        field.value = field.type === "number" ? Number(annotation[name].toFixed(6)) : annotation[name] ?? "";
      }
      save.textContent = number === undefined ? "Add" : "Save";
      remove.hidden = number === undefined;
      fields.label.focus();
    }

    async function submit(body) {
      try {
        await api(route, { number, ...body });
        node.close();
        viewer.refresh();
      } catch (error) {
        toast(error.message);
      }
    }

    function row(annotation) {
      const { onset, duration, label, channel } = annotation;
      const show = el("button", { className: "button quiet" }, el("time", {}, clock(onset, 2)), el("span", {}, label),
        el("small", {}, [channel, duration > 0 && `${Number(duration.toFixed(2))} s`].filter(Boolean).join(" · ")));
      show.onclick = () => (node.close(), viewer.goTo(onset, { channel }));
      return el("div", {}, show, about.editable && el("button", { className: "button quiet", onclick: () => edit(annotation) }, "Edit"));
    }

    search.oninput = () => {
      const found = stored.annotations.filter(({ label }) => label.toLowerCase().includes(search.value.toLowerCase()));
      const here = found.findLastIndex(({ onset }) => onset < view.start);
      const first = Math.max(Math.min(here - LISTED / 2, found.length - LISTED), 0);
      const note = !found.length ? "No annotations." : found.length > LISTED && `The ${LISTED} nearest of ${found.length}.`;
      list.replaceChildren(...found.slice(first, first + LISTED).map(row), el("p", { className: "hint" }, note));
    };
    form.onsubmit = (event) => {
      event.preventDefault();
      submit({ label: fields.label.value, channel: fields.channel.value, onset: fields.onset.valueAsNumber, duration: fields.duration.valueAsNumber });
    };
    remove.onclick = () => submit({ remove: true });
    search.oninput();
    edit(stored.annotations.find((annotation) => annotation.number === number) ?? { ...fresh, onset: Number(fresh.onset.toFixed(3)), duration: Number(fresh.duration.toFixed(3)) });
  };
})();
