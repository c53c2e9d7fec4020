// The rows of the form for works: what is closed, and which lines are added.

import {button, el, fill} from "./dom.js";
import {checkbox, labelled, rulesForVehicles, select, ticked, timeInput} from "./fields.js";
import {Picker} from "./picker.js";

/** @import {City, Line, Places, Work} from "./types.d.ts" */

/**
 * @typedef {object} Owner The form that a row is in.
 * @property {City} city
 * @property {Places} map
 * @property {(row: ClosureRow | LineRow) => void} removeRow
 * @property {(row: ClosureRow | LineRow | null) => void} draw Sends the next clicks on the map to a
 *   row, or with null to none.
 * @property {() => void} announce Says that the form holds something else now.
 */

/**
 * @typedef {object} Call One stop of an added line.
 * @property {Picker} picker
 * @property {HTMLInputElement} minutes Those of the ride that leads to it, unless it is the first.
 * @property {boolean} isGuessed Whether the minutes follow the stops, since the user typed none.
 */

// The minutes of an added line are guessed at this speed along a straight line.
const KILOMETRES_AN_HOUR = 20;
const USUAL_FLEET = {buses: "10", capacity: "60"};

/** What the two kinds of row share: a frame with a number, and a button that removes the row. */
class Row {
  /** @type {HTMLFieldSetElement} */
  element = el("fieldset", {tabIndex: -1});
  /** @type {HTMLElement} */
  legend = el("legend");
  /** @type {Record<"start" | "end", HTMLInputElement>} */
  times;
  /** @type {Owner} */
  form;

  /**
   * @param {Owner} form
   * @param {{start?: string, end?: string}} row
   */
  constructor(form, {start = "", end = ""}) {
    this.form = form;
    this.times = {start: timeInput({required: true, value: start}), end: timeInput({required: true, value: end})};
  }

  /**
   * Give the row its number, as people and the server's errors know it.
   * @param {string} title Such as "Closure 2".
   * @param {string} name Such as "works.1".
   */
  number(title, name) {
    this.legend.textContent = title;
    this.element.name = name;
    for (const [cell, input] of Object.entries(this.times)) input.name = `${name}.${cell}`;
  }
}

/** One closure: a stop, a link, a line or an area, with its times. */
export class ClosureRow extends Row {
  /** @type {string[]} The corners of its area, each like "LAT,LON". */
  corners;
  #kind;
  #stops;
  #line;
  #vehicles;
  #nobodyAlights;
  /** @type {HTMLElement} */
  #cornerCount = el("span");

  /**
   * @param {Owner} form
   * @param {Work} work
   */
  constructor(form, work) {
    super(form, work);
    const {lineNames, origin} = form.city;
    const kinds = [["stop", "Stop"], ["link", "Link"], ...lineNames.length ? [["line", "Line"]] : [], ...origin ? [["area", "Area"]] : []];
    const kind = "area" in work ? "area" : "to" in work ? "link" : "line" in work && !("vertex" in work) ? "line" : "stop";
    this.#kind = select(kinds, kind);
    this.#kind.addEventListener("change", () => {
      // A line that was to be closed whole must not stay on as a limit to a stop's closure.
      this.#line.value = "";
      this.#arrange();
      this.#kind.focus();
      form.draw(this.#kind.value === "area" ? this : null);
    });
    this.#stops = [work.vertex, work.to].map(stop => Object.assign(new Picker(form.map), {value: stop ?? ""}));
    // An unknown line from the address stays, so that it gets an error and does not become "Any".
    const lines = new Set([...lineNames, ...work.line ? [work.line] : []]);
    this.#line = select([["", "Any"], ...[...lines].map(line => [line, line])], work.line);
    this.#vehicles = select(rulesForVehicles(true), work.through === "yes" ? "pass" : work.vehicles);
    this.#nobodyAlights = checkbox(work.alighting === "no");
    this.corners = work.area?.split(" ").filter(Boolean) ?? [];
    this.element.className = "closure";
    this.#arrange();
  }

  /** The fields for stops that its kind of closure has. */
  get pickers() {
    return this.#stops.slice(0, ["stop", "link"].indexOf(this.#kind.value) + 1);
  }

  /** @returns {Work} A cell that the closure's kind needs is there even while it is blank. */
  get value() {
    const kind = this.#kind.value;
    const [vertex, to] = this.pickers;
    return {
      ...vertex && {vertex: vertex.value},
      ...to && {to: to.value},
      ...kind === "area" && {area: this.corners.join(" ")},
      ...(kind === "line" || this.#line.value) && {line: this.#line.value},
      start: this.times.start.value,
      end: this.times.end.value,
      ...this.#vehicles.value !== "resume" && {vehicles: this.#vehicles.value},
      ...kind === "stop" && this.#nobodyAlights.checked && {alighting: "no"},
    };
  }

  get instruction() {
    return `Click the corners of the area of ${this.legend.textContent?.toLowerCase()}.`;
  }

  /**
   * Add a corner to the area.
   * @param {{point: string}} click
   */
  extend({point}) {
    this.corners.push(point);
    this.#countCorners();
  }

  undo() {
    this.corners.pop();
    this.#countCorners();
  }

  #countCorners() {
    this.#cornerCount.textContent = `${this.corners.length} corner${this.corners.length === 1 ? "" : "s"}`;
  }

  #arrange() {
    const kind = this.#kind.value;
    const [vertex, to] = this.pickers;
    const canPass = kind === "stop" || kind === "area";
    const hasLines = this.#line.options.length > 1;
    this.#line.required = kind === "line";
    this.#line.options[0].text = this.#line.required ? "Choose" : "Any";
    this.#vehicles = select(rulesForVehicles(canPass), this.#vehicles.value);
    this.#countCorners();
    const redraw = () => {
      this.corners = [];
      this.#countCorners();
      this.form.draw(this);
      this.form.announce();
    };
    fill(
      this.element,
      this.legend,
      button("Remove", () => this.form.removeRow(this), "link remove"),
      labelled("Close", this.#kind, "third"),
      vertex && labelled(to ? "Between" : "Where", vertex, "two-thirds"),
      to && labelled("And", to),
      kind === "line" && labelled("On line", this.#line, "two-thirds"),
      kind === "area" && el("div", {className: "drawn two-thirds"}, this.#cornerCount, button("Draw anew", redraw)),
      el("div", {className: "group"},
        labelled("Closed from", this.times.start, "half"),
        labelled("Up to", this.times.end, "half")),
      labelled("Blocked vehicles", this.#vehicles, "half"),
      kind !== "line" && hasLines && labelled("On line", this.#line, "half"),
      kind === "stop" && ticked(this.#nobodyAlights, "Nobody gets off"),
    );
  }
}

/** One added line, such as replacement buses, with its stops in order. */
export class LineRow extends Row {
  /** @type {Call[]} */
  #calls = [];
  /** @type {HTMLElement} */
  #list = el("div", {className: "group"});
  /** @type {Record<"buses" | "capacity", HTMLInputElement>} */
  #fleet;
  #isOneWay;

  /**
   * @param {Owner} form
   * @param {Line} line
   */
  constructor(form, line) {
    super(form, line);
    const {stops = [], minutes = [], buses, capacity, one_way} = "stops" in line ? line : {...USUAL_FLEET, ...line};
    this.#fleet = {
      buses: el("input", {required: true, inputMode: "numeric", value: buses ?? ""}),
      capacity: el("input", {inputMode: "numeric", placeholder: "No limit", value: capacity ?? ""}),
    };
    this.#isOneWay = checkbox(one_way === "yes");
    for (let index = 0; index < Math.max(2, stops.length); index += 1) this.#addCall(stops[index], minutes[index - 1]);
    this.#guessMinutes();
    this.element.className = "line";
    this.element.addEventListener("change", () => this.#guessMinutes());
    fill(
      this.element,
      this.legend,
      button("Remove", () => form.removeRow(this), "link remove"),
      this.#list,
      this.#canGuess && el("p", {className: "hint"}, `Minutes in italics are a guess: ${KILOMETRES_AN_HOUR} km/h in a straight line.`),
      el("div", {className: "buttons"},
        button("+ Another stop", () => this.#addCall().picker.input.focus(), "link"),
        button("Click its stops on the map", () => form.draw(this), "link")),
      el("div", {className: "group"},
        labelled("First bus", this.times.start, "half"),
        labelled("Last bus by", this.times.end, "half")),
      labelled("Buses", this.#fleet.buses, "third"),
      labelled("Places", this.#fleet.capacity, "third"),
      el("div", {className: "drawn third"}, ticked(this.#isOneWay, "One way")),
    );
  }

  get pickers() {
    return this.#calls.map(call => call.picker);
  }

  /** @returns {Line} */
  get value() {
    const calls = this.#calls;
    return {
      stops: calls.map(call => call.picker.value),
      minutes: calls.slice(1).map(call => call.minutes.value),
      start: this.times.start.value,
      end: this.times.end.value,
      buses: this.#fleet.buses.value,
      capacity: this.#fleet.capacity.value,
      ...this.#isOneWay.checked && {one_way: "yes"},
    };
  }

  get instruction() {
    return `Click the stops of ${this.legend.textContent?.toLowerCase()}, in order.`;
  }

  /**
   * Add the stop that was clicked to the line. A click beside the stops adds none.
   * @param {{station?: string}} click
   */
  extend({station}) {
    if (!station || station === this.value.stops?.findLast(Boolean)) return;
    const call = this.#calls.find(each => !each.picker.value) ?? this.#addCall();
    call.picker.value = station;
    this.#guessMinutes();
  }

  undo() {
    const last = this.#calls.findLast(call => call.picker.value);
    if (last) this.#removeCall(last);
  }

  /**
   * @param {string} stop
   * @param {string} minutes
   */
  #addCall(stop = "", minutes = "") {
    /** @type {Call} */
    const call = {
      picker: Object.assign(new Picker(this.form.map), {value: stop}),
      minutes: el("input", {inputMode: "decimal", value: minutes, oninput: () => { call.isGuessed = false; }}),
      isGuessed: false,
    };
    // The guess may appear just as the user comes to type, and must not become part of the number.
    call.minutes.addEventListener("beforeinput", event => {
      if (call.isGuessed && event.inputType.startsWith("insert")) call.minutes.value = "";
    });
    this.#calls.push(call);
    this.#arrange();
    return call;
  }

  /**
   * Take a stop out of the line. The minutes to the next stop are then those of another ride.
   * @param {Call} call
   */
  #removeCall(call) {
    const next = this.#calls[this.#calls.indexOf(call) + 1];
    if (next) next.minutes.value = "";
    this.#calls = this.#calls.filter(other => other !== call);
    if (this.#calls.length < 2) this.#addCall();
    this.#arrange();
    this.#guessMinutes();
  }

  #arrange() {
    const unit = this.form.city.hasClock ? "Minutes" : "Steps";
    fill(this.#list, this.#calls.map((call, index) => {
      const remove = () => {
        this.#removeCall(call);
        this.element.focus();
        this.form.announce();
      };
      return el("div", {className: "call"},
        labelled(`Stop ${index + 1}`, call.picker),
        index > 0 ? labelled(`${unit} to it`, call.minutes) : el("span"),
        this.#calls.length > 2 && Object.assign(button("×", remove), {ariaLabel: `Remove stop ${index + 1}`}));
    }));
  }

  get #canGuess() {
    return Boolean(this.form.city.origin) && this.form.city.hasClock;
  }

  /** Fill in the minutes of each ride for which the user has typed none. */
  #guessMinutes() {
    if (!this.#canGuess) return;
    const places = this.#calls.map(call => this.form.map.placeOf(call.picker.value)?.at);
    this.#calls.forEach((call, index) => {
      const [from, to] = [places[index - 1], places[index]];
      const kilometres = from && to && Math.hypot(to[0] - from[0], to[1] - from[1]) / 1000;
      const guess = kilometres === undefined ? "" : String(Math.ceil(60 * kilometres / KILOMETRES_AN_HOUR) || 1);
      if (call.isGuessed || !call.minutes.value) call.minutes.value = guess;
      // A draft holds only the minutes, so its guesses are known again by their values.
      call.isGuessed = call.minutes.value === guess;
      call.minutes.classList.toggle("guessed", call.isGuessed);
    });
  }
}
