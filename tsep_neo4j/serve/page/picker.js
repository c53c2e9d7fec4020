// A field for a stop, with a list of matches that the keyboard can reach.

import {el, fill} from "./dom.js";
import {request} from "./server.js";

let pickersMade = 0;

export class Picker {
  #picked = null;
  #matches = [];
  #active = -1;
  #searching = null;

  // `map` names the stops, and marks the match that is being looked at.
  constructor(map, {placeholder = "Search, or click the map", required = true} = {}) {
    const id = `matches-${++pickersMade}`;
    this.map = map;
    this.list = el("ul", {id, className: "matches", role: "listbox", ariaLabel: "Matches", hidden: true});
    this.input = el("input", {
      placeholder,
      required,
      spellcheck: false,
      role: "combobox",
      ariaExpanded: "false",
      ariaAutoComplete: "list",
      attributes: {"aria-controls": id},
      oninput: () => this.#search(),
      onkeydown: event => this.#press(event),
      onblur: () => this.#close(),
    });
  }

  // What names the station or the stop that was picked, or else what was typed.
  get value() {
    return this.#picked?.name === this.input.value ? this.#picked.id : this.input.value.trim();
  }

  set value(id) {
    this.#picked = {id, name: this.map.nameOf(id).replace(/[\r\n]/g, " ")};
    this.input.value = this.#picked.name;
  }

  async #search() {
    const text = this.input.value.trim();
    this.#searching?.abort();
    if (!text) return this.#close();
    const {signal} = this.#searching = new AbortController();
    try {
      const response = await request(`stops?${new URLSearchParams({text})}`, {signal});
      this.#open(await response.json(), text);
    } catch {
      // A newer search has taken over, or else the question itself will show what is wrong.
    }
  }

  #open(matches, text) {
    const isTypedOut = matches.length === 1 && [matches[0].value, matches[0].name].includes(text);
    if (isTypedOut || this.map.pointAt(text)) return this.#close();
    this.#matches = matches;
    fill(this.list, matches.map((stop, index) => {
      const which = stop.stops.length > 1 ? `Station of ${stop.stops.length} stops` : `${stop.is_platform ? "Only the stop " : ""}${stop.value}`;
      const facts = [stop.name && which, stop.lines.slice(0, 6).join(", "), stop.guess && "a guess"];
      return el("li", {
        id: `${this.list.id}-${index}`,
        role: "option",
        // A click would take the focus first, and so close the list.
        onmousedown: event => {
          event.preventDefault();
          this.#choose(index);
        },
        // A list that opens under a resting pointer must not highlight a match for Tab to take.
        onmousemove: () => this.#active === index || this.#activate(index),
      }, el("b", {}, stop.name ?? stop.value), el("small", {}, facts.filter(Boolean).join(" · ")));
    }), !matches.length && el("li", {className: "none"}, "No stop has such a name or id."));
    // If only one station fits what has been typed so far, Tab and Enter take it.
    const [first, ...others] = matches;
    const isSole = first && !first.guess && ![first.value, first.name].includes(text) && others.every(other => first.stops.includes(other.value));
    this.#activate(isSole ? 0 : -1);
    this.list.hidden = false;
    this.#place();
    this.input.ariaExpanded = "true";
  }

  // On a wide page the list lies beside the form, where it hides no field. On a narrow page it hangs
  // under its field, and the page scrolls to it.
  #place() {
    const field = this.input.getBoundingClientRect();
    const form = this.input.form.getBoundingClientRect();
    const isBeside = getComputedStyle(this.list).position === "fixed";
    const top = Math.max(8, Math.min(field.top, innerHeight - this.list.offsetHeight - 8));
    Object.assign(this.list.style, isBeside
      ? {left: `${form.right + 24}px`, top: `${top}px`, width: "320px"}
      : {left: `${form.left - field.left}px`, top: "100%", width: `${form.width}px`});
    if (!isBeside) this.list.scrollIntoView({block: "nearest"});
  }

  #close() {
    this.#searching?.abort();
    this.#activate(-1);
    this.#matches = [];
    this.list.hidden = true;
    this.input.ariaExpanded = "false";
  }

  #activate(index) {
    this.#active = index;
    [...this.list.children].forEach((option, own) => { option.ariaSelected = String(own === index); });
    this.input.setAttribute("aria-activedescendant", this.list.children[index]?.id ?? "");
    this.list.children[index]?.scrollIntoView({block: "nearest"});
    this.map.mark(this.#matches[index]?.stops[0]);
  }

  #choose(index) {
    this.value = this.#matches[index].value;
    this.#close();
    this.input.dispatchEvent(new Event("change", {bubbles: true}));
  }

  #press(event) {
    const count = this.#matches.length;
    if (!count) return;
    // Tab takes the match and moves on.
    if (event.key === "Tab" && this.#active >= 0) return this.#choose(this.#active);
    if (event.key === "ArrowDown") this.#activate((this.#active + 1) % count);
    else if (event.key === "ArrowUp") this.#activate((Math.max(this.#active, 0) + count - 1) % count);
    else if (event.key === "Enter" && this.#active >= 0) this.#choose(this.#active);
    else if (event.key === "Escape") this.#close();
    else return;
    event.preventDefault();
  }
}
