// Handing the user a file that was made in the browser.

/** Milliseconds that the browser gets to begin the download. */
const KEPT_MS = 10_000;

/** @param {string} name @param {Blob} content */
export function saveFile(name, content) {
  const href = URL.createObjectURL(content);
  SpikeLens.el("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEPT_MS);
}
