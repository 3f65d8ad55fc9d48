// Drawing the box in which a video is measured.

import { get, read } from "./api.js";
import { Screen } from "./screen.js";
import { sendWithReason } from "./reason.js";

export function regionEditor(card, recording) {
  const screen = new Screen(card.querySelector(".screen"));
  const form = card.querySelector("form");
  const fields = [...form.querySelectorAll("input")];
  const typed = () => fields.map((field) => field.valueAsNumber);
  const opened = read(`recordings/${recording}/`);
  const hasBox = () => !typed().some(Number.isNaN);

  function showTyped() {
    screen.outlines = null;
    screen.drawBox(hasBox() ? typed() : null);
  }

  function setDrawing(on) {
    form.draw.ariaPressed = on;
    screen.overlay.classList.toggle("drawing", on);
  }

  function pixelAt({ clientX, clientY }) {
    const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(screen.overlay.getScreenCTM().inverse());
    const { width, height } = screen.overlay.viewBox.baseVal;
    return [Math.round(Math.min(Math.max(x, 0), width)), Math.round(Math.min(Math.max(y, 0), height))];
  }

  async function save(roi) {
    await sendWithReason("PATCH", `recordings/${recording}/`, { roi }, await opened);
    location.reload();
  }

  screen.overlay.onpointerdown = (down) => {
    const [x0, y0] = pixelAt(down);
    screen.overlay.setPointerCapture(down.pointerId);
    screen.overlay.onpointermove = (move) => {
      const [x1, y1] = pixelAt(move);
      const box = [Math.min(x0, x1), Math.min(y0, y1), Math.abs(x1 - x0), Math.abs(y1 - y0)];
      fields.forEach((field, n) => (field.value = box[n]));
      showTyped();
    };
  };
  screen.overlay.onpointerup = () => {
    screen.overlay.onpointermove = null;
    setDrawing(false);
  };
  screen.onFrame(() => {});
  form.draw.onclick = () => setDrawing(form.draw.ariaPressed !== "true");
  form.clear?.addEventListener("click", () => save(null));
  form.oninput = showTyped;
  form.onsubmit = (event) => {
    event.preventDefault();
    save(typed());
  };

  return {
    async show(run) {
      if (run.playback === "none" && screen.recording) return; // it is being analysed again
      form.draw.disabled = !screen.show(run);
      if (hasBox()) return showTyped();
      if (!run.results.length) return;
      screen.outlines = await get(`runs/${run.id}/outlines/`);
      screen.follow();
    },
  };
}
