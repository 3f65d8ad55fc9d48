// Asking for a recording's clock, showing the proposal, and only then applying it.

import { send } from "./api.js";
import { fixed } from "./dom.js";
import { colour, plot, seriesColour } from "./plot.js";
import { sendWithReason } from "./reason.js";

function drawCurve(chart, { curve, offset_s }) {
  chart.hidden = !curve.score?.length;
  if (chart.hidden) return;
  const mark = { type: "line", x0: offset_s, x1: offset_s, yref: "paper", y0: 0, y1: 1, line: { color: colour("series-2") } };
  plot(chart, [{ x: curve.offset_s, y: curve.score, mode: "lines", line: { color: seriesColour(0), width: 1 } }], {
    xaxis: { title: gettext("Offset (s)") },
    yaxis: { title: gettext("Correlation") },
    shapes: [mark],
  });
}

export function clockTools(card, recording, pickTime) {
  const form = card.querySelector("#ask");
  const panel = card.querySelector("#proposal");
  const path = `recordings/${recording}/alignment/`;

  form.oninput = () => {
    panel.hidden = true;
    for (const part of form.querySelectorAll("[data-for]")) part.hidden = !part.dataset.for.includes(form.way.value);
  };

  form.onclick = async ({ target }) => {
    if (!target.dataset.from) return;
    const [inSession, inFile] = target.closest("[data-event]").querySelectorAll("input");
    if (target.dataset.from === "video") {
      const { currentTime, dataset } = form.querySelector("video");
      inSession.value = fixed(Number(dataset.offset) + currentTime * (1 + dataset.drift / 1e6), 3);
    } else {
      inFile.value = fixed(await pickTime(), 3);
      inFile.focus();
    }
    panel.hidden = true;
  };

  form.onsubmit = async (event) => {
    event.preventDefault();
    const pairs = [...form.querySelectorAll("[data-event]")].map((row) =>
      [...row.querySelectorAll("input")].map((field) => field.valueAsNumber),
    );
    const question = {
      way: form.way.value,
      to: Number(form.to.value),
      events: pairs.filter((pair) => !pair.some(Number.isNaN)),
      utc_offset_h: form.utc_offset_h.value || null,
    };
    const proposal = await send("POST", path, question);
    const sentences = [
      interpolate(gettext("Offset %s s, drift %s ppm."), [fixed(proposal.offset_s, 3), fixed(proposal.drift_ppm, 0)]),
      proposal.confidence == null ? "" : interpolate(gettext("Confidence %s of 1."), [fixed(proposal.confidence, 2)]),
      proposal.explanation,
    ];
    panel.hidden = false;
    panel.querySelector("p").textContent = sentences.join(" ");
    panel.querySelector("p").classList.toggle("warning", proposal.doubtful);
    drawCurve(panel.querySelector(".chart"), proposal);
    panel.querySelector("button.primary").onclick = async () => {
      await sendWithReason("POST", path, { ...question, accept_offset_s: proposal.offset_s });
      location.reload();
    };
  };
}
