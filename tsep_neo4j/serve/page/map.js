// The map: the city, with an answer over it. Leaflet moves two canvases, which are painted anew
// only when a move ends, so that panning costs the same for any number of stops.

import {byId, el, fill} from "./dom.js";
import {colour, paintLabels, paintPath, paintSketch, paintSpecks, paintSpot} from "./painting.js";

// More spots than this are a crowd, which grows with the zoom and has only a few names.
const A_CROWD = 45;
const A_LARGE_CITY = 300;
const A_METROPOLIS = 5000;
const PIXELS_A_LABEL = 38000;
const REACH = 14;
const ZOOM_BUTTONS = 56;
const RADIAN = 180 / Math.PI;

const Canvas = L.Canvas.extend({
  options: {padding: 0.4},
  _draw() { this.options.paint(this._ctx); },
  repaint() { this._redraw(); },
});

const latLng = ([x, y]) => L.latLng(y, x);

export class CityMap {
  #answer = null;
  #focus = {};
  #sketch = {pins: [], lines: [], areas: []};
  #stationOf = new Map();
  #named = new Map();
  #prefix = "";
  #painted = [];

  // `clicked` gets the spot under a click, and the point of the ground where there are degrees.
  constructor(city, clicked) {
    this.city = city;
    this.stops = new Map(city.stops.map(([id, x, y, name]) => [id, {id, at: [x, y], name, label: name}]));
    this.stations = new Map(Object.entries(city.stations));
    this.otherNames = new Map(Object.entries(city.otherNames));
    for (const stop of this.stops.values()) this.#named.set(stop.name, stop);
    for (const [text, {name, stops}] of this.stations) {
      stops.forEach(id => this.#stationOf.set(id, text));
      stops.forEach(id => Object.assign(this.stops.get(id) ?? {}, {name}));
    }
    this.leaflet = L.map("map", {crs: L.CRS.Simple, zoomSnap: 0, minZoom: -16, maxZoom: 2, zoomControl: false, fadeAnimation: false});
    this.leaflet.attributionControl.setPrefix(false).addAttribution(city.note);
    L.control.zoom({position: "topright"}).addTo(this.leaflet);
    if (city.origin) L.control.scale({imperial: false, position: "bottomright"}).addTo(this.leaflet);
    this.fit(city.frame, {animate: false});
    this.homeZoom = this.leaflet.getZoom();
    this.leaflet.setMinZoom(this.homeZoom - 3);
    this.ground = new Canvas({paint: pen => this.#paintCity(pen)}).addTo(this.leaflet);
    this.overlay = new Canvas({paint: pen => this.#paintAnswer(pen)}).addTo(this.leaflet);
    this.ring = L.marker([0, 0], {icon: L.divIcon({className: "ring", iconSize: [26, 26]}), interactive: false, keyboard: false});
    this.tip = L.tooltip({direction: "top", offset: [0, -8], opacity: 1});
    this.leaflet.on("mousemove", event => this.#hover(event));
    this.leaflet.on("mouseout movestart", () => this.tip.remove());
    for (const type of ["pointerdown", "wheel", "keydown"]) {
      byId("map").addEventListener(type, () => { this.wasMoved = true; }, {capture: true, passive: true});
    }
    // A double click zooms, so its second half picks nothing.
    this.leaflet.on("click", ({originalEvent, layerPoint, latlng}) => {
      if (originalEvent.detail < 2) clicked(this.#spotAt(layerPoint), this.#pointUnder(latlng));
    });
    this.ground.repaint();
  }

  // A `text` is what names a stop, a station or a point in a question.
  nameOf(text) {
    return this.stops.get(text)?.label ?? this.otherNames.get(text) ?? this.stations.get(text)?.name ?? text;
  }

  stationOf(id) {
    return this.#stationOf.get(id) ?? id;
  }

  placeOf(text) {
    return this.stops.get(text) ?? this.stops.get(this.stations.get(text)?.stops[0]) ?? this.#named.get(text) ?? this.pointAt(text);
  }

  // The server's Mercator, for a text like "44.64,-63.58".
  pointAt(text) {
    const [, north, east] = text.match(/^(-?\d+\.\d+), ?(-?\d+\.\d+)$/) ?? [];
    if (!north || !this.city.origin) return undefined;
    const {lat, lon, radius} = this.city.origin;
    const up = degrees => Math.asinh(Math.tan(degrees / RADIAN));
    return {id: text, name: text, at: [radius * ((east - lon + 540) % 360 - 180) / RADIAN, radius * (up(north) - up(lat))]};
  }

  nearestStop([x, y]) {
    const away = stop => Math.hypot(stop.at[0] - x, stop.at[1] - y);
    const stop = [...this.stops.values()].reduce((best, other) => (away(other) < away(best) ? other : best));
    return {stop, metres: away(stop)};
  }

  // The `prefix` goes before the answer's title.
  show(answer, prefix = "") {
    this.#prefix = prefix;
    const hadOne = this.#answer;
    this.#answer = answer;
    this.#focus = {};
    this.leaflet.closePopup();
    if (Boolean(hadOne) !== Boolean(answer)) this.ground.repaint();
    this.#explain();
    this.overlay.repaint();
  }

  // Show only some `strokes`, or only the closures that are not among the `open` stops.
  focus(focus) {
    Object.assign(this.#focus, focus);
    this.#explain();
    this.overlay.repaint();
  }

  // Mark the places, the areas and the added lines that a question has so far.
  sketch({source, target, works = [], lines = []}) {
    const places = texts => texts.map(text => text && this.placeOf(text)).filter(Boolean);
    const pin = (texts, shape, fill) => places(texts).map(({id, at, name}) => ({id, at, name, radius: 7, shape, colour: colour(fill), named: true}));
    const sketch = {
      pins: [
        ...pin([source, target], "square", "ink"),
        ...pin(works.flatMap(work => [work.vertex, work.to]), "cross", "closed"),
        ...pin(lines.flatMap(line => line.stops), "diamond", "protected"),
      ],
      lines: lines.map(line => places(line.stops).map(place => place.at)),
      areas: works.map(work => places(work.area?.split(" ") ?? []).map(place => place.at)),
    };
    if (JSON.stringify(sketch) === JSON.stringify(this.#sketch)) return;
    this.#sketch = sketch;
    this.overlay.repaint();
  }

  mark(id) {
    const spot = this.#answer?.spots.find(each => each.id === id) ?? this.stops.get(id);
    if (spot) this.ring.setLatLng(latLng(spot.at)).addTo(this.leaflet);
    else this.ring.remove();
  }

  fit([[west, south], [east, north]], options = {}) {
    this.wasMoved = false;
    // One stop, or a few neighbours, need some of their surroundings.
    const [low, high] = this.city.frame;
    const least = Math.max(high[0] - low[0], high[1] - low[1], 1) / 24;
    const [x, y] = [(west + east) / 2, (south + north) / 2];
    const bounds = L.latLngBounds([south, west], [north, east]).extend([y - least, x - least]).extend([y + least, x + least]);
    const side = this.leaflet.getSize().x / 16;
    const [top, bottom] = ["legend", "slider"].map(id => this.#covered(id)?.height ?? 0);
    this.leaflet.fitBounds(bounds, {paddingTopLeft: [side, top + 28], paddingBottomRight: [Math.max(side, ZOOM_BUTTONS), bottom + 34], ...options});
  }

  menu(spot, buttons) {
    const content = el("div", {className: "menu"}, el("b", {}, spot.name), spot.note && el("small", {}, spot.note), buttons);
    this.tip.remove();
    L.popup({closeButton: false, offset: [0, -2]}).setLatLng(latLng(spot.at)).setContent(content).openOn(this.leaflet);
  }

  // The part of the map that a box lies over, if it does.
  #covered(id) {
    const box = byId(id);
    return !box.hidden && getComputedStyle(box).position === "absolute" ? box.getBoundingClientRect() : null;
  }

  get #view() {
    const {leaflet} = this;
    const {x, y} = leaflet.project([0, 0]).subtract(leaflet.getPixelOrigin());
    const scale = 2 ** leaflet.getZoom();
    const corner = leaflet.containerPointToLayerPoint([0, 0]);
    const size = leaflet.getSize();
    return {
      x, y, scale, corner,
      area: size.x * size.y,
      zoom: 2 ** (leaflet.getZoom() - this.homeZoom),
      pixel: ([east, north]) => [x + east * scale, y - north * scale],
      // The canvases reach beyond the visible map, so that a drag uncovers no blank.
      isNear: ([u, v]) => Math.abs(u - corner.x - size.x / 2) < size.x && Math.abs(v - corner.y - size.y / 2) < size.y,
      shows: (u, v) => u > corner.x && v > corner.y && u < corner.x + size.x && v < corner.y + size.y,
    };
  }

  // How much the spots of a crowd grow as the map is enlarged, and shrink on a small screen.
  #growth(view) {
    return Math.min(1, Math.sqrt(view.area / 450000) + 0.1) * Math.min(2.2, Math.max(0.6, view.zoom ** 0.35));
  }

  #paintCity(pen) {
    const view = this.#view;
    const isLarge = this.stops.size > A_LARGE_CITY;
    // A browser paints lines that are no wider than a pixel many times faster.
    const isHairline = this.stops.size > A_METROPOLIS && view.zoom < 6;
    const width = isHairline ? 0.99 / devicePixelRatio : (isLarge ? 1.4 : 3.5) * Math.min(1.5, this.#growth(view));
    // Under an answer, the colours of many lines would compete with its own.
    const faded = isLarge ? {ink: colour("faint")} : {opacity: 0.28};
    const look = {width, ...this.#answer ? faded : {opacity: isLarge ? 0.6 : 0.9}};
    this.city.backdrop.forEach(shape => paintPath(pen, view, shape));
    this.city.lines.forEach(line => paintPath(pen, view, line, look));
    const radius = (isLarge ? 1.7 : 4.5) * this.#growth(view) * (this.#answer ? 0.7 : 1);
    const style = {fill: "white", rim: this.#answer ? "#b4bdc6" : colour("muted"), rimWidth: Math.min(1.3, radius / 3.5)};
    const centres = [...this.stops.values()].map(stop => view.pixel(stop.at)).filter(view.isNear);
    if (isHairline) paintSpecks(pen, centres, 1.2 * radius, this.#answer ? style.rim : "#8795a1");
    else centres.forEach(centre => paintSpot(pen, centre, radius, style));
  }

  #paintAnswer(pen) {
    const view = this.#view;
    const {strokes = this.#answer?.strokes ?? [], open = new Set()} = this.#focus;
    strokes.forEach(stroke => stroke.dashed || paintPath(pen, view, stroke, {width: 6.5, ink: "white"}));
    strokes.forEach(stroke => paintPath(pen, view, stroke, {width: 3.5}));

    const {pins, lines, areas} = this.#sketch;
    areas.forEach(corners => paintSketch(pen, corners.map(view.pixel), colour("closed"), {isArea: true}));
    lines.forEach(stops => paintSketch(pen, stops.map(view.pixel), colour("protected"), {isArea: false}));

    // From afar, the stops along a line would hide its colour.
    const isAfar = this.stops.size > A_LARGE_CITY && view.zoom < 2;
    const own = this.#answer?.spots.filter(spot => !(isAfar && spot.passed)) ?? [];
    const spots = [...pins.filter(pin => !own.some(spot => spot.id === pin.id && spot.shape === pin.shape)), ...own];
    const isCrowd = spots.filter(spot => spot.named).length > A_CROWD || spots.length > A_LARGE_CITY;
    const growth = isCrowd || view.area < 250000 ? this.#growth(view) : 1;
    this.#painted = spots.map(spot => ({spot, at: view.pixel(spot.at), radius: spot.radius * (spot.shape === "square" || pins.includes(spot) ? 1 : growth)}))
      .filter(({at}) => view.isNear(at));
    const rim = colour("muted");
    // Rims take most of the time, and thousands of them would only darken the map.
    const rimWidth = this.#painted.length > A_METROPOLIS ? 0 : isCrowd ? 0.5 : 0.9;
    for (const {spot, at, radius} of this.#painted.toReversed()) {
      if (open.has(spot.id)) paintSpot(pen, at, 3, {fill: "white", rim: spot.colour, rimWidth: 1});
      else paintSpot(pen, at, radius, {shape: spot.shape, fill: spot.colour, rim, rimWidth});
    }
    this.#name(pen, view, {open, strokes, isCrowd});
  }

  #name(pen, view, {open, strokes, isCrowd}) {
    const named = this.#painted.filter(({spot}) => spot.named && !open.has(spot.id));
    const ink = colour("ink");
    const labels = named.map(({spot, at, radius}, index) => (
      {at, radius, name: spot.name, note: spot.note, isBold: index < 2 || spot.shape === "square", ink}
    ));
    const taken = named.slice(0, isCrowd ? 3 : A_CROWD).map(({at: [x, y], radius: r}) => [x - r, y - r, x + r, y + r]);
    const frame = this.leaflet.getContainer().getBoundingClientRect();
    const controls = [...document.querySelectorAll(".leaflet-control")].map(control => control.getBoundingClientRect());
    for (const box of [...controls, this.#covered("legend"), this.#covered("slider")].filter(Boolean)) {
      const [x, y] = [view.corner.x + box.left - frame.left, view.corner.y + box.top - frame.top];
      taken.push([x, y, x + box.width, y + box.height]);
    }
    const room = Math.max(4, view.area / PIXELS_A_LABEL);
    const isLarge = this.stops.size > A_LARGE_CITY;
    const dots = [...this.stops.values()].map(stop => view.pixel(stop.at)).filter(([x, y]) => view.shows(x, y));
    const spacing = isLarge ? {most: 0.7 * room, apart: 90} : {most: 1.5 * room, apart: 40};
    paintLabels(pen, view, labels, {...isCrowd ? spacing : {most: 2 * room, apart: 0}, taken, dots, strokes: isCrowd ? [] : strokes});
    if (this.#answer) return;
    const pinned = new Set(named.map(({spot}) => spot.id));
    const isFirst = stop => (this.stations.get(this.stationOf(stop.id))?.stops[0] ?? stop.id) === stop.id;
    const stops = [...this.stops.values()].filter(stop => view.shows(...view.pixel(stop.at)) && isFirst(stop) && !pinned.has(stop.id));
    const muted = colour("muted");
    const quiet = stops.map(stop => ({at: view.pixel(stop.at), radius: 4, name: stop.name, ink: muted}));
    paintLabels(pen, view, quiet, {most: isLarge ? room : 3 * room, apart: isLarge ? 110 : 25, taken, dots, strokes: isLarge ? [] : this.city.lines});
  }

  #explain() {
    const answer = this.#answer;
    const legend = byId("legend");
    legend.hidden = !answer;
    if (!answer) return;
    const swatch = paint => {
      const canvas = el("canvas", {width: 36, height: 32, ariaHidden: "true"});
      paint(canvas.getContext("2d"));
      return canvas;
    };
    const spots = answer.key.map(grade => [
      swatch(pen => paintSpot(pen, [18, 16], 11, {shape: grade.shape, fill: grade.colour, rimWidth: 1.5})), grade.name,
    ]);
    const strokes = (this.#focus.strokes ?? answer.strokes).map(stroke => [
      swatch(pen => paintPath(pen, {x: 0, y: 0, scale: 2}, {...stroke, path: "M2 8h15"}, {width: 6})), stroke.name,
    ]);
    const entries = [...spots, ...strokes].map(entry => el("li", {}, entry));
    fill(legend, el("b", {}, this.#prefix, answer.title), el("p", {}, answer.subtitle), el("ul", {}, entries));
  }

  #spotAt({x, y}) {
    const view = this.#view;
    const nearest = spots => spots
      .map(({spot, at, radius}) => ({spot, away: Math.hypot(at[0] - x, at[1] - y), radius}))
      .filter(({away, radius}) => away < Math.max(REACH, radius))
      .reduce((best, other) => (best && best.away <= other.away ? best : other), null)?.spot;
    const stops = () => [...this.stops.values()].map(spot => ({spot, at: view.pixel(spot.at), radius: 0}));
    return nearest(this.#painted) ?? nearest(stops());
  }

  // The inverse of the server's Mercator.
  #pointUnder({lat: north, lng: east}) {
    if (!this.city.origin) return undefined;
    const {lat, lon, radius} = this.city.origin;
    const latitude = Math.atan(Math.sinh(north / radius + Math.asinh(Math.tan(lat / RADIAN)))) * RADIAN;
    const longitude = (lon + east / radius * RADIAN + 540) % 360 - 180;
    return this.pointAt(`${latitude.toFixed(5)},${longitude.toFixed(5)}`);
  }

  #hover(event) {
    if (event.originalEvent.buttons) return;
    const spot = this.#spotAt(event.layerPoint);
    this.leaflet.getContainer().classList.toggle("pointing", Boolean(spot));
    if (!spot) return this.tip.remove();
    const text = el("span", {}, el("b", {}, spot.name), spot.note && ` · ${spot.note}`);
    this.tip.setLatLng(latLng(spot.at)).setContent(text).addTo(this.leaflet);
  }
}
