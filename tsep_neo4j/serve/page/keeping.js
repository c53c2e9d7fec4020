// Keeping an answer: as a file, on the vertices in Neo4j, or as the command that repeats it.

import {button, el, fill} from "./dom.js";
import {labelled} from "./fields.js";
import {post, request} from "./server.js";

/** @import {KeptAnswer} from "./types.d.ts" */

/** @type {Record<string, string>} */
const FORMATS = {html: "Report", csv: "CSV", "worst.csv": "CSV of the worst set", geojson: "GeoJSON", json: "JSON"};
const MILLISECONDS_FOR_A_DOWNLOAD = 60_000;
const MILLISECONDS_TO_SEEM_STUCK = 10_000;

/** Writes answers to Neo4j, and says how that went in a notice that stays when the tab changes. */
export class Writer {
  #notice;
  #readAgain;
  #isBusy = false;

  /**
   * @param {HTMLElement} notice
   * @param {() => void} readAgain Called once the server has read the graph again.
   */
  constructor(notice, readAgain) {
    this.#notice = notice;
    this.#readAgain = readAgain;
  }

  /**
   * Write an answer, but let the user read any warnings about it first.
   * @param {KeptAnswer} answer
   * @param {string} name What the names of the properties begin with.
   */
  offer(answer, name) {
    if (this.#isBusy) return;
    const write = () => this.#run("Writing to Neo4j…", async () => {
      const response = await post(`answers/${answer.id}/write?${new URLSearchParams({name})}`);
      this.#say((await response.json()).message);
    });
    const warnings = answer.write?.warnings ?? [];
    if (!warnings.length) return write();
    this.#say(`${warnings.join(" ")} Writing replaces what is stored as “${name}”.`, "note", button("Write anyway", write));
  }

  /**
   * Do one thing with Neo4j at a time, and show a failure with its remedy.
   * @param {string} doing
   * @param {() => Promise<void>} work
   */
  async #run(doing, work) {
    this.#isBusy = true;
    this.#say(doing);
    const timer = setTimeout(() => this.#say(`${doing} It has not answered yet.`, "note"), MILLISECONDS_TO_SEEM_STUCK);
    try {
      await work();
    } catch (error) {
      const {message, graph_changed} = /** @type {Error & {graph_changed?: boolean}} */ (error);
      const readAgain = () => this.#run("Reading the graph from Neo4j…", () => post("city/read").then(this.#readAgain));
      this.#say(message, "failure", graph_changed ? button("Read the graph again", readAgain) : null);
    } finally {
      clearTimeout(timer);
      this.#isBusy = false;
    }
  }

  /**
   * @param {string} text
   * @param {string} className
   * @param {HTMLElement | null} action A button for what the user can do next.
   */
  #say(text, className = "", action = null) {
    const dismiss = button("Dismiss", () => fill(this.#notice), "link");
    fill(this.#notice, el("div", {className}, el("p", {}, text), action, dismiss));
    action?.focus();
  }
}

/**
 * Make the section with the ways to keep an answer.
 * @param {KeptAnswer} answer
 * @param {Writer} writer
 * @returns {HTMLElement}
 */
export function keepingSection(answer, writer) {
  const {id, command, formats, write} = answer;
  const said = el("p", {className: "remark", ariaLive: "polite"});

  /**
   * Make a button that says what is under way, and then how it went.
   * @param {string} text
   * @param {string} doing
   * @param {() => Promise<string>} work
   */
  const action = (text, doing, work) => button(text, async () => {
    said.textContent = doing;
    said.textContent = await work().catch(error => error.message);
  });
  const downloads = formats.map(format => action(FORMATS[format], "Preparing the file…", () => download(id, format)));
  const copy = action("Copy the command", "", () => navigator.clipboard.writeText(command).then(() => "Copied the command."));
  const name = el("input", {value: write?.name ?? "", spellcheck: false});

  return el("section", {className: "keeping"},
    el("h2", {}, "Keep this answer"),
    el("div", {className: "buttons"}, downloads, copy),
    said,
    write && el("div", {className: "writing"},
      labelled("Store as", name),
      button("Write to Neo4j", () => writer.offer(answer, name.value.trim() || write.name))),
    el("pre", {}, el("code", {}, command)));
}

/**
 * Save an answer in a format, and return a sentence that names the file.
 * @param {string} id
 * @param {string} format
 */
async function download(id, format) {
  const response = await request(`answers/${id}/file/${format}`);
  const name = response.headers.get("Content-Disposition")?.split('"')[1];
  const href = URL.createObjectURL(await response.blob());
  el("a", {href, download: name}).click();
  setTimeout(() => URL.revokeObjectURL(href), MILLISECONDS_FOR_A_DOWNLOAD);
  return `Saved as ${name}.`;
}
