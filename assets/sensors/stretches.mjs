// The viewer's dialog that lists the unusable stretches, and adds or lifts one.
import { secondsOf } from "../viewer/times.mjs";
import { saveAnnotation } from "../viewer/tools/annotations.mjs";
import { pointedAt } from "../viewer/tools/pointer.mjs";
import { goTo, parseTime, refresh, state } from "../viewer/viewer.mjs";

const { el, api, clock, dialog, emit, keys, on, setProps, toast } = SpikeLens;
const LISTED = 200;

/**
 * @typedef {{onset: number, duration: number, label: string, channels: string[], lifted: boolean}} Stretch
 * @typedef {{stretches: Stretch[], summary: string, channels: string[]}} Listing
 */

/** @param {unknown} error */
const complain = (error) => toast(/** @type {Error} */ (error).message);

/** A form for a new stretch: the one between the calipers, or else the page. @param {string[]} channels @param {() => void} added */
function adder(channels, added) {
  const at = pointedAt(), span = at.duration ? at : { onset: state.view.start, duration: state.view.duration };
  const why = el("input", { maxLength: 100, placeholder: "movement" });
  const onset = el("input", { required: true, value: clock(span.onset, 2), title: "As the axis shows it, such as 1:30.5, or in seconds" });
  const duration = el("input", { required: true, value: String(Number(span.duration.toFixed(2))), title: "In seconds, or as min:s" });
  const channel = el("select", {}, el("option", { value: "" }, "All"), channels.map((name) => el("option", { value: name }, name)));
  const fields = Object.entries({ Reason: why, Onset: onset, "Duration (s)": duration, Channel: channel });
  const form = el("form", { className: "annotation-form" },
    fields.map(([title, field]) => el("label", {}, title, field)), el("button", { className: "button primary" }, "Leave out"));
  form.onsubmit = async (event) => {
    event.preventDefault();
    try {
      const seconds = secondsOf(duration.value), text = why.value.trim() || "segment";
      if (!(seconds > 0)) throw new Error(`Enter a duration above 0, in seconds or as min:s, not “${duration.value}”.`);
      const start = onset.value === clock(span.onset, 2) ? span.onset : parseTime(onset.value);
      if (await saveAnnotation({ onset: start, duration: seconds, channel: channel.value, label: /^bad/i.test(text) ? text : `BAD_${text}` })) added();
    } catch (error) {
      complain(error);
    }
  };
  return form;
}

async function openStretches() {
  const route = `recordings/${state.scene.recording}/stretches`, editable = Boolean(state.about?.editable);
  /** @type {Listing | void} */
  const first = await api(route).catch(complain);
  if (!first) return;
  const summary = el("p", { role: "status" }), list = el("div", { className: "annotation-list" });
  const hint = "Hatched stretches enter no baseline, fit, search or rate. Drag with Shift on the traces to choose one beforehand.";
  const node = dialog("Unusable stretches", summary, editable && adder(first.channels, reload), el("p", { className: "hint" }, hint), list);

  async function reload() {
    // A page's results show as older once it is built anew.
    node.onclose = () => setProps("redraw", { data: Date.now() });
    await api(route).then(show, complain);
  }

  /** @param {Stretch} stretch */
  function row(stretch) {
    const { onset, duration, label, channels, lifted } = stretch;
    const details = [channels.slice(0, 4).join(", ") + (channels.length > 4 ? "…" : ""), `${Number(duration.toFixed(2))} s`, lifted && "lifted: analysed"];
    const visit = el("button", { className: `button quiet${lifted ? " lifted" : ""}` },
      el("time", {}, clock(onset, 2)), el("span", {}, label), el("small", {}, details.filter(Boolean).join(" · ")));
    visit.onclick = () => {
      goTo(onset, { channel: channels[0] });
      node.close();
    };
    const toggle = () => api(route, { ...stretch, lifted: !lifted }).then(() => {
      emit("viewer:annotated");
      refresh();
      return reload();
    }, complain);
    return el("div", {}, visit, editable && el("button", { className: "button", onclick: toggle }, lifted ? "Leave out again" : "Lift"));
  }

  /** @param {Listing} listing */
  function show({ stretches, summary: text }) {
    const here = stretches.findLastIndex(({ onset }) => onset < state.view.start);
    const from = Math.max(Math.min(here - LISTED / 2, stretches.length - LISTED), 0);
    const note = !stretches.length ? "None is marked, and none was found in the signal." : stretches.length > LISTED && `The ${LISTED} nearest of ${stretches.length}.`;
    summary.textContent = text;
    list.replaceChildren(...stretches.slice(from, from + LISTED).map(row), el("p", { className: "hint" }, note));
  }
  show(first);
}

export function addStretchTool() {
  const title = "Unusable stretches (Shift+B)";
  on("viewer:mounted", ({ parts }) => parts.tools.prepend(el("button", { className: "button quiet icon icon-unusable", title, "aria-label": title, onclick: openStretches })));
  keys.register("Unusable stretches", "#viewer[data-start]", [{ keys: ["Shift+b"], help: "List them, add or lift one", run: openStretches }], 0);
}
