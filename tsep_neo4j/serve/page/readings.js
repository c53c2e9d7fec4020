// Showing beside each field how the server understands its time, or what is wrong with it.
//
// An input says which field of the question it is by its `name`, such as "until" or "works.0.end".

import {el} from "./dom.js";
import {post} from "./server.js";

/** @import {Question} from "./types.d.ts" */

export class Readings {
  /** @type {AbortController | undefined} */
  #request;
  #form;

  /** @param {HTMLFormElement} form */
  constructor(form) {
    this.#form = form;
  }

  /**
   * Ask the server to read the times of a question, and show its readings.
   * @param {Question} question
   * @param {EventTarget | null} typing The input that is being typed into. Its time may only be
   *   incomplete, so a fault in it is not spelled out yet.
   */
  async update(question, typing = null) {
    this.#request?.abort();
    const {signal} = this.#request = new AbortController();
    /** @type {Record<string, {note: string, isValid: boolean} | undefined>} */
    let readings;
    try {
      readings = await (await post("times", question, {signal})).json();
    } catch {
      // A newer request has taken over, or else asking the question will show what is wrong.
      return;
    }
    for (const input of this.#form.querySelectorAll("input")) {
      const beside = document.getElementById(`${input.id}-reading`);
      if (!beside) continue;
      const {note = "", isValid = true} = readings[input.name] ?? {};
      beside.textContent = isValid ? note : "not understood";
      this.#mark(input, isValid || input === typing ? null : note);
    }
  }

  /**
   * Lead the user to the field or the row that the server has refused, or with null to none.
   * @param {string | null} name
   */
  pointTo(name) {
    this.#form.querySelector(".faulty")?.classList.remove("faulty");
    const control = name && this.#form.elements.namedItem(name);
    if (!(control instanceof HTMLElement)) return;
    control.closest("details")?.setAttribute("open", "");
    control.classList.add("faulty");
    control.focus({preventScroll: true});
    control.scrollIntoView({block: "center"});
  }

  /**
   * Show a problem under the group of fields that an input is in, or with null take it away.
   * @param {HTMLInputElement} input
   * @param {string | null} problem
   */
  #mark(input, problem) {
    const id = `${input.id}-problem`;
    document.getElementById(id)?.remove();
    input.ariaInvalid = String(problem !== null);
    if (problem) input.closest(".group")?.append(el("p", {id, className: "problem"}, problem));
  }
}
