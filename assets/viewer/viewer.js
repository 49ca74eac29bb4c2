// The viewer: its state, what other scripts may ask of it, and the cycle of fetching and painting.
"use strict";
SpikeLens.viewer = (() => {
  const { el, session, emit, on, setProps, viewerAxes: axes, viewerFrames: frames } = SpikeLens;
  const { viewerLanes: lanes, viewerTraces: traces } = SpikeLens;
  const MIN_DURATION = 0.1;
  const FILTERS = { clinical: { highpass: 1, lowpass: 70, notch: 0 }, off: { highpass: 0, lowpass: 0, notch: 0 } };

  /** `scene` comes from the page, `view` from the user, `about` and `frame` from the server. */
  const state = { root: null, scene: null, view: null, about: null, frame: null, picture: null, marks: [], focus: null, playhead: null };
  let parts, fitted, lent, loading = false, again = false, settle;

  function mount(root, scene) {
    parts = {
      main: el("canvas", { className: "viewer-traces", role: "img", "aria-label": "Traces" }),
      over: el("canvas", { className: "viewer-pointer" }),
      scroll: el("input", { type: "range", className: "viewer-scroll", min: 0, hidden: true, "aria-label": "Scroll through the channels" }),
      overview: el("canvas", { className: "viewer-overview", role: "img", "aria-label": "Overview of the recording" }),
      message: el("div", { className: "viewer-message", role: "status", hidden: true }),
      toolbar: el("div", { className: "viewer-toolbar" }),
      status: el("div", { className: "viewer-status" }),
    };
    parts.stage = el("div", { className: "viewer-stage", tabIndex: 0, role: "group", "aria-label": "Trace viewer; press ? for its keys" }, parts.main, parts.over, parts.scroll, parts.message);
    parts.scroll.oninput = () => set({ firstRow: Number(parts.scroll.value) });
    root.replaceChildren(parts.toolbar, parts.stage, parts.overview, parts.status);
    const query = new URLSearchParams(location.search);
    const linked = Object.entries({ start: "t", duration: "d" })
      .filter(([, name]) => query.has(name) && Number.isFinite(Number(query.get(name))))
      .map(([key, name]) => [key, Number(query.get(name))]);
    const carried = {
      start: 0, duration: 10, montage: "recorded", gain: 0, rows: 0, firstRow: 0, negativeUp: true,
      ...session.get(`view:${scene.recording}`, {}),
    };
    // A length that the page chose, and not the user, is not carried on to other pages.
    lent = scene.duration ? { start: carried.start, duration: carried.duration } : null;
    const view = {
      ...carried,
      ...session.get(`filters:${scene.filters}`, FILTERS[scene.filters]),
      ...(scene.duration ? { duration: scene.duration } : {}),
      ...Object.fromEntries(linked),
    };
    Object.assign(state, { root, view, parts, about: null, frame: null, picture: null, marks: [], focus: null, playhead: null });
    fitted = { key: null, rungs: {} };
    frames.forget();
    emit("viewer:mounted", state);
    new ResizeObserver(() => root.isConnected && load()).observe(parts.stage);
  }

  /** Show a scene, as `components.viewer.scene` makes it. */
  function show(scene) {
    const root = document.getElementById("viewer");
    if (!root || !scene) return;
    if (root !== state.root || scene.recording !== state.scene.recording) mount(root, scene);
    state.scene = scene;
    load();
  }

  function limited(view) {
    const total = state.about?.duration ?? Infinity;
    const duration = Math.min(Math.max(view.duration, MIN_DURATION), Math.max(total, MIN_DURATION));
    const start = Math.max(Math.min(view.start, total - duration), 0);
    return { ...view, duration, start: Number(start.toFixed(4)) };
  }

  /** Change the view. With `moving`, what is already here slides along until the new arrives. */
  function set(changes, { moving = false } = {}) {
    if (!state.root?.isConnected) return Promise.resolve();
    if (changes.duration && changes.duration !== state.view.duration) lent = null;
    state.view = limited({ ...state.view, reveal: undefined, ...changes });
    if (moving) paint();
    return load();
  }

  const isStacked = (scene) => scene.mode === "stacked" && scene.signals.length > 1;

  function request(view = state.view, scene = state.scene) {
    const { start, duration, montage, highpass, lowpass, notch, firstRow, reveal } = view;
    const nRows = view.rows || axes.rowsThatFit(parts.stage.clientHeight, scene.traceShare, isStacked(scene));
    const width = Math.round(axes.timeScale(parts.stage.clientWidth, 0, 1).span * Math.min(devicePixelRatio, 2));
    const scrolls = (state.frame?.total ?? Infinity) > nRows;
    return { scene, start, stop: start + duration, width, montage, highpass, lowpass, notch, nRows, firstRow: scrolls ? firstRow : 0, reveal: scrolls ? reveal : undefined };
  }

  /** Bring the picture up to date. One request is out at a time, and the latest wish follows it. */
  function load() {
    again = true;
    state.root.dataset.ready = "false";
    loading ||= Promise.resolve().then(async () => {
      const slow = setTimeout(() => state.root.classList.add("busy"), 300);
      while (again && state.root.isConnected) {
        again = false;
        try {
          await fetchAndPaint();
          parts.message.hidden = true;
        } catch (error) {
          Object.assign(parts.message, { hidden: false, textContent: error.message });
        }
      }
      clearTimeout(slow);
      state.root.classList.remove("busy");
      state.root.dataset.ready = "true";
      loading = false;
    });
    return loading;
  }

  async function fetchAndPaint() {
    const { root, scene } = state;
    const about = await frames.get("overview", { scene: { recording: scene.recording, overview: scene.overview }, width: request().width }).promise;
    if (root !== state.root) return;
    state.about = about;
    parts.overview.style.height = `${lanes.overviewHeight(about)}px`;
    const view = (state.view = limited(state.view));
    const frame = await frames.get("window", request(view, scene)).promise;
    if (root !== state.root) return;
    state.frame = frame;
    const isCurrent = view === state.view;
    if (isCurrent) view.firstRow = Math.max(Math.min(frame.firstRow, frame.total - frame.rows.length), 0);
    paint(isCurrent ? state.view : { ...state.view, start: view.start, duration: view.duration });
    if (isCurrent) remember();
  }

  function sensitivity(row) {
    return traces.rung((fitted.rungs[traces.groupOf(row)] ?? 6) + state.view.gain);
  }

  function paint(view = state.view) {
    const { frame, about, scene, marks, focus, playhead } = state;
    if (!frame || !state.root.isConnected) return;
    const pen = axes.prepare(parts.main, "surface");
    const scale = axes.timeScale(parts.main.clientWidth, view.start, view.duration);
    const layout = axes.arrange(parts.main.clientHeight, frame, scene.traceShare, isStacked(scene) && frame.traces.length > 1);
    // Paging must not change the gain, so it is fitted anew only when the rows or filters change.
    const key = [view.montage, view.highpass, frame.reduced && view.duration > 120, Math.round(Math.log2(layout.rowHeight))].join();
    fitted = { key, rungs: { ...traces.fittingRungs(frame.rows, layout.rowHeight), ...(key === fitted.key ? fitted.rungs : {}) } };
    const picture = { frame, about, view, scale, layout, sensitivity, marks, focus };
    axes.grid(pen, scale, layout.top, layout.tracesBottom);
    axes.gaps(pen, scale, about, layout.top, layout.tracesBottom);
    picture.flags = traces.paint(pen, picture);
    for (const box of layout.boxes) lanes.paintLane(pen, scale, box);
    if (playhead !== null) hideFuture(pen, picture, Math.max(scale.x(playhead), scale.left));
    axes.axis(pen, scale, layout.bottom, about.clock);
    picture.overview = lanes.paintOverview(parts.overview, picture);
    const hidden = frame.total - frame.rows.length;
    Object.assign(parts.scroll, { hidden: !hidden, max: hidden, value: view.firstRow });
    parts.scroll.style.height = `${layout.tracesBottom - layout.top}px`;
    Object.assign(state.root.dataset, { start: view.start, duration: view.duration });
    parts.main.setAttribute("aria-label", `Traces of ${frame.rows.map((row) => row.label).join(", ")}`);
    state.picture = picture;
    emit("viewer:painted", picture);
  }

  function hideFuture(pen, { scale, layout }, x) {
    if (x > scale.right) return;
    axes.fill(pen, "surface", 1, x, 0, scale.right - x + 1, layout.tracesBottom);
    for (const box of layout.boxes) axes.fill(pen, "sunken", 1, x, box.top, scale.right - x, box.height);
    axes.fill(pen, "accent", 1, x - 1, layout.top, 2, layout.bottom - layout.top);
  }

  /** Keep the view for the tab's other pages, then tell the URL and the page once it rests. */
  function remember() {
    const { highpass, lowpass, notch, reveal, ...view } = state.view;
    session.set(`view:${state.scene.recording}`, { ...view, ...lent });
    session.set(`filters:${state.scene.filters}`, { highpass, lowpass, notch });
    const { root } = state;
    clearTimeout(settle);
    settle = setTimeout(() => {
      if (!root.isConnected) return;
      const url = new URL(location);
      url.searchParams.set("rec", state.scene.recording);
      url.searchParams.set("t", Number(view.start.toFixed(3)));
      url.searchParams.set("d", Number(view.duration.toFixed(3)));
      history.replaceState(history.state, "", url);
      const told = [view.start, view.duration, view.montage].join();
      if (told !== root.told) setProps("viewer-window", { data: { start: view.start, duration: view.duration, montage: view.montage } });
      root.told = told;
    }, 150);
  }

  const around = (time, { channel, duration = state.view.duration } = {}) =>
    ({ start: time - duration / 2, duration, reveal: channel || undefined });

  function prefetchView(changes, sceneChanges) {
    if (!state.about) return;
    const view = limited({ ...state.view, reveal: undefined, ...changes });
    frames.get("window", request(view, { ...state.scene, ...sceneChanges })).promise.catch(() => {});
  }

  async function turn(pages) {
    await set({ start: state.view.start + pages * state.view.duration });
    prefetchView({ start: state.view.start + pages * state.view.duration });
  }

  function adorn(changes) {
    Object.assign(state, changes);
    if (!loading) paint();
  }

  on("theme", () => paint());

  return {
    state, show, set, turn, request,
    /** Centre on a time; options are `channel` (scrolled into sight) and `duration`. */
    goTo: (time, options) => set(around(time, options)),
    /** Fetch ahead what `goTo` with the same arguments will need. */
    prefetch: (time, options, sceneChanges) => prefetchView(around(time, options), sceneChanges),
    /** Change part of the scene, such as `{signals}`. */
    update: (changes) => show({ ...state.scene, ...changes }),
    /** Fetch again, after something changed on the server. */
    refresh: () => (frames.forget(), load()),
    /** Highlight `{onset, duration, channel}`, or nothing. */
    setFocus: (focus) => adorn({ focus }),
    /** Marks held in the browser: `[{colour, style, legend, events: [[onset, duration, channel, label]]}]`. */
    setMarks: (marks) => adorn({ marks }),
    /** Hide everything after a time; null shows all. */
    setPlayhead: (playhead) => adorn({ playhead }),
  };
})();
