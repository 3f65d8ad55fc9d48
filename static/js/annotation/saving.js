// Showing whether every edit is saved, and asking what to do with one that is not.

import { element } from "../dom.js";
import { carving, overlaid, rangeText } from "./labels.js";
import { download } from "./outbox.js";

const MOST_LISTED = 5;

function troubleText({ status, text }) {
  if (status === 401 || status === 403) return gettext("You were signed out, or your role has changed. Reload the page: your edits are kept.");
  return status === 404 ? gettext("This is no longer yours to label. Your unsent edits are kept in this browser.") : text;
}

export function showSaving(store, nameOf, code) {
  const [badge, trouble, conflict] = ["saving", "trouble", "conflict"].map((id) => document.getElementById(id));
  const names = (labels) => [...new Set(labels.map(({ category }) => nameOf(category)))].join(", ") || gettext("no label");

  function describe(edit) {
    const touched = [...edit.remove, ...edit.add];
    const range = touched.reduce((a, b) => ({ start_s: Math.min(a.start_s, b.start_s), end_s: Math.max(a.end_s, b.end_s) }));
    const words = [rangeText(range), names(edit.add), names(carving(store.saved.labels, range).remove)];
    return edit.status === "conflict" ? interpolate(gettext("%s: yours is %s; saved is %s."), words) : edit.detail;
  }

  function show() {
    const [count, held] = [store.waiting.length, store.held];
    let [text, look] = [gettext("Saved"), "good"];
    if (held.length) [text, look] = [gettext("Not saved"), "error"];
    else if (count && !store.trouble) [text, look] = [gettext("Saving…"), ""];
    else if (count && !store.outbox.isSafe) [text, look] = [gettext("Not saved: keep this page open"), "error"];
    else if (count) [text, look] = [interpolate(ngettext("%s edit kept here, to be sent", "%s edits kept here, to be sent", count), [count]), "warning"];
    Object.assign(badge, { textContent: text, className: `badge ${look}` });
    trouble.hidden = !(store.trouble?.status >= 400 && store.trouble.status < 500);
    if (!trouble.hidden) trouble.querySelector("span").textContent = troubleText(store.trouble);
    conflict.hidden = !held.length;
    const isAChoice = held.some(({ status }) => status === "conflict");
    for (const part of conflict.querySelectorAll("strong, #keep-mine")) part.hidden = !isAChoice;
    const lines = [...new Set(held.slice(0, MOST_LISTED).map(describe))];
    if (held.length > MOST_LISTED) lines.push(interpolate(gettext("And %s more."), [held.length - MOST_LISTED]));
    conflict.querySelector("ul").replaceChildren(...lines.map((line) => element("li", {}, line)));
  }

  store.addEventListener("change", show);
  trouble.querySelector("button").onclick = () => download(store.outbox.edits.reduce(overlaid, store.saved.labels), code);
  document.getElementById("keep-mine").onclick = () => store.resolve(true);
  document.getElementById("keep-saved").onclick = () => store.resolve(false);
  addEventListener("beforeunload", (event) => store.outbox.edits.length && event.preventDefault());
}
