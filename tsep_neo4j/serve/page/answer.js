// Showing an answer beside the map: its sentences, its list, and the ways to keep it.

import {button, byId, el, fill} from "./dom.js";
import {keepingSection} from "./keeping.js";

const LONGEST_NOTE = 300;

export function showFinding({badge, status, finding}) {
  fill(byId("finding"), el("span", {className: `badge ${status}`}, badge), el("span", {className: "unseen"}, ". "), el("span", {className: "sentence"}, finding));
}

// `actions` can `open` a row's question, and `protect` a stop.
export function showAnswer(inquiry, {map, writer, earlier, plans}, actions) {
  const {view, isFinished: done} = inquiry;
  // A map that fills in must not take the keyboard's place in its list away.
  const focused = [...document.querySelectorAll(".row > .choice")].indexOf(document.activeElement);
  fill(
    byId("answer"),
    done && view.major_caveats.map(note).map(each => Object.assign(each, {className: "note major"})),
    earlier && el("p", {className: "earlier"}, el("b", {}, "Before this change: "), earlier),
    done && view.remarks.map(remark => el("p", {className: "remark"}, remark)),
    view.lead && el("p", {className: "remark"}, view.lead),
    !done && notes(inquiry),
    plans,
    view.journeys?.map(journey),
    view.list?.rows.length > 0 && list(view.list, map, actions),
    done && view.tables.map(table),
    el("p", {className: "scope"}, view.scope.join(" ")),
    done && view.minor_caveats.map(caveat => el("p", {className: "scope"}, caveat)),
    done && keepingSection(inquiry, writer),
  );
  document.querySelectorAll(".row > .choice")[focused]?.focus({preventScroll: true});
}

export function notes(inquiry) {
  return inquiry.notes.map(note);
}

// Of a long note, only the first sentence shows until it is unfolded.
function note(text) {
  const end = text.length > LONGEST_NOTE ? text.indexOf(". ") + 1 : 0;
  return end ? el("details", {className: "note"}, el("summary", {}, text.slice(0, end)), text.slice(end)) : el("p", {className: "note"}, text);
}

// The first position shows the whole timeline, and each other one moment.
export function showSlider(view, map) {
  const moments = view?.moments ?? [];
  const slider = byId("slider");
  slider.hidden = moments.length < 2;
  if (slider.hidden) return;
  const closures = view.list.rows;
  const said = el("span");

  function move() {
    const [step, time] = moments[input.value - 1] ?? [];
    const isOpen = ({closed: [first, last]}) => time !== undefined && (step < first || step > last);
    const closed = closures.filter(closure => !isOpen(closure)).map(closure => closure.name);
    if (time === undefined) fill(said, el("b", {}, "All closures"), ` from ${moments[0][1]} to ${moments.at(-1)[1]}. Slide for one moment.`);
    else fill(said, el("b", {}, time), closed.length ? ` Closed: ${closed.join(", ")}` : " Nothing is closed.");
    input.ariaValueText = said.textContent;
    document.querySelectorAll(".row").forEach((row, index) => row.classList.toggle("open", isOpen(closures[index])));
    map.focus({open: new Set(closures.filter(isOpen).map(closure => closure.stop))});
  }

  const input = el("input", {type: "range", min: 0, max: moments.length, value: 0, ariaLabel: "Time", oninput: move});
  fill(slider, said, input);
  move();
}

function journey({title, legs}) {
  return el("div", {className: "journey"}, el("b", {}, title), el("ol", {}, legs.map(leg => el("li", {}, leg))));
}

function table({title, columns, rows}) {
  const line = (tag, cells) => el("tr", {}, cells.map(cell => el(tag, {}, cell)));
  return el("details", {className: "table"}, el("summary", {}, title), el("table", {}, line("th", columns), rows.map(row => line("td", row))));
}

function list({title, hint, rows}, map, actions) {
  const items = rows.map(row => {
    const [from, to] = row.bar ?? [];
    const bar = row.bar && el("span", {className: "bar"},
      el("span", {style: {left: `${100 * from}%`, width: `${100 * (to - from)}%`, background: row.colour}}));
    const choice = el("button", {
      type: "button",
      className: "choice",
      onclick: () => (row.opens ? actions.open(row.opens) : unfold(item, row)),
      onmouseenter: () => map.mark(row.stop),
      onfocus: () => map.mark(row.stop),
      onmouseleave: () => map.mark(null),
      onblur: () => map.mark(null),
    }, el("span", {className: "name"}, row.name), el("b", {}, row.value), bar, el("small", {}, row.note));
    if (!row.opens) choice.ariaExpanded = "false";
    const protect = row.closed && button(["Protect", el("span", {className: "unseen"}, ` ${row.name}`)], () => actions.protect(row.stop), "protect");
    const item = el("li", {className: "row"}, choice, protect);
    return item;
  });

  function unfold(item, row) {
    const wasUnfolded = item.firstChild.ariaExpanded === "true";
    for (const other of items) {
      other.firstChild.ariaExpanded = String(other === item && !wasUnfolded);
      other.querySelector(".journey")?.remove();
    }
    if (!wasUnfolded && row.journey) item.append(journey(row.journey));
    map.focus({strokes: wasUnfolded ? undefined : row.strokes});
  }

  return el("section", {}, el("h2", {}, title), el("p", {className: "hint"}, hint), el("ul", {className: "rows"}, items));
}
