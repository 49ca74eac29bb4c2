// The dialogs that compare a review with other marks, and that export it.
"use strict";
SpikeLens.review.dialogs = (() => {
  const { el, api, prefix, clock, dialog, review } = SpikeLens;
  const { queue, ledger } = review, { state } = queue;
  const FORMATS = {
    report: ["Report", "Printable HTML: rates, group averages, examples and parameters"],
    events: ["Events", "BIDS events.tsv and its JSON, with every verdict"],
    edf: ["EDF+", "The raw signal, annotated with all events but the rejected"],
    szcore: ["SzCORE", "The accepted seizures"],
    log: ["Log", "Every step of every reviewer, as a table"],
  };
  /** What was last compared, so that the dialog opens where it was left. */
  let chosen = {};

  const pause = (ms) => new Promise((resume) => setTimeout(resume, ms));
  const share = (value) => (value === null ? "–" : value.toFixed(2));

  function table(head, rows) {
    return el("div", { className: "table" }, el("table", {},
      el("thead", {}, el("tr", {}, head.map((text) => el("th", { scope: "col" }, text)))),
      el("tbody", {}, rows.map((row) => el("tr", {}, row.map((cell) => el("td", {}, cell)))))));
  }

  /** What follows must reflect every decision, so it waits for those on their way. */
  async function saved() {
    while (ledger.status().waiting) {
      if (ledger.status().offline) throw new Error("Some decisions are not saved yet, as the server does not answer.");
      await pause(50);
    }
  }

  function figures({ detector, accepted, verdicts, marks }, goTo) {
    const row = (name, f) => [name, f.hits, f.misses, f.false, share(f.sensitivity), share(f.precision), share(f.agreement)];
    const isBegun = state.list.some(queue.verdict), { differences } = isBegun ? accepted : detector;
    review.stage.setReference(differences.filter(([, , what]) => what === "missed"));
    return [
      table([`Against ${review.judging.counted(marks, "mark")}`, "Hits", "Misses", "False", "Sensitivity", "Precision", "Agreement (F1)"],
        [row(`Detector at ${state.threshold.toFixed(2)}`, detector), row("Your accepted events", accepted)]),
      verdicts && el("p", { id: "review-agreement" }, `Same verdict on ${verdicts.same} of the ${verdicts.both} events that you both decided. Cohen's κ: ${share(verdicts.kappa)}.`),
      differences.length > 0 && el("h3", {}, `Where ${isBegun ? "your accepted events differ" : "the detector differs"} (up to 200 of each)`),
      el("div", { className: "review-differences" }, differences.map(([onset, channel, what]) =>
        el("button", { className: "button quiet", onclick: () => goTo(onset, channel, what) }, `${clock(onset, 2)} ${channel} ${what}`))),
    ].filter(Boolean);
  }

  function compare() {
    const { recording, kind, editable } = state.about;
    if (chosen.about !== state.about) chosen = { about: state.about };
    const source = el("select", { id: "review-source", onchange: () => update({ source: source.value, labels: null }) });
    const tolerance = el("input", { type: "number", min: 0, step: "any", onchange: () => update({ tolerance: tolerance.valueAsNumber }) });
    const file = el("input", { type: "file", accept: ".tsv,.csv,.txt", disabled: !editable, onchange: () => attempt(upload) });
    const labels = el("div", { className: "review-labels", role: "group", "aria-label": "Labels that count" });
    labels.onchange = () => update({ labels: [...labels.querySelectorAll(":checked")].map(({ name }) => name) });
    const result = el("div", { id: "review-comparison" }, el("p", { className: "hint" }, "Comparing…"));
    const problem = el("p", { className: "notice bad", role: "alert" });
    const node = dialog(`Compare ${kind}s`, el("div", { className: "review-form" },
      el("label", {}, "With", source), el("label", {}, "Tolerance (s)", tolerance), el("label", {}, "Import an events file", file)), problem, labels, result);
    node.classList.add("review-dialog");

    function goTo(onset, channel, what) {
      node.close();
      const event = state.list.find((one) => Math.abs(queue.extent(one)[0] - onset) <= (what === "missed" ? tolerance.valueAsNumber : 0));
      if (event) queue.select(event);
      else SpikeLens.viewer.goTo(onset, { channel });
    }

    const attempt = (work) => ((problem.textContent = ""), work().catch((error) => (problem.textContent = error.message)));
    const update = (changes) => attempt(() => load(changes));

    async function upload() {
      const [picked] = file.files;
      file.value = "";
      if (!picked) return;
      const added = await api(`review/${recording}/tables?name=${encodeURIComponent(picked.name)}`, picked, { method: "PUT" });
      await load({ source: added.source, labels: null });
    }

    async function load(changes) {
      const { about, ...asked } = { ...chosen, ...changes };
      await saved();
      const answer = await queue.ask("comparison", { ...asked, threshold: state.threshold });
      chosen = { about, ...asked };
      source.replaceChildren(...answer.sources.map(([value, text]) => el("option", { value }, text)));
      source.value = answer.source;
      source.disabled = tolerance.disabled = !answer.result;
      if (!answer.result) return result.replaceChildren(el("p", { className: "hint" }, "This recording has no annotations and no second reviewer. Import an events file to compare with."));
      tolerance.value = answer.result.tolerance;
      if (!changes.labels) {
        labels.replaceChildren(...answer.result.labels.map(([name, count, checked]) =>
          el("label", {}, el("input", { type: "checkbox", name, checked }), `${name || "No label"} (${count})`)));
      }
      result.replaceChildren(...figures(answer.result, goTo));
    }

    update({});
  }

  function exports() {
    const option = (name, text, checked = false) => el("label", {}, el("input", { type: "checkbox", name, checked }), text);
    const options = [
      option("comments", "Reviewers' comments", true),
      option("annotations", "The recording's own annotations, in EDF+; their text may name the patient"),
      option("identifiers", "Patient identifiers: the recording's name, date and header"),
    ];
    const status = el("div", { id: "review-export-status", role: "status" });
    const buttons = Object.entries(FORMATS).map(([format, [name]]) => el("button", { className: "button icon-download", onclick: () => start(format) }, name));
    const node = dialog("Export the review",
      el("p", { className: "hint" }, `${state.about.reviewer}'s spikes and seizures, with the unreviewed ones that reach the threshold.`),
      el("fieldset", {}, el("legend", {}, "Include"), options),
      el("div", { className: "review-formats" }, Object.values(FORMATS).flatMap(([, text], index) => [buttons[index], el("span", {}, text)])), status);
    node.classList.add("review-dialog");
    let isBusy = false;

    async function write(format) {
      const { kind, run: source } = state.about;
      const included = Object.fromEntries(options.map(({ control }) => [control.name, control.checked]));
      await saved();
      let run = await queue.ask("exports", { format, ...included, runs: { [kind]: source }, thresholds: queue.thresholds(), montage: SpikeLens.viewer.state.view.montage });
      const bar = el("progress", { "aria-label": "Progress of the export" });
      status.replaceChildren(bar, el("button", { className: "button quiet", onclick: () => api(`review/exports/${run.id}`, undefined, { method: "DELETE" }).catch(() => {}) }, "Cancel"));
      while (["queued", "running"].includes(run.state)) {
        await pause(200);
        run = await api(`review/exports/${run.id}`);
        if (run.progress) bar.value = run.progress;
      }
      if (run.state !== "done") throw new Error(run.message);
      const links = run.result.downloads.map((name) => el("a", { href: `${prefix}api/runs/${run.id}/downloads/${encodeURIComponent(name)}`, download: name }, name));
      status.replaceChildren(...links, ...run.result.notes.map((note) => el("p", { className: "hint" }, note)));
      for (const link of links) {
        link.click();
        await pause(300); // a browser drops a download that another overtakes
      }
    }

    async function start(format) {
      if (isBusy) return;
      isBusy = true;
      await write(format).catch((error) => status.replaceChildren(el("p", { className: "notice bad" }, error.message)));
      isBusy = false;
    }
  }

  return { table, compare, exports };
})();
