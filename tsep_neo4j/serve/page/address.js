// Writing a question into the page's address, so that a bookmark asks it again.

/** @import {Question, Task} from "./types.d.ts" */

/** @type {Task[]} */
export const TASK_NAMES = ["solve", "rank", "impact", "stress"];
// The fields that hold rows. Each row is a parameter of its own, written as JSON.
const ROWS = ["works", "lines"];

/**
 * Return the query string for a question. Blank fields are left out.
 * @param {Question} question
 */
export function addressOf(question) {
  const parameters = new URLSearchParams();
  for (const [name, value] of Object.entries(question)) {
    for (const each of [value].flat()) {
      if (each) parameters.append(name, typeof each === "string" ? each : JSON.stringify(each));
    }
  }
  return `?${parameters}`;
}

/**
 * Return the question in a query string, or null if it has none or a broken one.
 * @param {string} address
 * @returns {Question | null}
 */
export function questionAt(address) {
  const parameters = new URLSearchParams(address);
  const task = TASK_NAMES.find(name => name === parameters.get("task"));
  if (!task) return null;
  /** @type {Question} */
  const question = {...Object.fromEntries(parameters), task, protect: parameters.getAll("protect")};
  try {
    for (const name of ROWS) question[name] = parameters.getAll(name).map(rowIn);
  } catch {
    return null;
  }
  return question;
}

/**
 * Parse one row, and keep only the cells that have the type which the form expects.
 * @param {string} text
 */
function rowIn(text) {
  const cells = Object.entries(JSON.parse(text)).filter(([name, cell]) => {
    const isList = name === "stops" || name === "minutes";
    return Array.isArray(cell) === isList && [cell].flat().every(each => typeof each === "string");
  });
  return Object.fromEntries(cells);
}
