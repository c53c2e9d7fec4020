// The form for each kind of question.

import {button, el, fill} from "./dom.js";
import {Picker} from "./picker.js";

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
    invitation: "Close stops, links or lines for a time, and see who arrives later.",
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
let fieldsMade = 0;

function labelled(text, control, className = "") {
  const input = control.input ?? control;
  input.id = `field-${++fieldsMade}`;
  return el("div", {className: `field ${className}`}, el("label", {htmlFor: input.id}, text), input, control.list);
}

const options = pairs => pairs.map(([value, text]) => el("option", {value}, text));

// One row of works: a stop, a link or a line, with its times.
class Closure {
  constructor(form, work) {
    const {city, map} = form;
    const kinds = [["stop", "Stop"], ["link", "Link"], ...city.lineNames.length ? [["line", "Line"]] : []];
    const lines = city.lineNames.map(line => [line, line]);
    this.kind = el("select", {onchange: () => this.#arrange()}, options(kinds));
    this.cells = {
      vertex: new Picker(map),
      to: new Picker(map),
      line: el("select", {}, options([["", "Any"], ...lines])),
      start: el("input", {required: true}),
      end: el("input", {required: true}),
    };
    this.through = el("input", {type: "checkbox", checked: Boolean(work.through)});
    this.remove = button("Remove", () => form.removeClosure(this), "link");
    this.kind.value = work.to ? "link" : work.line && !work.vertex ? "line" : "stop";
    Object.entries(this.cells).forEach(([name, cell]) => { cell.value = work[name] ?? ""; });
    this.element = el("fieldset", {className: "closure"});
    this.#arrange();
  }

  get pickers() {
    return {stop: [this.cells.vertex], link: [this.cells.vertex, this.cells.to], line: []}[this.kind.value];
  }

  get work() {
    const shown = Object.entries(this.cells).filter(([, cell]) => this.element.contains(cell.input ?? cell));
    const work = Object.fromEntries(shown.map(([name, cell]) => [name, cell.value]).filter(([, value]) => value));
    return this.kind.value === "stop" && this.through.checked ? {...work, through: "yes"} : work;
  }

  #arrange() {
    const kind = this.kind.value;
    const {vertex, to, line, start, end} = this.cells;
    const hadFocus = document.activeElement === this.kind;
    line.required = kind === "line";
    line.options[0].text = line.required ? "Choose" : "Any";
    fill(
      this.element,
      labelled("Close", this.kind, "third"),
      kind !== "line" && labelled(kind === "link" ? "Between" : "Where", vertex, "two-thirds"),
      kind === "link" && labelled("And", to),
      line.options.length > 1 && labelled("On line", line, kind === "line" ? "two-thirds" : "third"),
      labelled("Closed from", start, "third"),
      labelled("Up to", end, "third"),
      el("div", {className: "aside"},
        kind === "stop" && el("label", {className: "check"}, this.through, "Vehicles run through"),
        this.remove),
    );
    if (hadFocus) this.kind.focus();
  }
}

export class Form {
  #controls = {};
  #closures = [];
  #protect = [];
  #lastFocused = null;

  constructor(element, city, map) {
    Object.assign(this, {element, city, map});
    element.addEventListener("focusin", event => { this.#lastFocused = event.target; });
  }

  get question() {
    const question = {task: this.task};
    for (const [name, control] of Object.entries(this.#controls)) {
      question[name] = control.type === "checkbox" ? (control.checked ? "yes" : "") : control.value;
    }
    if (this.task === "solve") question.protect = this.#protect;
    if (this.task === "impact") question.works = this.#closures.map(closure => closure.work);
    return question;
  }

  show(question) {
    this.task = question.task;
    this.#controls = {};
    this.#protect = question.protect ?? [];
    this.#closures = [];
    const [fields, more] = this.#fields();
    for (const [name, control] of Object.entries(this.#controls)) {
      if (control.type === "checkbox") control.checked = Boolean(question[name]);
      else if (question[name]) control.value = question[name];
    }
    const hasMore = more.some(field => field.querySelector("input:not([type=checkbox])")?.value);
    fill(
      this.element,
      fields,
      el("details", {open: hasMore}, el("summary", {}, "More options"), el("div", {className: "fields"}, more)),
      el("button", {className: "primary"}, TASKS[this.task].action),
    );
    if (this.task === "impact") (question.works ?? [{}]).forEach(work => this.addClosure(work));
  }

  addClosure(work) {
    const {since, until} = this.#controls;
    const times = {start: since.value || this.city.day[0], end: until.value || this.city.day[1]};
    const closure = new Closure(this, {...times, ...work});
    this.#closures.push(closure);
    this.element.querySelector(".closures").append(closure.element);
    return closure;
  }

  removeClosure(closure) {
    this.#closures = this.#closures.filter(other => other !== closure);
    closure.element.remove();
    this.element.querySelector(".add").focus();
  }

  // Put a stop that was clicked into the empty field that waits for one. Say whether any did.
  take(stop) {
    const own = Object.values(this.#controls).filter(control => control instanceof Picker);
    const empty = [...own, ...this.#closures.flatMap(closure => closure.pickers)].filter(each => !each.value);
    const picker = empty.find(each => each.input === this.#lastFocused) ?? empty.find(each => each.input.required);
    if (picker) this.#put(picker, stop);
    return Boolean(picker);
  }

  set(name, stop) {
    this.#put(this.#controls[name], stop);
  }

  #put(picker, stop) {
    picker.value = stop;
    this.element.dispatchEvent(new Event("change"));
    if (this.element.checkValidity()) this.element.requestSubmit();
  }

  // Return the main fields, and those that few questions need.
  #fields() {
    const field = (name, text, control, width) => labelled(text, this.#controls[name] = control, width);
    const text = (name, label, placeholder, width = "third", title = "") =>
      field(name, label, el("input", {placeholder, title}), width);
    const time = minutes => `${minutes}${this.city.hasClock ? "m" : ""}`;
    const [first, last] = this.city.day;
    const window = width => [text("since", "Window start", first, width), text("until", "Window end", last, width)];

    if (this.task === "solve" || this.task === "rank") {
      const ends = this.task === "solve"
        ? [field("source", "From", new Picker(this.map)), field("target", "To", new Picker(this.map))]
        : [field("target", "Destination", new Picker(this.map))];
      const setsOut = this.#controls.setting_out = el("input", {type: "checkbox"});
      return [
        [ends, text("deadline", "Deadline", "2x", "third", DEADLINE_HINT), window("third"), this.#protected()],
        [
          text("min_closure", "Shortest closure", time(1), "half"),
          ...this.task === "rank" ? [text("total_limit", "Seconds", "60", "half")] : [],
          el("label", {className: "check"}, setsOut, "Count journeys by when they set out"),
        ],
      ];
    }

    const everyone = this.city.riders === "pairs" ? {placeholder: "Everywhere, by the pairs", required: false} : {};
    const destination = field("target", "Destination", new Picker(this.map, everyone));
    const late = text("late", "Late after", time(10), "third");
    if (this.task === "impact") {
      const origin = new Picker(this.map, {placeholder: "Everywhere", required: false});
      const add = button("+ Close something else", () => this.addClosure({}).kind.focus(), "link add");
      return [
        [destination, window("half"), el("div", {className: "closures"}), add],
        [field("source", "Origin", origin, "two-thirds"), late],
      ];
    }
    const kinds = [["stops", "A stop"], ["links", "A link"], ...this.city.lineNames.length ? [["lines", "A line"]] : []];
    const close = field("close", "Each closes", el("select", {}, options(kinds)), "third");
    return [[destination, window("half"), close, text("lasts", "Lasting", time(30)), text("k", "At once", "1")], [late]];
  }

  #protected() {
    const release = stop => {
      this.#protect = this.#protect.filter(other => other !== stop);
      this.element.requestSubmit();
    };
    const chips = this.#protect.map(stop => button(
      [el("span", {className: "unseen"}, "Do not protect "), this.map.nameOf(stop)], () => release(stop), "chip",
    ));
    return chips.length > 0 && el("div", {className: "chips"}, "Protected:", chips);
  }
}
