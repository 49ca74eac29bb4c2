// The report as it will print, with the buttons that print and download it.
/** @import {Paper, Texts} from "./types" */
import { saveFile } from "../saving.mjs";

const { el } = SpikeLens;

export class Preview {
  /** @param {HTMLElement} chooser of what is shown @param {() => Promise<Paper | null>} current the document to hand out, brought up to date */
  constructor(chooser, current) {
    this.frame = el("iframe", { title: "The report", className: "report-paper" });
    this.frame.sandbox.value = "allow-same-origin allow-modals";
    /** @type {Texts | null} */
    this.texts = null;
    const print = el("button", { className: "button", onclick: async () => this.print(await current()) }, "Print or save as PDF");
    const save = el("button", { className: "button icon-download", onclick: async () => download(await current()) }, "HTML");
    this.bar = el("div", { className: "bar" }, chooser, el("span", { className: "spacer" }), print, save);
  }

  /** Show a document where the last one was scrolled to. @param {Paper} paper @param {Texts | null} texts of a draft */
  async show(paper, texts) {
    const top = this.frame.contentWindow?.scrollY ?? 0;
    this.texts = texts;
    if (this.frame.srcdoc !== paper.document) {
      await new Promise((resolve) => {
        this.frame.addEventListener("load", resolve, { once: true });
        this.frame.srcdoc = paper.document;
      });
      this.frame.contentWindow?.scrollTo(0, top);
    }
    if (this.texts) this.follow(this.texts);
  }

  /** Put what is being typed into the draft on show. @param {Texts} texts @param {string} [part] to scroll to */
  follow(texts, part) {
    if (!this.texts) return;
    this.texts = texts;
    for (const node of this.frame.contentDocument?.querySelectorAll("[data-part]") ?? []) {
      const name = node.getAttribute("data-part") ?? "";
      node.textContent = texts[name];
      if (name === part) node.scrollIntoView({ block: "nearest" });
    }
  }

  /** @param {Paper | null} paper */
  print(paper) {
    if (!paper) return;
    // Browsers name the PDF after the tab's title.
    const title = document.title;
    document.title = paper.file_name;
    this.frame.contentWindow?.print();
    document.title = title;
  }
}

/** @param {Paper | null} paper */
function download(paper) {
  if (paper) saveFile(`${paper.file_name}.html`, new Blob([paper.document], { type: "text/html" }));
}
