// The zoomable timeline: the whole session in a strip, then lanes of labels and signals in detail.
// It draws on a canvas only when the view or the labels change; the playhead is a plain element.

import { drawAxis, drawLabels, drawSignal, drawTitle, fillRange, xOf } from "./drawing.js";

const HEIGHT = { whole: 14, axis: 24, labels: 40, marks: 12, signal: 84, gap: 4 };
const LEAST_SPAN_S = 1;
const GRIP_PX = 5;

export class Lanes {
  range = { start_s: 0, end_s: 1 };
  view = { start_s: 0, end_s: 1 };
  #time = 0;
  #target = null;
  #box = { left: 0, width: 1 };
  #isDue = false;
  #ownLane = null;

  /**
   * `contents()` gives `{palette, epoch, shown, own, lanes}`, where a lane has a `title` and one of
   * `labels`, `marks` and `signal`. `onPoint(time, from)` hears clicks, and drags from a time.
   * `onEdge(from, to, isDone)` hears the dragging of a label's end in the lane that `isDraggable`.
   */
  constructor(holder, contents, onPoint, onEdge) {
    Object.assign(this, { holder, contents, onPoint, onEdge, canvas: holder.querySelector("canvas") });
    new ResizeObserver(() => this.redraw()).observe(holder);
    holder.addEventListener("pointerdown", (down) => down.button === 0 && this.#drag(down));
    holder.addEventListener("pointermove", (event) => this.isDragging || holder.classList.toggle("on-edge", this.#edgeAt(event) != null));
    holder.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
  }

  get span() {
    return this.view.end_s - this.view.start_s;
  }

  show(start, span = this.span) {
    const { start_s, end_s } = this.range;
    const size = Math.max(LEAST_SPAN_S, Math.min(span, end_s - start_s));
    const from = Math.max(start_s, Math.min(start, end_s - size));
    this.view = { start_s: from, end_s: from + size };
    this.redraw();
  }

  /** Multiply the span in view, keeping a moment in its place. */
  zoom(factor, about = this.#time) {
    const span = Math.max(LEAST_SPAN_S, this.span * factor);
    this.show(about - ((about - this.view.start_s) / this.span) * span, span);
  }

  /** Move the playhead, turning the page when it nears the edge or its target would not fit. */
  follow(time, target) {
    this.#time = time;
    const { view, span } = this;
    const fits = target.end_s - target.start_s <= 0.7 * span && target.start_s <= time;
    const isPastEdge = time > view.end_s - 0.1 * span || (fits && target.end_s > view.end_s);
    const hasMore = view.end_s < this.range.end_s - 1e-6;
    if (!this.isDragging && (time < view.start_s || (isPastEdge && hasMore))) this.show(time - 0.15 * span);
    this.#placeMarkers();
  }

  /** Shade what a label key would label. */
  aim(target) {
    this.#target = target;
    this.#placeMarkers();
  }

  redraw() {
    if (this.#isDue) return;
    this.#isDue = true;
    requestAnimationFrame(() => {
      this.#isDue = false;
      this.#draw();
      this.#placeMarkers();
    });
  }

  #draw() {
    const { canvas, view, range } = this;
    const { palette, epoch, shown, lanes } = this.contents();
    const full = this.holder.clientWidth;
    const left = full < 600 ? 72 : 124;
    this.#box = { left, width: full - left };
    let bottom = 0;
    const nextBox = (height) => ({ ...this.#box, top: (bottom += height + HEIGHT.gap) - height - HEIGHT.gap, height });
    const [whole, axis] = [nextBox(HEIGHT.whole), nextBox(HEIGHT.axis)];
    const boxes = lanes.map((lane) => nextBox(HEIGHT[["labels", "marks", "signal"].find((kind) => lane[kind])]));
    this.#ownLane = boxes[lanes.findIndex((lane) => lane.isDraggable)];
    Object.assign(canvas, { width: full * devicePixelRatio, height: bottom * devicePixelRatio });
    canvas.style.height = `${bottom}px`;
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(pen, { font: `12px ${palette.font}`, textBaseline: "middle" });

    drawTitle(pen, gettext("Whole"), whole, palette);
    fillRange(pen, range, range, whole, palette.sunken);
    for (const label of shown) fillRange(pen, label, range, whole, palette.categories.get(label.category)?.colour ?? palette.edge);
    for (const mark of lanes.find((lane) => lane.marks)?.marks ?? []) if (!mark.is_decided) fillRange(pen, mark, range, whole, palette.bad);
    const from = xOf(view.start_s, range, whole);
    Object.assign(pen, { strokeStyle: palette.text, lineWidth: 2 });
    pen.strokeRect(from + 1, 1, Math.max(2, xOf(view.end_s, range, whole) - from - 2), whole.height - 2);

    boxes.forEach((box) => fillRange(pen, view, view, box, palette.sunken, 0.6));
    drawTitle(pen, range.end_s < 3600 ? gettext("Time (m:ss)") : gettext("Time (h:mm:ss)"), axis, palette);
    drawAxis(pen, view, axis, palette, bottom - HEIGHT.gap, epoch);
    lanes.forEach(({ title, labels, marks, signal }, n) => {
      drawTitle(pen, title, boxes[n], palette);
      if (labels) drawLabels(pen, labels, view, boxes[n], palette);
      for (const mark of marks ?? []) fillRange(pen, mark, view, mark.is_decided ? { ...boxes[n], height: 3 } : boxes[n], mark.is_decided ? palette.good : palette.bad);
      signal?.follow(view);
      if (signal) drawSignal(pen, signal, view, boxes[n], palette);
    });
  }

  #placeMarkers() {
    const { view } = this;
    const put = (selector, range) => {
      const marker = this.holder.querySelector(selector);
      marker.hidden = !range || range.end_s < view.start_s || range.start_s > view.end_s + 1e-6;
      if (marker.hidden) return;
      const [from, to] = [Math.max(range.start_s, view.start_s), Math.min(range.end_s, view.end_s)].map((time) => xOf(time, view, this.#box));
      Object.assign(marker.style, { left: `${from}px`, width: `${Math.max(2, to - from)}px` });
    };
    put(".cursor", { start_s: this.#time, end_s: this.#time });
    put(".target", this.#target);
  }

  #timeAt({ clientX }, within = this.view) {
    const share = (clientX - this.holder.getBoundingClientRect().left - this.#box.left) / this.#box.width;
    return within.start_s + Math.min(1, Math.max(0, share)) * (within.end_s - within.start_s);
  }

  /** The time of the label's end that the pointer is on, if any. */
  #edgeAt(event) {
    const y = event.clientY - this.holder.getBoundingClientRect().top - this.#ownLane?.top;
    if (!(y >= 0 && y <= this.#ownLane.height)) return null;
    const time = this.#timeAt(event);
    const edges = this.contents().own.flatMap(({ start_s, end_s }) => [start_s, end_s]);
    const near = edges.filter((edge) => Math.abs(edge - time) <= (GRIP_PX * this.span) / this.#box.width);
    return near.sort((a, b) => Math.abs(a - time) - Math.abs(b - time))[0];
  }

  #drag(down) {
    const { holder } = this;
    const y = down.clientY - holder.getBoundingClientRect().top;
    const [inWhole, inLanes] = [y < HEIGHT.whole + HEIGHT.gap, y > HEIGHT.whole + HEIGHT.axis + 2 * HEIGHT.gap];
    const from = this.#timeAt(down);
    const edge = this.#edgeAt(down);
    let movedTo = null;
    const point = (event) => {
      if (edge != null && (movedTo != null || Math.abs(event.clientX - down.clientX) > 2)) return this.onEdge(edge, (movedTo = this.#timeAt(event)), false);
      const time = this.#timeAt(event, inWhole ? this.range : this.view);
      if (inWhole) this.show(time - this.span / 2);
      this.onPoint(time, inLanes && Math.abs(event.clientX - down.clientX) > 4 ? from : null);
    };
    this.isDragging = true;
    holder.setPointerCapture(down.pointerId);
    holder.onpointermove = point;
    holder.onpointerup = holder.onpointercancel = ({ type }) => {
      if (movedTo != null) this.onEdge(edge, type === "pointerup" ? movedTo : edge, true);
      this.isDragging = false;
      holder.onpointermove = null;
    };
    point(down);
  }

  #wheel(event) {
    const sideways = event.shiftKey ? event.deltaX || event.deltaY : Math.abs(event.deltaX) > Math.abs(event.deltaY) && event.deltaX;
    if (event.ctrlKey) this.zoom(event.deltaY > 0 ? 1.25 : 0.8, this.#timeAt(event));
    else if (sideways) this.show(this.view.start_s + (sideways / this.#box.width) * this.span);
    else return;
    event.preventDefault();
  }
}
