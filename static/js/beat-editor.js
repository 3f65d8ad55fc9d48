// A reference's signal at any zoom, with its beats, and the tools that correct them.

import { latestOnly } from "./api.js";
import { fixed } from "./dom.js";
import { changed } from "./live.js";
import { colour, onThemeChange, plot, seriesColour } from "./plot.js";
import { SHADING_AXIS, onRange, onTimeClick, shading } from "./timeline.js";
import { sendWithReason } from "./reason.js";

const REACH = 0.015; // how near a click must be to a beat, as a share of the span shown

const HINTS = {
  zoom: gettext("Drag to zoom in, and double-click to zoom out."),
  add: gettext("Click where the missed beat is."),
  move: gettext("Click a beat, then click where it belongs."),
  delete: gettext("Click the beat that is wrong."),
  exclude: gettext("Drag over the span that should not count."),
  pick: gettext("Click the event on the chart."),
  crowded: gettext("Zoom in to see the %s beats here. "),
};
const BREATH_HINTS = {
  ...HINTS,
  add: gettext("Click where the missed breath is."),
  move: gettext("Click a breath, then click where it belongs."),
  delete: gettext("Click the breath that is wrong."),
  crowded: gettext("Zoom in to see the %s breaths here. "),
};

/** The signal's height at each beat, so that markers sit on it. Both lists rise in time. */
function heights({ time_s, value }, beats) {
  let n = 0;
  return beats.map(({ time_s: time }) => {
    while (n + 1 < time_s.length && time_s[n + 1] - time < time - time_s[n]) n += 1;
    return value[n];
  });
}

export function beatEditor(card, recording) {
  const chart = card.querySelector("#signal");
  const hints = "breaths" in card.dataset ? BREATH_HINTS : HINTS;
  const getSignal = latestOnly();
  const state = { run: null, data: null, zoom: null, tool: "zoom", held: null, picked: null, unit: "" };
  const range = () => state.zoom ?? [0, state.data?.duration_s ?? 1];

  async function draw() {
    const { data, tool, held } = state;
    if (!data) return;
    const markers = (name, which, token, symbol) => {
      const beats = data.events.filter(which);
      const marker = { color: colour(token), symbol, size: 8 };
      return { name, x: beats.map((beat) => beat.time_s), y: heights(data, beats), mode: "markers", marker, hovertemplate: "%{x:.3f} s" };
    };
    const traces = [
      ...shading(data.unusable, "series-5"),
      { x: data.time_s, y: data.value, mode: "lines", line: { color: seriesColour(0), width: 1.1 }, showlegend: false, hoverinfo: "skip" },
      markers(gettext("Found"), (beat) => beat.ok && !beat.added, "text", "circle-open"),
      markers(gettext("Doubted"), (beat) => !beat.ok && !beat.added, "series-2", "x"),
      markers(gettext("Added"), (beat) => beat.added, "series-3", "diamond"),
      markers(gettext("Moving"), (beat) => beat.time_s === held, "series-4", "star"),
    ].filter(({ x }) => x.length);
    await plot(chart, traces, {
      showlegend: true,
      dragmode: { zoom: "zoom", exclude: "select" }[tool] ?? "pan",
      selectdirection: "h",
      selections: [],
      xaxis: { title: gettext("Time in this file (s)"), range: [...range()] },
      yaxis: { title: state.unit, fixedrange: true },
      yaxis2: SHADING_AXIS,
    });
    onRange(chart, zoomTo);
    chart.removeAllListeners("plotly_selected");
    chart.on("plotly_selected", (event) => {
      const span = event?.range?.x;
      if (span) edit("exclude", Math.min(...span), Math.max(...span));
    });
    const crowded = data.count > data.events.length ? interpolate(hints.crowded, [data.count]) : "";
    card.querySelector("#hint").textContent = crowded + hints[tool];
    const lost = Object.entries(data.unusable_s).map(([reason, seconds]) => `${reason}: ${fixed(seconds)} s.`);
    card.querySelector("#unusable").textContent = lost.join(" ");
  }

  async function load() {
    const [start_s, end_s] = state.zoom ?? [];
    const data = await getSignal(`runs/${state.run.id}/signal/`, { start_s, end_s });
    chart.hidden = data.duration_s == null;
    state.data = chart.hidden ? null : data;
    draw();
  }

  function zoomTo(zoom) {
    state.zoom = zoom;
    load();
  }

  async function edit(action, time_s, to_s) {
    await sendWithReason("POST", `recordings/${recording}/edits/`, { action, time_s, to_s });
    changed();
  }

  function beatNear(time) {
    const away = (beat) => Math.abs(beat.time_s - time);
    const nearest = state.data.events.reduce((best, beat) => (!best || away(beat) < away(best) ? beat : best), null);
    return nearest && away(nearest) < REACH * (range()[1] - range()[0]) ? nearest.time_s : null;
  }

  function setTool(tool) {
    Object.assign(state, { tool, held: null });
    for (const button of card.querySelectorAll("[data-tool]")) button.ariaPressed = button.dataset.tool === tool;
    draw();
  }

  const CLICKS = {
    add: (time) => edit("add", time),
    delete: (time) => beatNear(time) != null && edit("delete", beatNear(time)),
    move(time) {
      if (state.held != null) edit("move", state.held, time);
      state.held = state.held == null ? beatNear(time) : null;
      setTimeout(draw);
    },
    pick(time) {
      state.picked(time);
      setTimeout(setTool, 0, "zoom");
    },
  };
  const VIEWS = {
    back: ([from, to]) => [from - 0.8 * (to - from), to - 0.8 * (to - from)],
    on: ([from, to]) => [from + 0.8 * (to - from), to + 0.8 * (to - from)],
    near: ([from]) => [from, from + 10],
    whole: () => null,
  };

  onTimeClick(chart, (time) => CLICKS[state.tool]?.(time));
  onThemeChange(draw);
  card.addEventListener("click", ({ target: { dataset } }) => {
    if (dataset.tool) setTool(dataset.tool);
    if (dataset.view) zoomTo(VIEWS[dataset.view](range()));
  });

  return {
    show(run) {
      const { name, unit } = run.details.signal ?? {};
      if (name) state.unit = `${name} (${unit || "a.u."})`;
      state.run = run;
      load();
    },
    /** The time of the next click on the chart. */
    pickTime() {
      setTool("pick");
      chart.scrollIntoView({ block: "center" });
      return new Promise((resolve) => (state.picked = resolve));
    },
  };
}
