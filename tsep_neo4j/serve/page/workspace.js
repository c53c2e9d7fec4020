// The one owner of what the user has typed and asked, and of the browser's history.
//
// Each entry of the history is a visit: a form, and the question that was asked with it, if any.
// Visits are saved in the browser tab's session storage, and their answers are kept by the server.
// So a change of tabs, Back, Forward and a reload lose nothing, and start no search.

import {addressOf, questionAt, TASK_NAMES} from "./address.js";
import {Inquiry} from "./server.js";

/** @import {City, PlanSummary, Question, Task} from "./types.d.ts" */

/**
 * @typedef {object} Visit
 * @property {string} key
 * @property {Task} tab The tab that it belongs to. A visit that was opened from another, such as a
 *   stop of the city map, stays in that visit's tab.
 * @property {Question} draft What its form holds, with any changes since the question was asked.
 * @property {Question} [question]
 * @property {string} [id] The server's name for the answer.
 * @property {string} [parent] The key of the visit that it was opened from.
 * @property {string} [earlier] The finding before the change that led to this visit.
 */

/**
 * @typedef {object} Plan An answer about works that the user keeps, to compare it with others.
 * @property {string} name
 * @property {string} visit The key of its visit.
 * @property {PlanSummary} [summary] It is missing while the plan's answer is out of date.
 */

const STORAGE_KEY = "tsep";
const MOST_VISITS = 200;
// An answer for a large city takes megabytes, so older answers are fetched again when needed.
const MOST_ANSWERS_HELD = 12;
// The server refuses to answer more questions at once.
const MOST_RUNNING = 3;
// What a tab that is opened for the first time takes over, if the user has changed it.
const CARRIED_OVER = ["since", "until", "realistic", "target"];

export class Workspace {
  /** @type {Map<string, Visit>} */
  #visits = new Map();
  /** @type {Map<string, Inquiry>} By the keys of their visits, with the last one shown last. */
  #inquiries = new Map();
  /** @type {Partial<Record<Task, string>>} The key of each tab's last visit. */
  #lastOf = {};
  /** @type {Plan[]} */
  plans = [];
  /** @type {Visit} */
  visit;
  #city;
  #form;
  #changed;

  /**
   * @param {City} city
   * @param {{question: Question, show(question: Question): void}} form
   * @param {(event: object | null) => void} changed Called with each event of the answer that is
   *   shown, and with null when another visit is shown.
   */
  constructor(city, form, changed) {
    this.#city = city;
    this.#form = form;
    this.#changed = changed;
    this.#load();
    this.visit = this.#blank("solve");
  }

  /** Show the visit that the history is at, and keep following the history. */
  start() {
    addEventListener("popstate", () => this.#followHistory());
    this.#followHistory();
    // The server stops a search to which nobody listens, so the other tabs listen again too.
    for (const visit of this.#inUse().filter(each => each.id && !this.#isPlan(each))) this.#listenTo(visit);
  }

  /** What the server has said of the visit's question. */
  get inquiry() {
    return this.#inquiries.get(this.visit.key);
  }

  get parent() {
    return this.#visits.get(this.visit.parent ?? "");
  }

  /** Whether the form has been changed since the answer that is shown was asked for. */
  get isEdited() {
    const {question, draft} = this.visit;
    return question !== undefined && addressOf(question) !== addressOf(draft);
  }

  /** Take note of what the form holds now. */
  saveDraft() {
    this.visit.draft = this.#form.question;
    this.#save();
  }

  /**
   * Ask what the form holds, with some changes.
   * @param {Partial<Question>} changes
   * @param {string} [earlier] The finding to show for comparison.
   */
  ask(changes = {}, earlier = undefined) {
    const from = this.visit;
    if (Object.keys(changes).length) this.#form.show({...this.#form.question, ...changes});
    const question = this.#form.question;
    const isRepeated = from.question !== undefined && addressOf(question) === addressOf(from.question);
    if (isRepeated && this.inquiry?.isRunning) return;
    // The changes go on in the new visit, and Back leads to the question as it was answered.
    from.draft = from.question ?? from.draft;
    const visit = this.#add({tab: from.tab, draft: question, question, parent: from.parent, earlier});
    for (const plan of this.plans.filter(each => isRepeated && each.visit === from.key)) plan.visit = visit.key;
    this.#enter(visit, isRepeated);
  }

  /**
   * Ask a question about a part of the answer that is shown, such as a stop of the city map.
   * @param {Question} question
   */
  open(question) {
    this.#enter(this.#asking(question, this.visit.tab, this.visit.key));
  }

  /** @param {Task} tab */
  turnTo(tab) {
    this.goTo(this.#lastOf[tab] ?? "", () => this.#blank(tab, this.visit.draft));
  }

  /**
   * Show a visit again.
   * @param {string} key
   * @param {() => Visit} otherwise Makes the visit to show if there is none with that key.
   */
  goTo(key, otherwise = () => this.visit) {
    const visit = this.#visits.get(key) ?? otherwise();
    if (visit !== this.visit) this.#enter(visit);
  }

  /**
   * Keep the answer that is shown as a plan.
   * @param {PlanSummary} summary
   */
  keepPlan(summary) {
    let number = 1;
    while (this.plans.some(plan => plan.name === `Plan ${number}`)) number += 1;
    this.plans.push({name: `Plan ${number}`, visit: this.visit.key, summary});
    this.#save();
  }

  /**
   * Give a plan another name or, with null, remove it.
   * @param {Plan} plan
   * @param {string | null} name
   */
  renamePlan(plan, name) {
    if (name === null) this.plans = this.plans.filter(other => other !== plan);
    else plan.name = name;
    this.#save();
  }

  /** Forget every answer and keep the questions, since the graph has been read again. */
  forgetAnswers() {
    for (const visit of this.#visits.values()) delete visit.id;
    for (const plan of this.plans) delete plan.summary;
    this.#save();
  }

  #followHistory() {
    const question = questionAt(location.search);
    const tab = TASK_NAMES.find(name => location.search === `?tab=${name}`) ?? "solve";
    const visit = this.#visits.get(history.state?.key)
      ?? (question ? this.#asking(question, question.task) : this.#blank(tab));
    this.#enter(visit, true);
  }

  /**
   * Show a visit, and record it in the history.
   * @param {Visit} visit
   * @param {boolean} replaces Whether it takes the place of the history's current entry.
   */
  #enter(visit, replaces = false) {
    this.visit = visit;
    this.#lastOf[visit.tab] = visit.key;
    // A form that holds the draft already keeps the keyboard's focus.
    if (JSON.stringify(this.#form.question) !== JSON.stringify(visit.draft)) this.#form.show(visit.draft);
    const address = visit.question ? addressOf(visit.question) : `?tab=${visit.tab}`;
    if (history.state?.key !== visit.key) history[replaces ? "replaceState" : "pushState"]({key: visit.key}, "", address);
    this.#listenTo(visit);
    this.saveDraft();
    this.#changed(null);
  }

  /**
   * Get a visit's answer from the server, which works it out unless it has kept it.
   * @param {Visit} visit
   */
  #listenTo(visit) {
    if (!visit.question) return;
    const inquiry = this.#inquiries.get(visit.key) ?? new Inquiry(visit.question, {
      id: visit.id,
      makeRoom: () => this.#makeRoomFor(visit),
      changed: (/** @type {{id?: string, done?: boolean, view?: {plan?: PlanSummary}}} */ event) => {
        visit.id = event.id ?? visit.id;
        const plan = this.plans.find(each => each.visit === visit.key);
        if (plan && event.view) plan.summary = event.view.plan;
        if (event.id || event.done) this.#save();
        if (visit === this.visit) this.#changed(event);
      },
    });
    this.#inquiries.delete(visit.key);
    this.#inquiries.set(visit.key, inquiry);
    const finished = [...this.#inquiries].filter(([key, each]) => !each.isRunning && key !== this.visit.key);
    for (const [key] of finished.slice(0, -MOST_ANSWERS_HELD)) this.#inquiries.delete(key);
  }

  /**
   * Choose the searches that a new one replaces: those of its tab that it was not opened from, and
   * the oldest of the others if too many run. They end with their best answers so far.
   * @param {Visit} visit
   * @returns {{replaced: Inquiry[], inUse: string[]}} Those, and the ids of the answers to keep.
   */
  #makeRoomFor(visit) {
    const line = this.#lineOf(visit).map(each => each.key);
    const running = [...this.#inquiries].filter(([key, each]) => each.isRunning && key !== visit.key);
    const others = running.filter(([key]) => !line.includes(key));
    const ofOtherTabs = others.filter(([key]) => this.#visits.get(key)?.tab !== visit.tab);
    const room = MOST_RUNNING - 1 - (running.length - others.length);
    const spared = ofOtherTabs.slice(Math.max(0, ofOtherTabs.length - room));
    return {
      replaced: others.filter(each => !spared.includes(each)).map(([, inquiry]) => inquiry),
      inUse: this.#inUse().flatMap(each => each.id ?? []),
    };
  }

  /**
   * Return a visit, the visit that it was opened from, and so on.
   * @param {Visit | undefined} visit
   * @returns {Visit[]}
   */
  #lineOf(visit) {
    return visit ? [visit, ...this.#lineOf(this.#visits.get(visit.parent ?? ""))] : [];
  }

  /** Return the visits that a click on a tab, on a plan or on the link back can show. */
  #inUse() {
    const keys = [...this.plans.map(plan => plan.visit), ...Object.values(this.#lastOf)];
    return keys.flatMap(key => this.#lineOf(this.#visits.get(key)));
  }

  /** @param {Visit} visit */
  #isPlan(visit) {
    return this.plans.some(plan => plan.visit === visit.key);
  }

  /**
   * Make a visit that asks a question, as the form shows it.
   * @param {Question} asked
   * @param {Task} tab
   * @param {string} [parent]
   */
  #asking(asked, tab, parent = undefined) {
    this.#form.show(asked);
    const {question} = this.#form;
    return this.#add({tab, draft: question, question, parent});
  }

  /**
   * Make the first visit of a tab.
   * @param {Task} tab
   * @param {Question} [from] What the form of the tab before holds.
   */
  #blank(tab, from = undefined) {
    const {starting, pairs} = this.#city.tabs[tab];
    /** @type {Question} */
    const draft = {...starting, task: tab};
    for (const name of CARRIED_OVER) {
      if (!from || !(name in from) || from[name] === (this.#city.tabs[from.task].starting[name] ?? "")) continue;
      // A destination must not take the place of a file's riders unasked.
      if (name === "target" && pairs) continue;
      draft[name] = from[name];
      // The usual hours of incidents may lie outside a window of the user's own.
      if (name === "since" || name === "until") draft.incidents_from = draft.incidents_until = "";
    }
    return this.#add({tab, draft});
  }

  /**
   * @param {Omit<Visit, "key">} facts
   * @returns {Visit}
   */
  #add(facts) {
    const visit = {key: crypto.randomUUID(), ...facts};
    const inUse = this.#inUse();
    const unused = [...this.#visits.values()].filter(each => !inUse.includes(each));
    for (const old of unused.slice(0, -MOST_VISITS)) this.#visits.delete(old.key);
    this.#visits.set(visit.key, visit);
    return visit;
  }

  #save() {
    const saved = {path: location.pathname, visits: [...this.#visits], lastOf: this.#lastOf, plans: this.plans};
    try {
      sessionStorage.setItem(STORAGE_KEY, JSON.stringify(saved));
    } catch {
      // The browser allows no storage, or no more. Then only a reload loses the drafts.
    }
  }

  #load() {
    try {
      const saved = JSON.parse(sessionStorage.getItem(STORAGE_KEY) ?? "{}");
      // Another path is that of another run of the server, perhaps for another city.
      if (saved.path !== location.pathname) return;
      this.#visits = new Map(saved.visits);
      this.#lastOf = saved.lastOf;
      this.plans = saved.plans;
    } catch {
      // The browser allows no storage, so the page starts afresh.
    }
  }
}
