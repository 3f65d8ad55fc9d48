// Labels as sorted lists of `{start_s, end_s, category}`. An edit is `{remove, add}`.

export const UNSCORABLE = "unscorable";
export const NO_LABEL = "no_label";

export const isPoint = (label) => label.end_s === label.start_s;
export const toMillisecond = (time) => Math.round(time * 1000) / 1000;

const identity = (label) => `${label.start_s} ${label.end_s} ${label.category}`;
const inTime = (a, b) => a.start_s - b.start_s || a.end_s - b.end_s;

/** The labels of `these` that are not among `those`. */
export function without(these, those) {
  const [starts, known] = [new Set(those.map((label) => label.start_s)), new Set(those.map(identity))];
  return these.filter((label) => !(starts.has(label.start_s) && known.has(identity(label))));
}

/** The edit that empties a range of stretches, keeping their parts outside it. */
export function carving(labels, { start_s, end_s }) {
  const remove = labels.filter((label) => !isPoint(label) && label.start_s < end_s && label.end_s > start_s);
  const parts = remove.flatMap((label) => [{ ...label, end_s: start_s }, { ...label, start_s: end_s }]);
  return { remove, add: parts.filter((part) => part.end_s > part.start_s) };
}

/** The unbroken ranges that some labels cover. */
export function runsOf(labels) {
  const runs = [];
  for (const { start_s, end_s } of labels.filter((label) => !isPoint(label)).sort(inTime)) {
    if (runs.at(-1)?.end_s === start_s) runs.at(-1).end_s = end_s;
    else runs.push({ start_s, end_s });
  }
  return runs;
}

/** The labels with an edit laid over them, whatever was there. */
export function overlaid(labels, { remove, add }) {
  let kept = without(labels, [...remove, ...add]);
  for (const run of runsOf(add)) {
    const cut = carving(kept, run);
    if (cut.remove.length) kept = [...without(kept, cut.remove), ...cut.add];
  }
  return [...kept, ...add].sort(inTime);
}

/** The edit that turns one list into another. It names everything that it replaces. */
export function difference(before, after) {
  return { remove: without(before, after), add: without(after, before) };
}

/** The labels without their parts in some ranges. */
export function outside(labels, ranges) {
  return runsOf(ranges).reduce((left, run) => overlaid(left, carving(left, run)), labels);
}

/** An edit without what it only says again, such as the rest of a label that it cuts into. */
export function essence({ remove, add }) {
  const unlike = (these, those) =>
    [...new Set(these.map(({ category }) => category))].flatMap((key) => outside(...[these, those].map((labels) => labels.filter(({ category }) => category === key)))).sort(inTime);
  return { remove: unlike(remove, add), add: unlike(add, remove) };
}

/** What is left of an edit once a later one has had its say. */
export function superseded({ remove, add }, later) {
  const { remove: gone, add: come } = essence(later);
  const left = (labels) => outside(outside(without(labels, [...gone, ...come]), gone), come);
  return { remove: left(remove), add: left(add) };
}

export function stretchAt(labels, time) {
  return labels.find((label) => label.start_s <= time && time < label.end_s);
}

/** The point event nearest to a time, if any is within `reach` seconds. */
export function pointNear(labels, time, reach) {
  const near = labels.filter((label) => isPoint(label) && Math.abs(label.start_s - time) <= reach);
  return near.sort((a, b) => Math.abs(a.start_s - time) - Math.abs(b.start_s - time))[0];
}

/** The unlabelled stretches of a range. */
export function gaps(labels, { start_s, end_s }) {
  const found = [];
  let from = start_s;
  for (const label of labels) {
    if (isPoint(label) || label.start_s >= end_s) continue;
    if (label.start_s > from) found.push({ start_s: from, end_s: label.start_s });
    from = Math.max(from, label.end_s);
  }
  return from < end_s ? [...found, { start_s: from, end_s }] : found;
}

/** Seconds as m:ss or h:mm:ss, with `digits` decimals. */
export function clockTime(time, digits = 0) {
  const [whole, decimals] = time.toFixed(digits).split(".");
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  const padded = (number) => String(number).padStart(2, "0");
  return `${hours ? `${hours}:${padded(minutes)}` : minutes}:${padded(whole % 60)}${digits ? `.${decimals}` : ""}`;
}

export function rangeText({ start_s, end_s }) {
  const digits = start_s % 1 || end_s % 1 ? 2 : 0;
  return clockTime(start_s, digits) + (end_s > start_s ? `–${clockTime(end_s, digits)}` : "");
}
