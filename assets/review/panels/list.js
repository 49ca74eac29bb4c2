// The side panel: threshold, order, progress and the list, of which only the visible rows exist.
"use strict";
SpikeLens.review.list = (() => {
  const { el, on, clock, review } = SpikeLens;
  const { queue, ledger, plots, judging } = review, { state } = queue;
  const ROW = 24;
  const TONES = { accepted: "good", rejected: "muted", unsure: "warn" };
  const SIGNS = { accepted: "✓", rejected: "✕", unsure: "?" };
  let parts, scheduled = false, follow = false;

  const toneOf = (event) => TONES[queue.verdict(event)];

  function build() {
    parts = {
      histogram: el("canvas", { className: "review-histogram", role: "img", "aria-label": "Histogram of scores" }),
      slider: el("input", { type: "range", id: "review-threshold", min: 0, max: 1, step: 0.01 }),
      threshold: el("output"),
      order: el("select", { id: "review-order", title: "Order of the queue (O)", "aria-label": "Order of the queue" },
        ["score", "time", "group"].map((name) => el("option", { value: name }, `By ${name}`))),
      learning: el("input", { type: "checkbox", id: "review-learning" }),
      counts: el("div", { id: "review-counts" }),
      promote: el("button", { className: "button quiet", id: "review-promote", onclick: queue.promote }),
      rows: el("div", { className: "review-rows" }),
    };
    parts.learn = el("label", { title: "Bring forward what resembles the accepted events, and put back what resembles the rejected" }, parts.learning, "Re-rank");
    parts.list = el("div", { className: "review-list", role: "listbox", tabIndex: 0, "aria-label": "Queue", onscroll: drawRows }, parts.rows);
    parts.slider.oninput = () => queue.setThreshold(parts.slider.valueAsNumber);
    parts.slider.onpointerup = () => parts.slider.blur();
    parts.histogram.onpointerdown = parts.histogram.onpointermove = ({ buttons, offsetX }) =>
      buttons === 1 && queue.setThreshold(Math.round((100 * offsetX) / parts.histogram.clientWidth) / 100);
    parts.order.onchange = () => (queue.arrange({ order: parts.order.value }), parts.order.matches(":hover") && parts.order.blur());
    parts.learning.onchange = () => queue.arrange({ learning: parts.learning.checked });
    parts.rows.onpointerdown = ({ target }) => target.closest("[role=option]") && queue.select(state.events.get(Number(target.closest("[role=option]").dataset.id)));
    new ResizeObserver(() => schedule()).observe(parts.list);
    return [
      el("div", { className: "review-threshold" },
        el("div", { className: "review-line" }, el("label", { htmlFor: "review-threshold" }, "Threshold on the score"), parts.threshold), parts.histogram, parts.slider),
      el("div", { className: "review-line" }, parts.order, parts.learn),
      parts.counts, review.groups.build(), parts.list, parts.promote,
    ];
  }

  function row(event, place) {
    const verdict = queue.verdict(event), score = event.score?.toFixed(2) ?? event.origin;
    return el("div", {
      id: `review-row-${event.id}`, role: "option", style: `top: ${place * ROW}px`, "data-id": event.id, "data-verdict": verdict ?? "unreviewed",
      "aria-selected": event === state.current, "aria-posinset": place + 1, "aria-setsize": state.list.length,
    }, el("b", { title: verdict ?? "unreviewed" }, SIGNS[verdict] ?? "·"), el("time", {}, clock(queue.extent(event)[0], 2)),
    el("span", { title: event.channel }, event.channel), el("small", {}, score));
  }

  function drawRows() {
    const { list } = parts, first = Math.floor(list.scrollTop / ROW);
    const shown = state.list.slice(first, first + Math.ceil(list.clientHeight / ROW) + 1);
    parts.rows.replaceChildren(...shown.map((event, index) => row(event, first + index)));
  }

  function drawCounts() {
    const counts = { accepted: 0, rejected: 0, unsure: 0, left: 0 };
    for (const event of state.list) counts[queue.verdict(event) ?? "left"] += 1;
    Object.assign(parts.counts.dataset, counts);
    parts.counts.replaceChildren(...Object.entries(counts).map(([name, count]) =>
      el("span", { "data-verdict": name }, el("b", {}, count.toLocaleString("en")), name)));
    const offered = queue.promising().length;
    parts.promote.hidden = !offered;
    parts.promote.textContent = `Queue ${offered} similar under the threshold (Q)`;
  }

  function draw() {
    scheduled = false;
    if (!parts?.list.isConnected || !state.about) return;
    const isSpike = state.about.kind === "spike";
    parts.slider.value = state.threshold;
    parts.threshold.textContent = `${state.threshold.toFixed(2)} · ${judging.counted(state.list.length, "event")}`;
    parts.order.value = state.order;
    parts.order.lastChild.disabled = !isSpike;
    parts.learning.checked = state.learning;
    parts.learn.hidden = !isSpike || state.order !== "score";
    drawCounts();
    plots.histogram(parts.histogram, state.events.values(), state.threshold, toneOf);
    review.groups.draw(follow);
    parts.rows.style.height = `${state.list.length * ROW}px`;
    if (follow) parts.list.scrollTop = (state.list.indexOf(state.current) + 0.5) * ROW - parts.list.clientHeight / 2;
    if (state.current) parts.list.setAttribute("aria-activedescendant", `review-row-${state.current.id}`);
    follow = false;
    drawRows();
  }

  /** Draw once a frame, however much has changed. */
  function schedule(toCurrent = false) {
    follow ||= toCurrent;
    if (!scheduled) requestAnimationFrame(draw);
    scheduled = true;
  }

  for (const name of ["review:noted", "review:ranked", "theme"]) on(name, () => schedule());
  for (const name of ["review:selected", "review:listed"]) on(name, () => schedule(true));
  return { build, schedule, toneOf };
})();
