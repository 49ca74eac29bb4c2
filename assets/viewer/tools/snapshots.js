// What can be taken from the window on screen: its spectrum, and a picture.
"use strict";
(() => {
  const { el, clock, setProps, viewer, viewerAxes: axes } = SpikeLens;
  const tools = (SpikeLens.viewerTools ??= {});
  const CAPTION = 26;

  tools.spectrum = () => {
    setProps("viewer-spectrum-of", { data: viewer.request() });
    document.getElementById("viewer-spectrum-dialog").showModal();
  };

  tools.savePicture = () => {
    const { parts, about, view, picture } = viewer.state;
    const canvas = el("canvas", { width: parts.main.width, height: parts.main.height + CAPTION * devicePixelRatio });
    const pen = canvas.getContext("2d");
    axes.fill(pen, "surface", 1, 0, 0, canvas.width, canvas.height);
    for (const layer of [parts.main, parts.over]) pen.drawImage(layer, 0, 0);
    pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(pen, { font: axes.font(), textBaseline: "middle" });
    const caption = [
      about.simulated && "Simulated data",
      picture.frame.traces.map(({ label }) => label).join(" and "),
      ...(picture.frame.notes.length ? picture.frame.notes : [`Filters: ${parts.toolbar.querySelector("summary").textContent}`]),
      view.negativeUp ? "negative up" : "positive up",
      "SpikeLens: research software, not a medical device",
    ];
    axes.write(pen, caption.filter(Boolean).join(" · "), 6, parts.main.clientHeight + CAPTION / 2);
    canvas.toBlob((blob) => {
      const link = el("a", { href: URL.createObjectURL(blob), download: `traces-at-${clock(view.start).replaceAll(":", "-")}.png` });
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 10000);
    });
  };
})();
