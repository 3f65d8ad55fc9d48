// The night's two charts, and its maps.

import { address } from "./api.js";
import { element } from "./dom.js";
import { asText, colour, plot, seriesColour } from "./plot.js";

const MARGIN = { l: 84, r: 16, t: 28, b: 28 };
const TICKS_S = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400];
const PATTERNS = ["", "/", ".", "\\", "x", "|"];

/** Seconds as m:ss or h:mm:ss, with tenths if asked and there are any. */
export function clockTime(seconds, tenths = false) {
  const size = Math.abs(tenths ? Math.round(10 * seconds) / 10 : Math.round(seconds));
  const [hours, minutes, rest] = [Math.floor(size / 3600), Math.floor(size / 60) % 60, size % 60];
  const two = (value) => (value < 10 ? "0" : "") + Number(value.toFixed(1));
  return (seconds < 0 ? "-" : "") + (hours ? `${hours}:${two(minutes)}` : minutes) + `:${two(rest)}`;
}

/** The seconds in h:mm:ss, m:ss or a plain number. */
export function secondsIn(text) {
  const [, sign, body] = text.trim().replace(",", ".").match(/^(-?)((?:\d+:){0,2}\d+(?:\.\d+)?)$/) ?? [];
  if (!body) throw new Error(interpolate(gettext("“%s” is not a time. Type h:mm:ss, m:ss or seconds."), [text]));
  return (sign ? -1 : 1) * body.split(":").reduce((sum, part) => 60 * sum + Number(part), 0);
}

function timeAxis(chart, [from, to]) {
  const most = Math.max(2, Math.floor((chart.clientWidth - MARGIN.l) / 80));
  const step = TICKS_S.find((each) => (to - from) / each <= most) ?? TICKS_S.at(-1);
  const first = Math.ceil(from / step);
  const tickvals = Array.from({ length: Math.floor(to / step) - first + 1 }, (_, n) => (first + n) * step);
  return { range: [from, to], tickvals, ticktext: tickvals.map((each) => clockTime(each)) };
}

export function drawLanes(chart, night, range) {
  const [sleep, movement, calm, pauses] = [gettext("Sleep state"), gettext("Movement"), gettext("Calm"), gettext("Pauses")];
  // A thin edge keeps a few seconds in sight when a whole night is shown.
  const bars = (lane, name, stretches, color, more = {}) => ({
    type: "bar", orientation: "h", name: asText(name), showlegend: lane === sleep, width: 0.7,
    y: stretches.map(() => lane), base: stretches.map(([start]) => start), x: stretches.map(([start, end]) => end - start),
    hovertext: stretches.map(([start, end]) => `${asText(name)}: ${clockTime(start)}–${clockTime(end)}`), hoverinfo: "text",
    marker: { color, line: { color, width: lane === sleep ? 0 : 0.6 }, ...more },
  });
  const pattern = (n) => ({ pattern: { shape: PATTERNS[n % 6], fillmode: "overlay", size: 6, fgcolor: colour("surface"), fgopacity: 0.5 } });
  const states = night.states.map(({ name, stretches, colour: own = "edge" }, n) => bars(sleep, name, stretches, colour(own), pattern(n)));
  const traces = [
    ...states.filter(({ x }) => x.length),
    bars(movement, movement, night.movements, colour("edge")),
    bars(calm, calm, night.calm, seriesColour(2)),
    bars(pauses, gettext("Pause"), night.pauses.filter(({ verdict }) => verdict !== "artefact").map(({ start_s, end_s }) => [start_s, end_s]), colour("text")),
  ];
  const lanes = [pauses, calm, movement, ...(states.length ? [sleep] : [])];
  const yaxis = { type: "category", categoryorder: "array", categoryarray: lanes, range: [-0.5, lanes.length - 0.5], fixedrange: true };
  const anchor = { type: "bar", orientation: "h", y: lanes, x: lanes.map(() => 0), showlegend: false, hoverinfo: "skip" };
  const margin = { ...MARGIN, t: states.length ? MARGIN.t : 6 };
  return plot(chart, [...traces, anchor], { margin, barmode: "overlay", showlegend: true, xaxis: timeAxis(chart, range), yaxis });
}

export function drawRates(chart, night, provisional, range) {
  const line = (name, { time_s, value }, style) => ({
    name: asText(name), x: time_s, y: value, mode: time_s.length > 60 ? "lines" : "lines+markers", line: { width: 1.5, ...style },
    marker: { size: 4 }, hovertemplate: "%{y:.1f}/min",
  });
  const { cameras = [night.camera] } = night;
  const nameOf = ({ device }) => (cameras.length > 1 && device ? `${device}, ${night.method}` : night.method);
  const early = { time_s: provisional.map(([time]) => time), value: provisional.map(([, rate]) => rate) };
  const traces = [
    line(night.reference ?? "", night.monitor, { color: colour("text") }),
    ...cameras.map((own, n) => line(interpolate(gettext("Camera (%s)"), [nameOf(own)]), own, { color: seriesColour([0, 2, 3, 4][n % 4]) })),
    line(gettext("Provisional"), early, { color: seriesColour(1), dash: "dot" }),
  ];
  return plot(chart, traces.filter(({ x }) => x.length), {
    margin: { ...MARGIN, b: 44 }, showlegend: true,
    xaxis: { ...timeAxis(chart, range), title: gettext("Session time") },
    yaxis: { title: gettext("Breathing rate (/min)"), fixedrange: true },
  });
}

function shape(tag, attributes) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

/** A file's frame, with the blocks that gave the breathing laid over it. */
export function mapOf({ run, name, width, height, map }) {
  const most = Math.max(...map.seconds.flat());
  const text = most > 0 ? name : interpolate(gettext("%s: no breathing was found"), [name]);
  const picture = shape("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": text });
  picture.append(shape("image", { href: address(`runs/${run}/still/`), width, height }));
  const side = map.area[2] / map.seconds[0].length;
  map.seconds.forEach((cells, row) =>
    cells.forEach((seconds, column) => {
      if (seconds <= 0.02 * most) return;
      const [x, y] = [map.area[0] + column * side, map.area[1] + row * side];
      picture.append(shape("rect", { x, y, width: side, height: side, opacity: 0.75 * Math.sqrt(seconds / most) }));
    }),
  );
  return element("figure", {}, picture, element("figcaption", { className: "muted small" }, text));
}
