// The panel about the current event: close-up, measurements, map, criteria, comment and history.
"use strict";
SpikeLens.review.detail = (() => {
  const { el, on, clock, dialog, toast, review } = SpikeLens;
  const { queue, ledger, plots, judging } = review, { state } = queue;
  const ORIGINS = { added: "Added by hand", earlier: "Earlier detection" };
  /** `draft` is the event whose comment is in the box, and that comment as it was put there. */
  let parts, shown = null, draft = null;

  function build(about) {
    const box = ([name, text], index) =>
      el("label", {}, el("input", { type: "checkbox", name, onchange: () => toggle(index) }), text, el("kbd", { "aria-hidden": true }, index + 1));
    const time = (name, text) => el("label", {}, text, el("input", { type: "number", step: "any", min: 0, name, onchange: saveSpan }));
    parts = {
      title: el("h2", { id: "review-event", "aria-live": "polite" }),
      status: el("button", { id: "review-verdict", className: "button quiet", title: "History of this event (H)", onclick: history }),
      closeUp: el("canvas", { className: "review-close-up", role: "img", "aria-label": "Close-up of the event, and its Lx" }),
      map: el("canvas", { className: "review-map", role: "img", "aria-label": "Voltage map at the peak" }),
      measurements: el("dl", { id: "review-measurements", className: "facts" }),
      met: el("legend"),
      boxes: about.criteria.map(box),
      span: el("div", { className: "review-span", hidden: about.kind !== "seizure" }, time("onset", "Onset (s)"), time("end", "End (s)")),
      comment: el("textarea", { id: "review-comment", rows: 2, maxLength: 2000, placeholder: "Comment (T); Enter saves", "aria-label": "Comment", onblur: saveComment }),
    };
    parts.comment.onkeydown = parts.span.onkeydown = (event) => {
      if ((event.key !== "Enter" || event.shiftKey || event.isComposing) && event.key !== "Escape") return;
      event.preventDefault();
      SpikeLens.viewer.state.parts.stage.focus();
    };
    parts.empty = el("div", { className: "hint stack", id: "review-empty" });
    parts.body = el("div", { className: "review-about" },
      el("div", { className: "review-line" }, parts.title, parts.status), parts.closeUp,
      el("div", { className: "review-facts" }, parts.measurements, parts.map),
      el("fieldset", { hidden: about.kind !== "spike" }, parts.met, parts.boxes), parts.span, parts.comment);
    [shown, draft] = [null, null];
    new ResizeObserver(() => show(shown)).observe(parts.closeUp);
    return [parts.empty, parts.body];
  }

  /** Draw what the server says of the event: `{error}` if it could not, null while waiting. */
  function show(detail) {
    if (!parts?.body.isConnected) return;
    shown = detail;
    const { score, origin } = state.current ?? {};
    const source = score === null ? ["Source", ORIGINS[origin]] : ["Score", score?.toFixed(2)];
    const facts = detail?.error ? [["Not shown", detail.error]] : detail ? [source, ...detail.measurements] : [];
    parts.measurements.replaceChildren(...facts.flatMap(([name, text]) => [el("dt", {}, name), el("dd", { title: text }, text)]));
    plots.closeUp(parts.closeUp, detail?.rows && detail);
    plots.voltageMap(parts.map, detail?.map);
  }

  function whyEmpty() {
    const { kind, set } = state.about, add = `Click on a trace to add a ${kind} by hand.`;
    if (set) return [state.events.size ? `No event reaches the threshold. Lower it to see candidates. ${add}` : `The detection found no ${kind}. ${add}`];
    const page = kind === "spike" ? "Transients" : "Onsets", href = `${SpikeLens.prefix}${page.toLowerCase()}?rec=${state.about.recording}`;
    return [`No ${kind}s have been searched for. ${add}`, el("a", { className: "button primary", href }, `Detect them on the ${page} page`)];
  }

  function drawNotes() {
    if (!parts?.body.isConnected) return;
    const event = state.current;
    [parts.body.hidden, parts.empty.hidden] = [!event, Boolean(event)];
    if (!event) return parts.empty.replaceChildren(...whyEmpty());
    const [onset, duration] = queue.extent(event), note = ledger.note(event.id, "verdict");
    parts.title.textContent = `${clock(onset, 2)} · ${event.channel || "all channels"}`;
    parts.status.dataset.verdict = note?.value ?? "unreviewed";
    parts.status.textContent = note?.value ? `${note.value}${note.time ? "" : ", not saved yet"}` : "unreviewed";
    const ticked = ledger.value(event.id, "criteria") ?? [];
    for (const { control } of parts.boxes) control.checked = ticked.includes(control.name);
    parts.met.textContent = `IFCN criteria: ${ticked.length} of 6${ticked.length >= 4 ? ", epileptiform" : ""}`;
    parts.span.querySelectorAll("input").forEach((input, end) => {
      if (input !== document.activeElement || draft?.event !== event) input.value = Number((onset + end * duration).toFixed(2));
    });
    if (draft?.event === event && document.activeElement === parts.comment) return;
    draft = { event, text: ledger.value(event.id, "comment") };
    parts.comment.value = draft.text ?? "";
  }

  function toggle(index) {
    const event = state.current, names = state.about.criteria.map(([name]) => name);
    if (!event || state.about.kind !== "spike") return;
    const before = ledger.value(event.id, "criteria");
    const after = names.filter((name, place) => Boolean(before?.includes(name)) !== (place === index));
    judging.write([[event.id, "criteria", before, after.length ? after : null]]);
    drawNotes();
  }

  function saveComment() {
    const text = parts?.comment.value.trim() || null;
    if (!draft || text === draft.text) return;
    const change = [draft.event.id, "comment", draft.text, text];
    draft = null;
    judging.write([change]);
  }

  function saveSpan() {
    const span = [...parts.span.querySelectorAll("input")].map((input) => input.valueAsNumber), { id } = state.current;
    if (!(span[0] >= 0 && span[1] > span[0])) return toast("A seizure needs an onset, and an end after it.");
    judging.write([[id, "span", ledger.value(id, "span"), span]]);
    review.stage.show();
  }

  async function history() {
    const answer = state.current && (await queue.ask("history", { id: state.current.id }).catch((error) => void toast(error.message)));
    if (!answer) return;
    const line = ({ time, reviewer, field, value, action, scope, applied }) => [
      new Date(time).toLocaleString(), reviewer, `${field}: ${value ?? "cleared"}`,
      [action !== "decide" && action, scope === "group" && "with its group", !applied && "not applied: changed in another tab"].filter(Boolean).join(", "),
    ];
    dialog("History of this event", answer.entries.length
      ? review.dialogs.table(["When", "Reviewer", "Change", "Note"], answer.entries.map(line))
      : el("p", { className: "hint" }, "You have not reviewed this event yet."));
  }

  on("review:leaving", saveComment);
  on("review:selected", drawNotes);
  on("review:noted", drawNotes);
  on("theme", () => show(shown));
  addEventListener("beforeunload", saveComment);
  return { build, show, toggle, history, comment: () => parts.comment.focus() };
})();
