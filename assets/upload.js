// Drop zones: files and folders go up in chunks, and resume after a lost connection or a reload.
"use strict";
(() => {
  const { el, api, toast, setProps, actions } = SpikeLens;
  const RETRY_FOR_MS = 10 * 60 * 1000;

  const size = (n) => (n >= 1e9 ? `${(n / 1e9).toFixed(2)} GB` : `${(n / 1e6).toFixed(1)} MB`);
  const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

  async function filesOf(entry) {
    if (entry.isFile) {
      const file = await new Promise((resolve, reject) => entry.file(resolve, reject));
      return [{ file, path: entry.fullPath.slice(1) }];
    }
    const reader = entry.createReader();
    const found = [];
    for (;;) {
      const batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
      if (!batch.length) return found;
      for (const child of batch) found.push(...(await filesOf(child)));
    }
  }

  /** A short name for exactly these files, under which an unfinished upload is remembered. */
  function fingerprint(files) {
    const text = JSON.stringify(files.map(({ file, path }) => [path, file.size, file.lastModified]));
    let hash = 0n;
    for (const character of text) hash = BigInt.asUintN(64, hash * 1099511628211n + BigInt(character.codePointAt(0)));
    return `spikelens:upload:${hash}`;
  }

  async function persistently(call, signal, say) {
    const deadline = Date.now() + RETRY_FOR_MS;
    for (let wait = 250; ; wait = Math.min(2 * wait, 4000)) {
      signal.throwIfAborted();
      try {
        return await call();
      } catch (error) {
        if (!error.offline || Date.now() > deadline) throw error;
        say("The connection is lost. Trying again…");
        await pause(wait);
      }
    }
  }

  async function send(zone, files) {
    if (!files.length) return toast("That holds no files.");
    const name = files[0].path.split("/")[0] + (files.length > 1 ? ` (${files.length} files)` : "");
    const total = files.reduce((sum, { file }) => sum + file.size, 0);
    const stop = new AbortController();
    const { signal } = stop;
    const text = el("span", { className: "job-text" }, name);
    const bar = el("progress", { max: total || 1, value: 0, "aria-label": "Upload" });
    const cancel = el("button", { className: "button quiet", onclick: () => stop.abort() }, "Cancel");
    const row = el("div", { className: "job" }, text, bar, cancel);
    zone.querySelector(".upload-progress").append(row);
    const retry = (call) => persistently(call, signal, (message) => (text.textContent = message));
    const key = fingerprint(files);
    let upload;
    try {
      const unfinished = localStorage.getItem(key);
      if (unfinished) upload = await api(`uploads/${unfinished}`).catch(() => null);
      upload ??= await retry(() => api("uploads", files.map(({ file, path }) => ({ path, size: file.size }))));
      localStorage.setItem(key, upload.id);
      let before = 0;
      for (const [index, { file }] of files.entries()) {
        for (let offset = upload.received[index]; offset < file.size; ) {
          const route = `uploads/${upload.id}/${index}/${offset}`;
          const chunk = file.slice(offset, offset + upload.chunk);
          offset = (await retry(() => api(route, chunk, { method: "PUT", signal }))).received;
          bar.value = before + offset;
          text.textContent = `Uploading ${name}: ${size(bar.value)} of ${size(total)}`;
        }
        before += file.size;
      }
      localStorage.removeItem(key);
      setProps(zone.dataset.store, { data: { upload: upload.id, name } });
    } catch (error) {
      if (!signal.aborted) toast(`${name}: ${error.message}`);
      else if (upload) api(`uploads/${upload.id}`, undefined, { method: "DELETE" }).catch(() => {});
    } finally {
      row.remove();
    }
  }

  /** Show the browser's file dialog, and hand over what was chosen. */
  function choose(button, props, take) {
    const input = button.parentNode.appendChild(el("input", { type: "file", hidden: true, ...props }));
    input.oncancel = () => input.remove();
    input.onchange = () => {
      take([...input.files]);
      input.remove();
    };
    input.click();
  }

  actions.upload = (button) =>
    choose(button, { multiple: true, webkitdirectory: "folder" in button.dataset }, (files) =>
      send(button.closest(".upload"), files.map((file) => ({ file, path: file.webkitRelativePath || file.name }))));

  actions.readFile = (button) =>
    choose(button, {}, ([file]) => {
      if (file.size > 1e6) return toast(`${file.name} is larger than 1 MB, which is the limit here.`);
      const reader = new FileReader();
      reader.onload = () => setProps(JSON.parse(button.dataset.store), { data: reader.result });
      reader.onerror = () => toast(`The browser could not read ${file.name}: ${reader.error.message}`);
      reader.readAsDataURL(file);
    });

  // A drop anywhere on a page counts, as the browser would otherwise leave for the file.
  const zoneOf = (event) => event.target.closest?.(".upload") ?? document.querySelector(".upload");
  document.addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    zoneOf(event)?.classList.add("over");
  });
  document.addEventListener("dragleave", (event) => zoneOf(event)?.classList.remove("over"));
  document.addEventListener("drop", async (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    const zone = zoneOf(event);
    if (!zone) return;
    zone.classList.remove("over");
    const items = [...event.dataTransfer.items].filter((item) => item.kind === "file");
    const found = items.map((item) => {
      const entry = item.webkitGetAsEntry();
      return entry ? filesOf(entry) : [{ file: item.getAsFile(), path: item.getAsFile().name }];
    });
    try {
      await send(zone, (await Promise.all(found)).flat());
    } catch (error) {
      toast(`The browser could not read what was dropped: ${error.message}`);
    }
  });
})();
