// What can be taken from the window on screen: its spectrum, and a picture.
import { saveFile } from "../../saving.mjs";
import { fill, font, penOf, write } from "../axes.mjs";
import { request, state } from "../viewer.mjs";

const { el, clock, setProps } = SpikeLens;
const CAPTION = 26;

export function showSpectrum() {
  setProps("viewer-spectrum-of", { data: request() });
  /** @type {HTMLDialogElement} */ (document.getElementById("viewer-spectrum-dialog")).showModal();
}

export function savePicture() {
  if (!state.picture) return;
  const { parts, picture: { about, view, frame } } = state;
  const canvas = el("canvas", { width: parts.main.width, height: parts.main.height + CAPTION * devicePixelRatio });
  const pen = penOf(canvas);
  fill(pen, "surface", 1, 0, 0, canvas.width, canvas.height);
  for (const layer of [parts.main, parts.over]) pen.drawImage(layer, 0, 0);
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, { font: font(), textBaseline: "middle" });
  const caption = [
    about.simulated && "Simulated data",
    frame.traces.map(({ label }) => label).join(" and "),
    ...(frame.notes.length ? frame.notes : [`Filters: ${parts.toolbar.querySelector("summary")?.textContent}`]),
    view.negativeUp ? "negative up" : "positive up",
    "SpikeLens: research software, not a medical device",
  ];
  write(pen, caption.filter(Boolean).join(" · "), 6, parts.main.clientHeight + CAPTION / 2);
  canvas.toBlob((blob) => blob && saveFile(`traces-at-${clock(view.start).replaceAll(":", "-")}.png`, blob));
}
