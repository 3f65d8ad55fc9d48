// The parts of the timeline. Each draws into a `box` of the canvas that shows the span `view`.

import { colour as token } from "../plot.js";
import { clockTime, isPoint } from "./labels.js";

const TICKS_S = [0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600, 86400];
const TOKENS = ["text", "muted", "line", "edge", "sunken", "accent", "warn", "bad", "good", "font"];

/** The page's colours, and a colour, name and height in the lane for each category. */
export function paletteOf(categories, colours) {
  const looks = categories.map((each, n) => [each.key, { ...each, colour: token(colours[each.key] ?? "edge"), level: n / (categories.length - 1) }]);
  return { ...Object.fromEntries(TOKENS.map((name) => [name, token(name)])), categories: new Map(looks) };
}

export const xOf = (time, view, box) => box.left + ((time - view.start_s) / (view.end_s - view.start_s)) * box.width;

/** The left edge and width of a range, cut to the box; null if it is out of view. */
function place(range, view, box, least) {
  if (range.end_s < view.start_s || range.start_s > view.end_s) return null;
  const left = Math.max(box.left, xOf(range.start_s, view, box));
  const width = Math.min(box.left + box.width, xOf(range.end_s, view, box)) - left;
  if (isPoint(range)) return [left - least / 2, least];
  return width > 0 ? [left, Math.max(width, Math.min(least, 1))] : null;
}

export function fillRange(pen, range, view, box, colour, alpha = 1) {
  const at = place(range, view, box, 3);
  if (!at) return;
  Object.assign(pen, { fillStyle: colour, globalAlpha: alpha });
  pen.fillRect(at[0], box.top, at[1], box.height);
  pen.globalAlpha = 1;
}

export function drawTitle(pen, text, box, palette) {
  const lines = [""];
  for (const word of text.split(" ")) {
    if (lines.at(-1) && pen.measureText(`${lines.at(-1)} ${word}`).width > box.left - 8) lines.push(word);
    else lines.push(`${lines.pop()} ${word}`.trim());
  }
  // Where it does not fit, the last line is kept: it says whether labels are simulated or imported.
  const most = Math.max(1, Math.floor(box.height / 13));
  const shown = lines.length > most ? [...lines.slice(0, most - 1), lines.at(-1)] : lines;
  pen.fillStyle = palette.muted;
  shown.forEach((line, n) => pen.fillText(line, 0, box.top + box.height / 2 + 13 * (n - (shown.length - 1) / 2), box.left - 8));
}

export function drawAxis(pen, view, box, palette, bottom, epoch) {
  const span = view.end_s - view.start_s;
  const step = TICKS_S.find((each) => (each / span) * box.width >= 70) ?? TICKS_S.at(-1);
  const each = (size, draw) => {
    for (let n = Math.ceil(view.start_s / size); n * size <= view.end_s; n++) draw(Math.round(xOf(n * size, view, box)), n * size);
  };
  pen.fillStyle = palette.line;
  each(epoch && (epoch / span) * box.width >= 12 ? epoch : step, (x) => pen.fillRect(x, box.top + box.height, 1, bottom - box.top - box.height));
  pen.fillStyle = palette.muted;
  each(step, (x, time) => {
    const text = clockTime(time, step < 1 ? 1 : 0);
    pen.fillRect(x, box.top + box.height - 5, 1, 5);
    if (x + 3 + pen.measureText(text).width < box.left + box.width) pen.fillText(text, x + 3, box.top + box.height / 2);
  });
}

/** Each category has its own height as well as its own colour, as in a hypnogram. */
export function drawLabels(pen, labels, view, box, palette) {
  for (const label of labels) {
    const at = place(label, view, box, 3);
    if (!at) continue;
    const [left, width] = at;
    const { colour, name, hotkey, level } = palette.categories.get(label.category) ?? { colour: palette.edge, name: label.category, hotkey: "", level: 1 };
    const drawn = width > 6 ? width - 1 : width;
    Object.assign(pen, { fillStyle: colour, globalAlpha: isPoint(label) ? 1 : 0.25 });
    pen.fillRect(left, box.top, drawn, box.height);
    pen.globalAlpha = 1;
    pen.fillRect(left, box.top + 17 + level * (box.height - 21), drawn, 4);
    if (!isPoint(label) && width < 14) continue;
    const fits = isPoint(label) ? view.end_s - view.start_s <= box.width / 4 : pen.measureText(name).width + 8 < width;
    pen.fillStyle = palette.text;
    pen.fillText(fits ? name : hotkey.toUpperCase(), left + (isPoint(label) ? 6 : 4), box.top + 9);
  }
}

export function drawSignal(pen, signal, view, box, palette) {
  const { time_s, value } = signal.samples;
  const first = Math.max(0, time_s.findLastIndex((time) => time <= view.start_s));
  const after = time_s.findIndex((time) => time >= view.end_s) + 1 || time_s.length;
  const seen = signal.covers(view) && time_s[first] <= view.end_s && time_s[after - 1] >= view.start_s;
  const known = seen ? value.slice(first, after).filter((each) => each != null) : [];
  pen.fillStyle = palette.muted;
  if (!known.length) return pen.fillText(signal.covers(view) ? gettext("No signal here") : gettext("Loading…"), box.left + 6, box.top + box.height / 2);
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const yOf = (each) => box.top + 3 + (box.height - 6) * (high > low ? (high - each) / (high - low) : 0.5);
  pen.save();
  pen.beginPath();
  pen.rect(box.left, box.top, box.width, box.height);
  pen.clip();
  pen.beginPath();
  for (let n = first; n < after; n++) {
    if (value[n] == null) continue;
    const x = xOf(time_s[n], view, box);
    if (n === first || value[n - 1] == null) pen.moveTo(x - 0.5, yOf(value[n]));
    pen.lineTo(x, yOf(value[n]));
  }
  Object.assign(pen, { strokeStyle: palette.text, lineWidth: 1, lineJoin: "bevel" }).stroke();
  pen.restore();
  const reading = (each) => `${Number(each.toPrecision(4))} ${signal.medium.unit}`;
  pen.fillText(reading(high), 0, box.top + 7, box.left - 8);
  pen.fillText(reading(low), 0, box.top + box.height - 6, box.left - 8);
}
