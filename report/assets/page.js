"use strict";

const tip = document.getElementById("tip");

function showTip(text, event) {
  tip.hidden = !text;
  if (!text) return;
  tip.textContent = text;
  tip.style.left = "0";
  const room = document.documentElement.clientWidth - tip.offsetWidth - 6;
  const above = event.clientY - tip.offsetHeight - 12;
  tip.style.left = Math.max(6, Math.min(event.clientX + 12, room)) + "px";
  tip.style.top = (above > 0 ? above : event.clientY + 20) + "px";
}

// saveFigure downloads a figure at its full width, and a map as it is zoomed.
function saveFigure(figure) {
  const svg = figure.querySelector("svg").cloneNode(true);
  const [x, y, width, height] = svg.getAttribute("viewBox").split(" ").map(Number);
  const zoom = Number(svg.dataset.zoomed || 1);
  svg.setAttribute("width", width * zoom);
  svg.setAttribute("height", height * zoom);
  svg.removeAttribute("style");
  // Many programs for papers ignore vector-effect, so the zoom goes into plain attributes.
  for (const pin of svg.querySelectorAll(".pin")) pin.setAttribute("transform", `scale(${1 / zoom})`);
  for (const path of svg.querySelectorAll("[vector-effect]")) {
    path.removeAttribute("vector-effect");
    path.setAttribute("stroke-width", path.getAttribute("stroke-width") / zoom);
    if (path.hasAttribute("stroke-dasharray")) path.setAttribute("stroke-dasharray", `${3 / zoom} ${4 / zoom}`);
  }
  const paper = document.createElementNS(svg.namespaceURI, "rect");
  for (const [name, value] of Object.entries({ x, y, width, height, fill: "#fff" })) paper.setAttribute(name, value);
  svg.prepend(paper);
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([new XMLSerializer().serializeToString(svg)], { type: "image/svg+xml" }));
  link.download = figure.dataset.name + ".svg";
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

function distanceToEdge(point, [ax, ay], [bx, by]) {
  const dx = bx - ax, dy = by - ay;
  const along = Math.max(0, Math.min(1, ((point.x - ax) * dx + (point.y - ay) * dy) / (dx * dx + dy * dy || 1)));
  return Math.hypot(ax + along * dx - point.x, ay + along * dy - point.y);
}

// describe names the node at a point, or else the edges there.
function describe({ areas, nodes, edges }, point, reach) {
  let nearest, least = reach;
  for (const node of nodes) {
    const distance = Math.hypot(node[0] - point.x, node[1] - point.y);
    if (distance < least) [nearest, least] = [node, distance];
  }
  if (nearest) return [nearest[3], areas.length > 1 && areas[nearest[2]], nearest[4]].filter(Boolean).join(", ");
  least = reach / 2;
  for (const edge of edges) {
    const distance = distanceToEdge(point, nodes[edge[0]], nodes[edge[1]]);
    if (distance < least) [nearest, least] = [edge, distance];
  }
  if (!nearest) return "";
  return edges
    .filter(([from, to]) => (from === nearest[0] && to === nearest[1]) || (from === nearest[1] && to === nearest[0]))
    .map(([from, to, remark]) => `${nodes[from][3]} to ${nodes[to][3]}${remark && ": " + remark}`)
    .join("\n");
}

class MapView {
  constructor(figure) {
    this.svg = figure.querySelector("svg");
    this.data = JSON.parse(figure.querySelector("script").textContent);
    [, , this.width, this.height] = this.svg.getAttribute("viewBox").split(" ").map(Number);
    this.strokes = [...this.svg.querySelectorAll("[vector-effect]:not([data-tip])")].map((path) => [path, Number(path.getAttribute("stroke-width"))]);
    this.pointers = new Map();
    this.show(0, 0, 1);
    this.listen(figure);
  }

  show(x, y, zoom, screenWidth = this.svg.clientWidth) {
    const width = this.width / zoom, height = this.height / zoom;
    this.x = Math.max(0, Math.min(x, this.width - width));
    this.y = Math.max(0, Math.min(y, this.height - height));
    this.zoom = zoom;
    this.pixel = width / (screenWidth || this.width);
    this.svg.setAttribute("viewBox", `${this.x} ${this.y} ${width} ${height}`);
    this.svg.dataset.zoomed = zoom;
    // On a small screen the marks shrink, but less than the map does.
    this.svg.style.setProperty("--pin", this.pixel * Math.min(1, this.pixel ** -0.4));
    this.svg.classList.toggle("zoomed", zoom > 1);
    this.svg.classList.toggle("crowded", this.pixel > 1.5);
    for (const [path, plain] of this.strokes) {
      const most = Math.max(plain, path.classList.contains("nodes") ? 8 : 1.5);
      path.setAttribute("stroke-width", Math.min(most, plain / this.pixel ** 0.6));
    }
  }

  at({ clientX, clientY }) {
    return new DOMPoint(clientX, clientY).matrixTransform(this.svg.getScreenCTM().inverse());
  }

  zoomBy(factor, fixed = { x: this.x + this.width / this.zoom / 2, y: this.y + this.height / this.zoom / 2 }) {
    const zoom = Math.max(1, Math.min(this.zoom * factor, 40));
    const shrink = this.zoom / zoom;
    this.show(fixed.x - (fixed.x - this.x) * shrink, fixed.y - (fixed.y - this.y) * shrink, zoom);
  }

  move(event) {
    const before = this.pointers.get(event.pointerId);
    if (!before) return;
    this.pointers.set(event.pointerId, event);
    const other = [...this.pointers.values()].find((pointer) => pointer !== event);
    if (other) {
      const span = (pointer) => Math.hypot(pointer.clientX - other.clientX, pointer.clientY - other.clientY) || 1;
      this.zoomBy(span(event) / span(before), this.at(other));
    } else {
      this.show(this.x - (event.clientX - before.clientX) * this.pixel, this.y - (event.clientY - before.clientY) * this.pixel, this.zoom);
    }
  }

  listen(figure) {
    const svg = this.svg;
    for (const button of figure.querySelectorAll("button[data-zoom]")) button.onclick = () => this.zoomBy(Number(button.dataset.zoom));
    svg.ondblclick = (event) => this.zoomBy(event.shiftKey ? 0.5 : 2, this.at(event));
    svg.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey) return; // a plain wheel scrolls the page
      event.preventDefault();
      this.zoomBy(Math.exp(-Math.max(-40, Math.min(event.deltaY, 40)) / 100), this.at(event));
    }, { passive: false });
    svg.onpointerdown = (event) => this.pointers.set(event.pointerId, event);
    svg.onpointermove = (event) => this.move(event);
    svg.onpointerup = svg.onpointercancel = svg.onpointerleave = (event) => this.pointers.delete(event.pointerId);
    for (const name of ["resize", "afterprint"]) addEventListener(name, () => this.show(this.x, this.y, this.zoom));
    addEventListener("beforeprint", () => this.show(0, 0, 1, this.width));
  }
}

const maps = [...document.querySelectorAll("figure.map")].map((figure) => new MapView(figure));

function point(event) {
  const map = maps.find(({ svg }) => svg.contains(event.target));
  const own = event.target.closest("[data-tip]")?.dataset.tip;
  showTip(own || (map && describe(map.data, map.at(event), 10 * map.pixel)), event);
}

document.body.onpointermove = document.body.onpointerdown = point;
addEventListener("scroll", () => (tip.hidden = true));
for (const button of document.querySelectorAll("[data-save]")) button.onclick = () => saveFigure(button.closest("figure"));
