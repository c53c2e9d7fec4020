// The page: showing the workspace's visit, and what clicks on the map do.

import {questionAt} from "./address.js";
import {notes, showAnswer, showFinding, showSlider} from "./answer.js";
import {button, byId, el, fill} from "./dom.js";
import {Form, TASKS} from "./form.js";
import {Writer} from "./keeping.js";
import {CityMap} from "./map.js";
import {plansSection} from "./plans.js";
import {request} from "./server.js";
import {Workspace} from "./workspace.js";

const UNFINISHED = {status: "failed", badge: "Unfinished", finding: "This is only what was known when the search was cut off."};

const city = await request("city").then(response => response.json(), error => {
  byId("error").textContent = error.message;
  throw error;
});
fill(byId("title"), city.title);
fill(byId("about"), city.about);
document.title = `${city.title} · tsep`;

const map = new CityMap(city, clicked);
const form = new Form(byId("question"), city, map);
const workspace = new Workspace(city, form, changed);
const writer = new Writer(byId("notice"), () => {
  workspace.forgetAnswers();
  location.reload();
});
const tabs = Object.entries(TASKS).map(([task, {tab}]) => [task, button(tab, () => workspace.turnTo(task))]);
let hasFitted = false;

function changed(event) {
  if (event && !(event.view || event.done || event.notes)) return showProgress();
  if (!event) {
    const {visit, parent} = workspace;
    tabs.forEach(([task, tab]) => { tab.ariaCurrent = String(task === visit.tab); });
    byId("back").hidden = !parent;
    if (parent) fill(byId("back"), `← Back to ${TASKS[parent.question.task].back}`);
    map.mark(null);
    hasFitted = false;
  }
  draw({keepsList: Boolean(event && !event.done)});
  showDraft();
}

function showProgress() {
  const {inquiry} = workspace;
  const box = byId("progress");
  const hadFocus = box.contains(document.activeElement);
  box.hidden = !inquiry || inquiry.done;
  document.body.dataset.state = box.hidden ? "ready" : "working";
  if (box.hidden) return hadFocus && byId("finding").focus();
  byId("doing").textContent = inquiry.isStopping ? "Cancelling…" : `${inquiry.progress.text}…`;
  const bar = box.querySelector("progress");
  if (inquiry.progress.share) bar.value = inquiry.progress.share;
  else bar.removeAttribute("value");
}

// With `keepsList`, a list that the pointer is over stays as it is, so that no click is lost.
function draw({keepsList}) {
  const {inquiry, visit} = workspace;
  const {view, done, error, field, cancelled} = inquiry ?? {};
  const isFinished = Boolean(view && done && !error && !cancelled);
  showProgress();
  fill(byId("error"), error);
  // A map that is still filling in has no finding yet.
  if (view && done) showFinding(isFinished ? view : UNFINISHED);
  else fill(byId("finding"), cancelled && "Cancelled.");
  const plans = form.task === "impact" && plansSection(workspace, isFinished ? view.plan : undefined);
  if (!view) fill(byId("answer"), inquiry ? notes(inquiry) : invitation(), plans);
  else if (!(keepsList && document.querySelector(".rows:hover"))) {
    showAnswer({...inquiry, isFinished}, {map, writer, earlier: visit.earlier, plans}, {open, protect});
  }
  map.show(view?.map ?? null, isFinished ? "" : done ? "Unfinished: " : "So far: ");
  showSlider(view, map);
  if (view?.map?.frame && (!hasFitted || (done && !map.wasMoved))) map.fit(view.map.frame);
  hasFitted ||= Boolean(view);
  form.readings.pointTo(field ?? null);
  if (view && done && !workspace.isEdited) reveal();
}

// Mark on the map what the form holds and no answer shows yet.
function showDraft() {
  const {isEdited, inquiry} = workspace;
  byId("edited").hidden = !(isEdited && inquiry.view);
  map.sketch(isEdited || !inquiry?.view ? form.question : {});
}

function showDrawing() {
  const row = form.drawing;
  const banner = byId("drawing");
  banner.hidden = !row;
  if (!row) return;
  const undo = () => {
    row.undo();
    form.announce();
  };
  const finish = () => {
    form.draw(null);
    row.element.focus();
  };
  fill(banner, el("span", {}, row.instruction), button("Undo", undo, "repeatable"), button("Done", finish));
  // On a phone the map lies above the form, where the row has just taken the focus.
  requestAnimationFrame(() => byId("sheet").scrollIntoView({block: "nearest"}));
}

// A long form would leave the finding out of sight.
function reveal() {
  const panel = byId("panel");
  const isOnAPhone = getComputedStyle(panel).display === "contents";
  if (isOnAPhone) return scrollTo(0, 0);
  const top = (byId("back").hidden ? byId("finding") : byId("back")).offsetTop;
  if (top - panel.scrollTop > panel.clientHeight * 0.62) panel.scrollTop = top - panel.clientHeight * 0.12;
}

function invitation() {
  const example = form.task === "solve" && city.example;
  return el("p", {className: "invitation"}, TASKS[form.task].invitation, " ",
    example && button(`Try ${example.source} to ${example.target}.`, () => workspace.ask(example), "link"));
}

function open(own) {
  workspace.open({...workspace.inquiry.view.opens, ...own});
  byId("back").focus({preventScroll: true});
}

// A station is protected whole, or the next answer would close its other platform.
function protect(stop) {
  const {isEdited, inquiry} = workspace;
  const stations = new Set([...form.question.protect, map.stationOf(stop)]);
  workspace.ask({protect: [...stations]}, isEdited ? undefined : inquiry.view.finding);
  byId("finding").focus({preventScroll: true});
}

// `spot` is what lies under the click, and `point` is the click's own place if it has degrees.
function clicked(spot, point) {
  const station = map.stops.has(spot?.id) ? map.stationOf(spot.id) : undefined;
  if (form.drawing) {
    form.drawing.extend({station, point: point?.id});
    return form.announce();
  }
  if (station && form.take(station)) return;
  if (spot?.opens && form.task !== "impact") return open(spot.opens);
  if (spot) return offer(spot, station, station ?? spot.opens?.source ?? spot.id);
  if (!point) return;
  const {stop, metres} = map.nearestStop(point.at);
  if (metres <= form.walk) return offer(point, undefined, point.id);
  const nearest = map.stationOf(stop.id);
  const reason = form.walk ? `No stop is within a walk of ${form.walk} m of there.` : "Nobody walks, so journeys begin and end at stops.";
  offer({...stop, note: `${reason} This is the nearest stop.`}, nearest, nearest);
}

// Show a menu of what can be done with a spot. As the `end` of a journey, it has that text.
function offer(spot, station, end) {
  const {source, target, protect: kept} = form.question;
  const mayProtect = station && kept && workspace.inquiry?.view && ![source, target, ...kept].includes(station);
  const close = () => {
    if (form.take(station)) return;
    form.addClosure({vertex: station});
    form.announce();
    form.element.requestSubmit();
  };
  const choices = [
    spot.opens && ["Show its journey", () => open(spot.opens)],
    form.task === "solve" && ["Start here", () => form.set("source", end)],
    form.canSet("target") && ["Go here", () => form.set("target", end)],
    mayProtect && ["Protect it", () => protect(spot.id)],
    form.task === "impact" && station && ["Close it too", close],
  ];
  map.menu(spot, choices.filter(Boolean).map(([text, action]) => button(text, () => {
    map.leaflet.closePopup();
    action();
  })));
}

fill(byId("tasks"), tabs.map(([, tab]) => tab));
for (const type of ["input", "change"]) {
  form.element.addEventListener(type, () => {
    workspace.saveDraft();
    showDraft();
  });
}
form.element.addEventListener("drawing", showDrawing);
form.element.addEventListener("submit", event => {
  event.preventDefault();
  form.draw(null);
  workspace.ask();
});
byId("cancel").addEventListener("click", () => workspace.inquiry.stop());
byId("back").addEventListener("click", () => {
  workspace.goTo(workspace.parent.key);
  byId("finding").focus({preventScroll: true});
});
addEventListener("keydown", event => event.key === "Escape" && form.draw(null));
// The second half of a double click would press a button again, or whatever has taken its place.
addEventListener("click", event => {
  if (event.detail < 2 || !event.target.closest("button:not(.repeatable)")) return;
  event.preventDefault();
  event.stopPropagation();
}, {capture: true});
const isBroken = new URLSearchParams(location.search).has("task") && !questionAt(location.search);
workspace.start();
if (isBroken) fill(byId("error"), "The question in this address is broken, so the page starts afresh.");
