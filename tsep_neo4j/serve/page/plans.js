// The table in which the plans that the user has kept stand side by side.

import {button, el} from "./dom.js";

/** @import {PlanSummary} from "./types.d.ts" */
/** @import {Plan, Workspace} from "./workspace.js" */

/**
 * Make the section for plans, or return null if there is none and nothing to keep as one.
 * @param {Workspace} workspace
 * @param {PlanSummary | undefined} shown The figures of the answer that is shown.
 * @returns {HTMLElement | null}
 */
export function plansSection(workspace, shown) {
  const {plans, visit} = workspace;
  if (!plans.length && !shown) return null;
  /** @type {HTMLElement} */
  const section = el("section", {className: "plans", tabIndex: -1});
  const redraw = () => {
    const next = plansSection(workspace, shown);
    section.replaceWith(next ?? "");
    next?.focus({preventScroll: true});
  };
  // Plans for different riders must not pass for better and worse, so each basis has its own table.
  const bases = [...new Set(plans.map(plan => plan.summary?.basis))];
  if (plans.length) section.append(el("h2", {}, "Plans side by side"));
  for (const basis of bases) {
    section.append(table(plans.filter(plan => plan.summary?.basis === basis), workspace, redraw));
    const note = basis ?? "The graph has been read again. Open a plan to work it out anew.";
    if (bases.length > 1 || !basis) section.append(el("p", {className: "hint"}, note));
  }
  if (plans.some(plan => plan.summary?.stranded)) {
    section.append(el("p", {className: "hint"}, "The time lost leaves out the stranded, who have no journey left that day."));
  }
  if (shown && !plans.some(plan => plan.visit === visit.key)) {
    section.append(button("Keep as a plan, to compare", () => {
      workspace.keepPlan(shown);
      redraw();
    }));
  }
  return section;
}

/**
 * @param {Plan[]} plans Plans that count the same riders.
 * @param {Workspace} workspace
 * @param {() => void} redraw
 */
function table(plans, workspace, redraw) {
  const most = Math.max(...plans.map(plan => plan.summary?.lost ?? 0)) || 1;
  const hasStranded = plans.some(plan => plan.summary?.stranded);
  const titles = ["Plan", plans[0].summary?.unit ?? "Lost", "Late", ...hasStranded ? ["Stranded"] : []];
  const bodies = plans.map(plan => {
    const {lost = 0, lostText, late, stranded, what} = plan.summary ?? {};
    const name = el("input", {value: plan.name, ariaLabel: "The plan's name", oninput: () => workspace.renamePlan(plan, name.value)});
    const figures = [lostText, late, ...hasStranded ? [stranded ?? "0"] : []];
    const isShown = plan.visit === workspace.visit.key;
    const remove = () => {
      workspace.renamePlan(plan, null);
      redraw();
    };
    return el("tbody", {className: isShown ? "shown" : ""},
      el("tr", {}, el("th", {scope: "row"}, name), figures.map(figure => el("td", {}, figure))),
      el("tr", {}, el("td", {colSpan: titles.length, className: "about"},
        el("span", {className: "bar"}, el("span", {style: {width: `${100 * lost / most}%`}})),
        what && `${what} `,
        !isShown && [button("Open", () => workspace.goTo(plan.visit), "link"), " · "],
        button("Remove", remove, "link"))));
  });
  return el("table", {}, el("thead", {}, el("tr", {}, titles.map(title => el("th", {scope: "col"}, title)))), bodies);
}
