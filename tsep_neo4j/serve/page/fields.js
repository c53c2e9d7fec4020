// The controls that the forms are made of.

import {el} from "./dom.js";

/**
 * @typedef {object} Composite A control made of an input and a list of matches, such as a picker.
 * @property {HTMLInputElement} input
 * @property {HTMLElement} list
 */

let fieldsMade = 0;

/**
 * Put a label over a control.
 * @param {string} text
 * @param {HTMLElement | Composite} control
 * @param {string} width A class for its share of the form's width, such as "third".
 * @returns {HTMLElement}
 */
export function labelled(text, control, width = "") {
  const [input, list] = control instanceof HTMLElement ? [control] : [control.input, control.list];
  input.id = `field-${++fieldsMade}`;
  const field = el("div", {className: `field ${width}`}, el("label", {htmlFor: input.id}, text), input, list);
  if (input.classList.contains("time")) {
    field.append(el("small", {id: `${input.id}-reading`, className: "reading"}));
    input.setAttribute("aria-describedby", `${input.id}-reading`);
  }
  return field;
}

/**
 * Make an input for a time or a length of time. When it gets its label, it also gets a line under
 * it that says how the time was understood.
 * @param {object} properties
 * @returns {HTMLInputElement}
 */
export function timeInput(properties = {}) {
  return el("input", {className: "time", spellcheck: false, ...properties});
}

/**
 * @param {string[][]} choices The value and the text of each choice.
 * @param {string} [chosen] The value to start with, if it is among the choices.
 * @returns {HTMLSelectElement}
 */
export function select(choices, chosen = undefined) {
  return el("select", {}, choices.map(([value, text]) => el("option", {value, selected: value === chosen}, text)));
}

/**
 * @param {boolean} isTicked
 * @returns {HTMLInputElement}
 */
export function checkbox(isTicked = false) {
  return el("input", {type: "checkbox", checked: isTicked});
}

/**
 * Put a label beside a checkbox.
 * @param {HTMLInputElement} box
 * @param {string} text
 * @returns {HTMLElement}
 */
export function ticked(box, text) {
  return el("label", {className: "check"}, box, text);
}

/**
 * Return the choices for what becomes of the vehicles that meet a closure.
 * @param {boolean} canPass Whether the closure is of a stop or an area, which they can run through.
 */
export function rulesForVehicles(canPass) {
  return [["resume", "Reappear beyond"], ["end", "End their trips"], ...canPass ? [["pass", "Run through"]] : []];
}
