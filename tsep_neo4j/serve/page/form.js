// The form for each kind of question.

import {button, el, fill} from "./dom.js";
import {checkbox, labelled, rulesForVehicles, select, ticked, timeInput} from "./fields.js";
import {Picker} from "./picker.js";
import {Readings} from "./readings.js";
import {ClosureRow, LineRow} from "./works.js";

export const TASKS = {
  solve: {
    tab: "Two stops",
    action: "Solve",
    invitation: "Pick two stops, and see the least closure that blocks every journey between them in time.",
    back: "the two stops",
  },
  rank: {
    tab: "City map",
    action: "Map the city",
    invitation: "Pick a destination, and see how much closure it takes to cut each stop off from it.",
    back: "the city map",
  },
  impact: {
    tab: "Works",
    action: "Show who is late",
    invitation: "Close stops, links, lines or an area, and see who arrives later. Then add buses, and compare the plans.",
    back: "everyone who is late",
  },
  stress: {
    tab: "Stress",
    action: "Try every incident",
    invitation: "Try an incident at every stop and time, and see which make most riders late.",
    back: "all incidents",
  },
};

const DEADLINE_HINT = "A travel time such as 45m, or a multiple of the fastest such as 2x or 1x+15m";
const TITLES = {works: "Closure", lines: "Line"};

const group = (...fields) => el("div", {className: "group"}, fields);

// The form sends a "change" event whenever it holds something else, and "drawing" when clicks on
// the map begin or cease to go to one of its rows.
export class Form {
  drawing = null;
  #controls = {};
  #rows = {works: [], lines: []};
  #protect = [];
  #ridersOf = "";
  #lastFocused = null;

  constructor(element, city, map) {
    Object.assign(this, {element, city, map, readings: new Readings(element)});
    element.addEventListener("focusin", ({target}) => {
      this.#lastFocused = target;
      if (this.drawing && target.role === "combobox" && !this.drawing.element.contains(target)) this.draw(null);
    });
    for (const type of ["input", "change"]) {
      element.addEventListener(type, ({target}) => {
        this.#showWhatApplies();
        this.readings.update(this.question, type === "input" ? target : null);
      });
    }
  }

  get question() {
    const question = {task: this.task};
    for (const [name, control] of Object.entries(this.#controls)) {
      if ((control.input ?? control).disabled) continue;
      question[name] = control.type === "checkbox" ? (control.checked ? "yes" : "") : control.value;
    }
    if (this.task === "solve") question.protect = this.#protect;
    if (this.task === "impact") {
      for (const [name, rows] of Object.entries(this.#rows)) question[name] = rows.map(row => row.value);
      if (this.#closesNothing) question.works = [];
      if (this.#ridersOf) question.riders_of = this.#ridersOf;
    }
    return question;
  }

  // How far riders walk, in metres.
  get walk() {
    return this.#controls.realistic?.checked === false ? 0 : this.city.walk;
  }

  show(question) {
    const focused = [...this.element.elements].indexOf(document.activeElement);
    const hasSameTask = this.task === question.task;
    this.task = question.task;
    this.#controls = {};
    this.#rows = {works: [], lines: []};
    this.#protect = question.protect ?? [];
    this.#ridersOf = question.riders_of === "stress" ? "stress" : "";
    this.draw(null);
    const [fields, more] = this.#fields();
    const values = {riders: question.target ? "to" : "pairs", ...question};
    for (const [name, control] of Object.entries(this.#controls)) {
      const value = values[name];
      // An unknown choice from the address stays, so that it gets an error and does not become another.
      if (value && control.options && ![...control.options].some(option => option.value === value)) control.add(new Option(value, value));
      if (control.type === "checkbox") control.checked = value === "yes";
      else if (value) control.value = value;
    }
    const {unused} = this.city.tabs[this.task];
    const folded = el("div", {className: "group"}, more);
    const isChanged = ([name, control]) => folded.contains(control.input ?? control) && this.question[name] !== (this.#tab.starting[name] ?? "");
    fill(
      this.element,
      fields,
      unused.length > 0 && el("p", {className: "hint"}, `The page does not use these keys: ${unused.join(", ")}.`),
      el("details", {open: Object.entries(this.#controls).some(isChanged)}, el("summary", {}, "More options"), folded),
      el("button", {className: "primary"}, TASKS[this.task].action),
    );
    if (this.task === "impact") {
      question.works?.forEach(work => this.#addRow("works", new ClosureRow(this, work)));
      question.lines?.forEach(line => this.#addRow("lines", new LineRow(this, line)));
      if (!this.#allRows.length) this.addClosure({});
    }
    this.#showWhatApplies();
    this.readings.update(this.question);
    if (hasSameTask && focused >= 0) (this.element.elements[focused] ?? this.element.querySelector(".primary")).focus();
  }

  addClosure(work) {
    const {vehicles} = this.#rows.works.at(-1)?.value ?? this.#tab.closure;
    return this.#addRow("works", new ClosureRow(this, {...this.#usualTimes(), vehicles, ...work}));
  }

  removeRow(row) {
    if (row === this.drawing) this.draw(null);
    for (const name in this.#rows) this.#rows[name] = this.#rows[name].filter(other => other !== row);
    row.element.remove();
    this.#numberRows();
    this.element.querySelector(".add").focus();
    this.announce();
  }

  draw(row) {
    this.drawing = row;
    this.element.dispatchEvent(new Event("drawing"));
  }

  announce() {
    this.element.dispatchEvent(new Event("change"));
  }

  // Put a station that was clicked into the empty field that waits for one. Say whether any did.
  take(station) {
    const own = Object.values(this.#controls).filter(control => control instanceof Picker);
    const empty = [...own, ...this.#allRows.flatMap(row => row.pickers)].filter(each => !each.value && !each.input.disabled);
    const picker = empty.find(each => each.input === this.#lastFocused) ?? empty.find(each => each.input.required);
    if (picker) this.#put(picker, station);
    return Boolean(picker);
  }

  canSet(name) {
    return this.#controls[name]?.input.disabled === false;
  }

  set(name, station) {
    this.#put(this.#controls[name], station);
  }

  get #tab() {
    return this.city.tabs[this.#ridersOf || this.task];
  }

  // A plan may only add lines, so the closure that the form starts with may then stay blank.
  get #closesNothing() {
    const {works: [first, ...others], lines} = this.#rows;
    return lines.length > 0 && !others.length && first?.pickers.length === 1 && !first.pickers[0].value;
  }

  get #allRows() {
    return Object.values(this.#rows).flat();
  }

  #put(picker, station) {
    picker.value = station;
    picker.input.dispatchEvent(new Event("change", {bubbles: true}));
    if (this.element.checkValidity()) this.element.requestSubmit();
  }

  // A new row has the times of the last closure, or else those of the window.
  #usualTimes() {
    const {starting, closure} = this.#tab;
    const {since, until} = this.question;
    const isOwnWindow = since !== (starting.since ?? "") || until !== (starting.until ?? "");
    const window = isOwnWindow ? {start: since || this.city.day[0], end: until || this.city.day[1]} : closure;
    const {start, end} = this.#rows.works.at(-1)?.value ?? window;
    return {start, end};
  }

  #addRow(name, row) {
    this.#rows[name].push(row);
    this.element.querySelector(`.${name}`).append(row.element);
    this.#numberRows();
    return row;
  }

  #numberRows() {
    for (const [name, rows] of Object.entries(this.#rows)) {
      rows.forEach((row, index) => row.number(`${TITLES[name]} ${index + 1}`, `${name}.${index}`));
    }
    this.element.classList.toggle("one-row", this.#allRows.length === 1);
  }

  // The riders of a file of pairs have ends of their own, and only closed stops can be run through.
  #showWhatApplies() {
    const {riders, target, source, close, vehicles} = this.#controls;
    for (const {input} of riders ? [target, source].filter(Boolean) : []) {
      input.disabled = input.parentNode.hidden = riders.value === "pairs";
    }
    for (const row of this.#rows.works) row.pickers.forEach(({input}) => { input.required = !this.#closesNothing; });
    if (!close) return;
    const pass = vehicles.querySelector("[value=pass]");
    pass.disabled = !["stations", "stops"].includes(close.value);
    if (pass.disabled && pass.selected) vehicles.value = "end";
  }

  // Return the main fields, and those that few questions need.
  #fields() {
    const {city, map} = this;
    const add = (name, control) => {
      (control.input ?? control).name = name;
      return this.#controls[name] = control;
    };
    const field = (name, text, control, width) => labelled(text, add(name, control), width);
    const time = (name, label, placeholder, width, title = "") => field(name, label, timeInput({placeholder, title}), width);
    const number = (name, label, placeholder, width) => field(name, label, el("input", {placeholder, inputMode: "numeric"}), width);
    const tick = (name, text) => ticked(add(name, checkbox()), text);
    const minutes = count => `${count}${city.hasClock ? "m" : ""}`;
    const [first, last] = city.day;
    const window = width => [time("since", "Window start", first, width), time("until", "Window end", last, width)];
    const walking = () => city.isWalkingOptional && tick("realistic", `Riders walk up to ${city.walk} m`);

    if (this.task === "solve" || this.task === "rank") {
      const ends = this.task === "solve"
        ? [field("source", "From", new Picker(map)), field("target", "To", new Picker(map))]
        : [field("target", "Destination", new Picker(map))];
      const setsOut = tick("setting_out", "Count journeys by when they set out");
      const isRank = this.task === "rank";
      return [
        [ends, group(time("deadline", "Deadline", "2x", "third", DEADLINE_HINT), window("third")), walking(), isRank && setsOut, this.#protected()],
        [
          group(time("min_closure", "Shortest closure", minutes(1), "half"), isRank && number("total_limit", "Seconds", "60", "half")),
          !isRank && setsOut,
          tick("ignore_direct", "Leave out direct journeys"),
        ],
      ];
    }

    const {pairs, people, profile} = this.#tab;
    const whose = [["pairs", `Those of ${pairs}`], ["to", "One from each stop"]];
    const spreads = [["", "All in the window"], ["service", "All day, by service"], ...profile ? [["file", `All day, by ${profile}`]] : []];
    const spread = city.hasClock && field("profile", "Riders set out", select(spreads), pairs ? "half" : "");
    const isCounted = Boolean(pairs || people);
    const riders = [
      pairs && [field("riders", "Riders", select(whose), "half"), spread],
      field("target", people ? `Destination of the people of ${people}` : "Destination", new Picker(map)),
      !pairs && isCounted && spread,
      group(window("half")),
    ];
    const more = [!isCounted && spread, group(time("late", "Late after", minutes(10), "half"))];
    if (this.task === "impact") {
      const adding = (text, make) => button(text, () => {
        make().element.querySelector("select, input").focus();
        this.announce();
      }, "link add");
      const addLine = () => {
        const row = this.#addRow("lines", new LineRow(this, this.#usualTimes()));
        this.draw(row);
        return row;
      };
      const buttons = el("div", {className: "buttons"}, adding("+ Close something else", () => this.addClosure({})), adding("+ Add a bus line", addLine));
      return [
        [riders, walking(), el("div", {className: "works"}), el("div", {className: "lines"}), buttons],
        [field("source", "Origin", new Picker(map, {placeholder: "Everywhere", required: false})), more],
      ];
    }
    const kinds = [["stops", "A stop"], ...city.origin ? [["stations", "A station"]] : [], ["links", "A link"], ...city.lineNames.length ? [["lines", "A line"]] : []];
    return [
      [
        riders,
        group(time("incidents_from", "Incidents from", "the window", "third"), time("incidents_until", "Until", "its end", "third"), time("lasts", "Lasting", minutes(30), "third")),
        field("close", "Each closes", select(kinds), "half"),
        field("vehicles", "Blocked vehicles", select(rulesForVehicles(true)), "half"),
        walking(),
      ],
      [more, number("k", "At once", "1", "half")],
    ];
  }

  #protected() {
    const release = stop => {
      this.show({...this.question, protect: this.#protect.filter(other => other !== stop)});
      this.element.querySelector(".chip, .primary").focus();
      this.announce();
      this.element.requestSubmit();
    };
    const chips = this.#protect.map(stop => button(
      [el("span", {className: "unseen"}, "Do not protect "), this.map.nameOf(stop)], () => release(stop), "chip",
    ));
    return chips.length > 0 && el("div", {className: "chips"}, "Protected:", chips);
  }
}
