// The session's drowsiness card: breaths, index, quality and labels, on the video's cursor.

import { latestOnly } from "./api.js";
import { element, fixed, onLive } from "./dom.js";
import { drawBreaths, drawIndex, drawQuality, drawRecommended, drawWave } from "./drowsiness-charts.js";
import { onThemeChange } from "./plot.js";
import { onRange, onTimeClick, placeCursor } from "./timeline.js";

const card = document.getElementById("drowsiness");
const part = (name) => document.getElementById(`drowsiness-${name}`);
const path = `sessions/${document.querySelector("[data-session]").dataset.session}/drowsiness/`;
const charts = ["index", "quality", "breaths", "wave", "recommended"].map(part);
const judged = (data) => Boolean(data?.baseline || data?.recommended?.has_baseline);
const [getData, getWave] = [latestOnly(), latestOnly()];
const LABELS = { awake: gettext("Awake"), drowsy: gettext("Drowsy"), unscorable: gettext("Unscorable") };
const SOURCES = { belt: gettext("Belt"), video: gettext("Video") };
const state = { data: null, text: "", recording: null, zoom: null, time: 0 };

/** The words for one minute. */
function described(n) {
  const { minutes, labels, reasons, use_quality, recommended: own } = state.data;
  const middle = minutes.start_s[n] + 30;
  const [drowsy, status] = [minutes.drowsy[n], minutes.status[n]];
  const call = drowsy ? LABELS.drowsy : LABELS.awake;
  const verdict = status === "ok" ? call : interpolate(gettext("%s, on a poor signal"), [call]);
  return {
    index: fixed((use_quality ? minutes.with_quality : minutes.without_quality)[n], 2),
    verdict: drowsy == null ? reasons[status] : verdict,
    recommended: own.drowsy[n] == null ? reasons[own.status[n]] : own.drowsy[n] ? LABELS.drowsy : LABELS.awake,
    label: LABELS[labels.find(({ start_s, end_s }) => start_s <= middle && middle < end_s)?.label] ?? "–",
    fate: reasons[minutes.fate[n]],
  };
}

function showTime() {
  if (!judged(state.data)) return;
  for (const chart of charts) placeCursor(chart, state.time / 60);
  const n = Math.floor((state.time - state.data.span_s[0]) / 60);
  const start = state.data.minutes.start_s[n];
  const format = gettext("From %(from)s min: index %(index)s. Verdict: %(verdict)s. Label: %(label)s. Recommended detector: %(recommended)s.");
  part("readout").textContent =
    start == null ? gettext("The cursor is outside this recording.") : interpolate(format, { from: start / 60, ...described(n) }, true);
}

function seek(seconds) {
  document.body.dispatchEvent(new CustomEvent("latido:seek", { detail: seconds }));
}

async function linked(chart, drawing) {
  await drawing;
  onRange(chart, (zoom) => {
    state.zoom = zoom;
    draw();
  });
  showTime();
}

async function draw() {
  const { data } = state;
  if (!judged(data)) return;
  const range = state.zoom ?? data.span_s.map((seconds) => seconds / 60);
  linked(charts[4], drawRecommended(charts[4], data, range));
  if (!data.baseline) return;
  [drawIndex, drawQuality, drawBreaths].forEach((each, n) => linked(charts[n], each(charts[n], data, range)));
  const wave = await getWave(`${path}wave/`, { recording: data.recording, start_s: 60 * range[0], end_s: 60 * range[1] });
  linked(charts[3], drawWave(charts[3], data, wave, range));
}

function fillTable() {
  if (!part("minutes").open || !judged(state.data)) return;
  const rows = state.data.minutes.start_s.map((start, n) => {
    const { index, verdict, recommended, label, fate } = described(n);
    const go = element("button", { className: "quiet", onclick: () => seek(start) }, String(start / 60));
    const cells = [verdict, recommended, label, fate].map((text) => element("td", {}, text));
    return element("tr", {}, element("td", {}, go), element("td", { className: "number" }, index), ...cells);
  });
  part("minutes").querySelector("tbody").replaceChildren(...rows);
}

async function load() {
  const asked = state.recording;
  const data = await getData(path, { recording: asked }).catch((error) => {
    if (asked == null) throw error;
    state.recording = null; // it was removed, or is being analysed again
    return getData(path);
  });
  const text = JSON.stringify(data);
  if (text === state.text) return;
  Object.assign(state, { data, text });
  card.hidden = data.state === "none";
  part("waiting").hidden = data.state !== "waiting";
  part("result").hidden = !judged(data);
  part("published").hidden = !data.baseline;
  part("notes").hidden = !data.notes?.length;
  part("notes").replaceChildren(...(data.notes ?? []).map((note) => element("p", { className: "note warning small" }, note)));
  part("with").className = data.use_quality ? "in-use" : "other";
  part("without").className = data.use_quality ? "other" : "in-use";
  part("source").hidden = data.sources.length < 2;
  part("source").replaceChildren(
    ...data.sources.map(({ recording, name, source }) =>
      element("option", { value: recording, selected: recording === data.recording }, `${SOURCES[source]}: ${name}`),
    ),
  );
  fillTable();
  draw();
}

part("source").onchange = ({ target }) => {
  state.recording = target.value;
  load();
};
part("minutes").ontoggle = fillTable;
for (const chart of charts) onTimeClick(chart, (minute) => seek(60 * minute));
new ResizeObserver(() => setTimeout(showTime, 200)).observe(card);
onLive("time", (seconds) => {
  state.time = seconds;
  showTime();
});
onLive("changed", load);
onThemeChange(draw);
load();
