// The drowsiness card's charts. Their time axis is in minutes, and they share its range.

import { colour, plot, seriesColour } from "./plot.js";
import { SHADING_AXIS, shading } from "./timeline.js";

const minutes = (seconds) => (seconds == null ? null : seconds / 60);

function layout(range, yaxis, xaxis = {}) {
  return {
    margin: { l: 58, r: 16, t: 8, b: xaxis.title ? 44 : 26 },
    xaxis: { range: [...range], ...xaxis },
    yaxis: { fixedrange: true, ...yaxis },
    yaxis2: SHADING_AXIS,
  };
}

/** Stretches in seconds, as a solid band over a share of the height. Those that touch join. */
function band(stretches, name, token, height = [0, 1]) {
  const joined = [];
  for (const { start_s, end_s } of stretches) {
    if (joined.at(-1)?.end_s === minutes(start_s)) joined.at(-1).end_s = minutes(end_s);
    else joined.push({ start_s: minutes(start_s), end_s: minutes(end_s), text: name });
  }
  const opacity = height[1] - height[0] > 0.5 ? 0.3 : 1;
  return shading(joined, token, height).map((trace) => ({ ...trace, fillpattern: {}, opacity }));
}

const labelled = (stretches, name) => stretches.filter(({ label }) => label === name);

function level(data, y, name, dash) {
  const line = { color: colour("text"), dash, width: 1.2 };
  return { x: data.span_s.map(minutes), y: [y, y], name, mode: "lines", line, hoverinfo: "skip" };
}

const eachMinute = (data) => data.minutes.start_s.map((start, n) => ({ start_s: start, end_s: start + 60, n }));

function steps(rows, values, name, inUse) {
  return {
    x: rows.flatMap((row) => [minutes(row.start_s), minutes(row.end_s)]), y: values.flatMap((value) => [value, value]),
    name, mode: "lines", hovertemplate: "%{y:.2f}",
    line: inUse ? { color: seriesColour(0), width: 2.2 } : { color: colour("edge"), width: 1.3 },
  };
}

/** What every detector's index is held against. */
const thresholdAndLabels = (data, threshold) => [
  level(data, threshold, gettext("Threshold"), "dash"),
  ...band(labelled(data.labels, "drowsy"), gettext("Labelled drowsy"), data.colours?.drowsy ?? "series-2", [0.92, 1]),
  ...band(labelled(data.labels, "awake"), gettext("Labelled awake"), data.colours?.awake ?? "series-1", [0.95, 0.97]),
];

const indexAxis = (...values) => ({ title: gettext("Index (× baseline)"), range: [0, 1.22 * Math.max(...values)] });

export function drawIndex(chart, data, range) {
  const { drowsy, fate } = data.minutes;
  const rows = eachMinute(data);
  const variants = [
    steps(rows, data.minutes.without_quality, gettext("Without SQI"), !data.use_quality),
    steps(rows, data.minutes.with_quality, gettext("With SQI"), data.use_quality),
  ];
  const traces = [
    ...(data.use_quality ? variants : variants.reverse()),
    ...thresholdAndLabels(data, data.threshold),
    ...band(rows.filter(({ n }) => fate[n] === "scored"), gettext("Scored"), "series-6", [0.87, 0.9]),
    ...band(rows.filter(({ n }) => drowsy[n] == null), gettext("No verdict"), "series-5", [0, 0.85]),
  ];
  return plot(chart, traces, layout(range, indexAxis(data.threshold, ...data.minutes.without_quality, ...data.minutes.with_quality)));
}

export function drawRecommended(chart, data, range) {
  const { index, status, threshold } = data.recommended;
  const rows = eachMinute(data).map((row) => ({ ...row, label: status[row.n] }));
  const traces = [
    steps(rows, index, gettext("Recommended"), true),
    ...thresholdAndLabels(data, threshold),
    ...band(labelled(rows, "speech"), gettext("Speech"), "series-6", [0, 0.85]),
    ...band(labelled(rows, "motion"), gettext("Movement"), "series-4", [0, 0.85]),
    ...band(rows.filter(({ label }) => !["ok", "speech", "motion"].includes(label)), gettext("No verdict"), "series-5", [0, 0.85]),
  ];
  return plot(chart, traces, layout(range, indexAxis(threshold, ...index), data.baseline ? {} : { title: gettext("Session time (min)") }));
}

/** A value for each breath, as a line that breaks where breaths were lost. */
function byBreath({ start_s, end_s }, values) {
  const points = values.flatMap((value, n) => {
    const point = [minutes(end_s[n]), value];
    return n && start_s[n] - end_s[n - 1] > 0.1 ? [[null, null], point] : [point];
  });
  return { x: points.map(([x]) => x), y: points.map(([, y]) => y), mode: "lines" };
}

export function drawQuality(chart, data, range) {
  const line = { color: seriesColour(0), width: 1.5, shape: "hv" };
  const traces = [
    { ...byBreath(data.breaths, data.breaths.quality), name: "quality", line, hovertemplate: "%{y:.0f}<extra></extra>" },
    level(data, data.good_quality, gettext("Index held below"), "dash"),
    level(data, data.hold_quality, gettext("Silenced below"), "dot"),
    ...band(labelled(data.quality_labels, "bad"), gettext("Labelled bad"), data.colours?.bad ?? "series-2"),
  ];
  return plot(chart, traces, layout(range, { title: gettext("SQI (%)"), range: [0, 104] }));
}

export function drawBreaths(chart, data, range) {
  const line = { color: seriesColour(0), width: 1 };
  const traces = [
    { ...byBreath(data.breaths, data.breaths.length_s), name: "breaths", line, hovertemplate: "%{y:.1f} s<extra></extra>" },
    ...band([data.baseline], gettext("Baseline"), "series-3"),
  ];
  return plot(chart, traces, layout(range, { title: gettext("Breath (s)"), rangemode: "tozero" }));
}

/** Once the wave is wide enough to read, a dot marks where each breath was timed. */
export function drawWave(chart, data, wave, range) {
  const ends = data.breaths.end_s.map(minutes).filter((at) => at >= range[0] && at <= range[1]);
  const dots = ends.length <= 150 ? ends : [];
  const traces = [
    { x: wave.time_s.map(minutes), y: wave.value, name: "wave", mode: "lines", line: { color: seriesColour(0), width: 1 }, hoverinfo: "skip" },
    { x: dots, y: dots.map(() => data.baseline.level), name: "crossings", mode: "markers", marker: { color: colour("text"), size: 5 }, hoverinfo: "x" },
  ];
  const axes = layout(range, { title: gettext("Waveform (a.u.)"), showticklabels: false }, { title: gettext("Session time (min)") });
  return plot(chart, traces, axes);
}
