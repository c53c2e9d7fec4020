// The page: which question is shown, and its address.

import {notes, showAnswer, showFinding, showSlider} from "./answer.js";
import {button, byId, el, fill} from "./dom.js";
import {Form, TASKS} from "./form.js";
import {CityMap} from "./map.js";
import {Inquiry, request} from "./server.js";

const LISTS = {protect: [String, String], works: [JSON.stringify, JSON.parse]};

const city = await request("city").then(response => response.json(), error => {
  byId("error").textContent = error.message;
  throw error;
});
fill(byId("title"), city.title);
fill(byId("about"), city.about);
document.title = `${city.title} · tsep`;

const map = new CityMap(city, clicked);
const form = new Form(byId("question"), city, map);
const tabs = Object.entries(TASKS).map(([task, {tab}]) => [task, button(tab, () => turnTo(task))]);
// For each task, its last inquiry and what its form last held.
const inquiries = {};
const drafts = {};
let shown = null;

function addressOf(question) {
  const parameters = new URLSearchParams([...new URLSearchParams(location.search)].filter(([name]) => name === "token"));
  for (const [name, value] of Object.entries(question)) {
    if (name in LISTS) value.forEach(each => parameters.append(name, LISTS[name][0](each)));
    else if (value) parameters.set(name, value);
  }
  return `?${parameters}`;
}

function questionAt(address) {
  const parameters = new URLSearchParams(address);
  if (!Object.hasOwn(TASKS, parameters.get("task"))) return null;
  const question = Object.fromEntries(parameters);
  try {
    for (const [name, [, read]] of Object.entries(LISTS)) {
      if (name in question) question[name] = parameters.getAll(name).map(each => read(each));
    }
  } catch {
    return null;
  }
  return question;
}

function remember(question) {
  if (addressOf(question) !== location.search) history.pushState(null, "", addressOf(question));
}

const lineOf = inquiry => (inquiry ? [inquiry, ...lineOf(inquiry.parent)] : []);

// A new question ends every other, but for those that it came from.
function ask(asked, {parent = null, earlier = null} = {}) {
  const focused = [...form.element.elements].indexOf(document.activeElement);
  form.show(asked);
  form.element.elements[focused]?.focus();
  const inquiry = Object.assign(new Inquiry(form.question, parent, changed), {earlier});
  for (const other of Object.values(inquiries).flatMap(lineOf)) {
    if (!lineOf(parent).includes(other)) other.abandon();
  }
  inquiries[asked.task] = inquiry;
  show(inquiry);
  return inquiry;
}

function show(inquiry) {
  shown = inquiry;
  tabs.forEach(([task, tab]) => { tab.ariaCurrent = String(task === form.task); });
  const parent = inquiry?.parent;
  byId("back").hidden = !parent;
  if (parent) fill(byId("back"), `← Back to ${TASKS[parent.question.task].back}`);
  map.mark(null);
  pin();
  draw({isNew: true});
}

function changed(inquiry, event) {
  if (inquiry !== shown) return;
  if (event.view || event.done || event.notes) draw({isNew: !inquiry.wasDrawn});
  else showProgress();
}

function showProgress() {
  const box = byId("progress");
  const hadFocus = box.contains(document.activeElement);
  box.hidden = !shown || shown.done;
  document.body.dataset.state = box.hidden ? "ready" : "working";
  if (box.hidden) return hadFocus && byId("finding").focus();
  byId("doing").textContent = shown.isStopping ? "Cancelling…" : `${shown.progress.text}…`;
  const bar = box.querySelector("progress");
  if (shown.progress.share) bar.value = shown.progress.share;
  else bar.removeAttribute("value");
}

function draw({isNew}) {
  const view = shown?.error ? null : shown?.view;
  showProgress();
  fill(byId("error"), shown?.error);
  // A map that is still filling in has no finding yet.
  if (view && shown.done) showFinding(view);
  else fill(byId("finding"), shown?.cancelled && "Cancelled.");
  if (view) showAnswer(shown, map, {open, protect});
  else fill(byId("answer"), shown ? notes(shown) : invitation());
  map.show(view?.map ?? null);
  showSlider(view, map);
  if (view?.map?.frame && (isNew || (shown.done && !map.wasMoved))) map.fit(view.map.frame);
  if (view && shown.done) reveal();
  if (view) shown.wasDrawn = true;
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
  const tryIt = () => remember(ask({...form.question, ...example}).question);
  return el("p", {className: "invitation"}, TASKS[form.task].invitation, " ",
    example && button(`Try ${example.source} to ${example.target}.`, tryIt, "link"));
}

function pin() {
  const {source, target} = form.question;
  map.pin([source, target]);
}

function turnTo(task) {
  const {since, until, target} = drafts[form.task] = form.question;
  const inquiry = inquiries[task];
  form.show(inquiry?.question ?? {...city.window, target, ...drafts[task], task, since, until});
  show(inquiry);
  remember(inquiry?.question ?? {});
}

function goTo(inquiry) {
  if (lineOf(shown).includes(inquiry) && shown !== inquiry) shown.abandon();
  inquiries[inquiry.question.task] = inquiry;
  form.show(inquiry.question);
  show(inquiry);
}

function open(own) {
  const {since, until, setting_out} = shown.question;
  remember(ask({since, until, setting_out, ...shown.view.opens, ...own}, {parent: shown}).question);
  byId("back").focus({preventScroll: true});
}

function protect(stop) {
  const {question, parent, view} = shown;
  remember(ask({...question, protect: [...question.protect, stop]}, {parent, earlier: view.finding}).question);
  byId("finding").focus({preventScroll: true});
}

function clicked(spot) {
  if (!spot || (!spot.isPoint && form.take(spot.id))) return;
  if (spot.opens && form.task !== "impact") return open(spot.opens);
  const isStop = map.stops.has(spot.id);
  const end = isStop ? spot.id : spot.opens?.source ?? spot.id;
  const {source, target, protect: kept} = shown?.question ?? {};
  const mayProtect = isStop && kept && shown.view && ![source, target, ...kept].includes(spot.id);
  const close = () => {
    form.addClosure({vertex: spot.id});
    form.element.requestSubmit();
  };
  const choices = [
    spot.opens && ["Show its journey", () => open(spot.opens)],
    form.task === "solve" && ["Start here", () => form.set("source", end)],
    ["Go here", () => form.set("target", end)],
    mayProtect && ["Protect it", () => protect(spot.id)],
    form.task === "impact" && isStop && ["Close it too", close],
  ];
  map.menu(spot, choices.filter(Boolean).map(([text, action]) => button(text, () => {
    map.leaflet.closePopup();
    action();
  })));
}

function followAddress() {
  const question = questionAt(location.search);
  const known = Object.values(inquiries).flatMap(lineOf)
    .find(each => !each.cancelled && addressOf(each.question) === location.search);
  if (known) return goTo(known);
  if (question) return ask(question);
  form.show({task: "solve", ...city.window});
  show(null);
}

fill(byId("tasks"), tabs.map(([, tab]) => tab));
form.element.addEventListener("change", pin);
form.element.addEventListener("submit", event => {
  event.preventDefault();
  remember(ask(form.question).question);
});
byId("cancel").addEventListener("click", () => shown.stop());
byId("back").addEventListener("click", () => {
  goTo(shown.parent);
  remember(shown.question);
  byId("finding").focus({preventScroll: true});
});
addEventListener("popstate", followAddress);
followAddress();
