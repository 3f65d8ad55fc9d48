// Taking files and folders by drop or by dialog, and showing each transfer.

import { element } from "./dom.js";

async function walk(entry) {
  if (entry.isFile) {
    const file = await new Promise((resolve, reject) => entry.file(resolve, reject));
    return [{ file, path: entry.fullPath.slice(1) }];
  }
  const reader = entry.createReader();
  const found = [];
  for (;;) {
    const entries = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (!entries.length) return found;
    for (const each of entries) found.push(...(await walk(each)));
  }
}

function named(file) {
  return { file, path: file.webkitRelativePath || file.name };
}

/** Call `take` with `[{file, path}]` for a drop anywhere on the page, or a choice in `area`. */
export function acceptFiles(area, take) {
  const zone = area.querySelector(".dropzone");
  const takeVisible = (files) => take(files.filter(({ path }) => !/(^|\/)\./.test(path)));
  document.addEventListener("dragover", (event) => {
    event.preventDefault();
    zone.classList.add("over");
  });
  document.addEventListener("dragleave", () => zone.classList.remove("over"));
  document.addEventListener("drop", async (event) => {
    event.preventDefault();
    zone.classList.remove("over");
    const items = [...event.dataTransfer.items].filter((item) => item.kind === "file");
    const found = items.map((item) => {
      const entry = item.webkitGetAsEntry();
      return entry ? walk(entry) : named(item.getAsFile());
    });
    takeVisible((await Promise.all(found)).flat());
  });
  for (const input of area.querySelectorAll("input[type=file]")) {
    input.addEventListener("change", () => {
      takeVisible([...input.files].map(named));
      input.value = "";
    });
  }
}

/** Show a row with progress and a cancel button while `work({onProgress, signal})` runs. */
export async function showTransfer(area, name, bytes, work) {
  const controller = new AbortController();
  const bar = element("progress", { max: bytes || 1, value: 0, ariaLabel: name });
  const sent = element("span", { className: "muted small" });
  const cancel = element("button", { className: "quiet push" }, gettext("Cancel"));
  const title = element("div", { className: "row" }, element("strong", {}, name), sent, cancel);
  const row = element("li", { className: "stack tight" }, title, bar);
  const warnOnLeaving = (event) => event.preventDefault();
  const megabytes = (count) => (count / 1e6).toFixed(1);
  const onProgress = (done) => {
    bar.value = done;
    sent.textContent = interpolate(gettext("%s of %s MB"), [megabytes(done), megabytes(bytes)]);
  };
  cancel.onclick = () => {
    controller.abort();
    row.remove();
  };
  area.querySelector("[data-uploads]").append(row);
  window.addEventListener("beforeunload", warnOnLeaving);
  try {
    await work({ onProgress, signal: controller.signal });
    row.remove();
    return true;
  } catch (error) {
    bar.replaceWith(element("p", { className: "note error small", role: "alert" }, error.message));
    cancel.textContent = gettext("Dismiss");
    return false;
  } finally {
    window.removeEventListener("beforeunload", warnOnLeaving);
  }
}
