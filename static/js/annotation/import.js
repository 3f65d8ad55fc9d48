// Importing labels: each change of the form gets a preview, and nothing is stored until asked.

import { address, csrfToken, explain } from "../api.js";
import { element } from "../dom.js";

const LEAVE_OUT = "-";
const $ = (id) => document.getElementById(id);
const form = $("label-import");
let mapping = new Map();
let asked = 0;

async function post(preview) {
  const body = new FormData(form);
  for (const [name, value] of [...body]) if ((value === "" && name !== "tier") || value.name === "") body.delete(name);
  body.set("mapping", JSON.stringify(Object.fromEntries(mapping)));
  body.set("preview", preview);
  const response = await fetch(address(form.dataset.path), { method: "POST", body, headers: { "X-CSRFToken": csrfToken } }).catch(() => null);
  return response?.ok ? response.json() : { problem: explain(await response?.text(), response?.status) };
}

function mappingRow({ text, count, category }) {
  const select = Object.assign($("choices").content.firstElementChild.cloneNode(true), { ariaLabel: text, value: category === "" ? LEAVE_OUT : (category ?? "") });
  select.onchange = () => (select.value ? mapping.set(text, select.value === LEAVE_OUT ? "" : select.value) : mapping.delete(text));
  return element("tr", {}, element("td", { className: "long" }, text), element("td", { className: "number" }, count), element("td", {}, select));
}

function show({ format, tiers = [], tier, rater = "", texts = [], count, notes = [], problem, as_clock }) {
  const options = tiers.map(({ name, count }) => element("option", { value: name, selected: name === tier }, `${name || gettext("No name")} (${count})`));
  $("tier").replaceChildren(...(tier == null ? [element("option", { disabled: true, selected: true }, gettext("Choose…"))] : []), ...options);
  $("tier").parentElement.hidden = $("tier").disabled = tiers.length < 2;
  $("starts-at").parentElement.hidden = !as_clock;
  $("rater").placeholder = rater;
  $("texts").hidden = !texts.length;
  const focused = document.activeElement.closest("#texts select")?.ariaLabel;
  $("texts").querySelector("tbody").replaceChildren(...texts.map(mappingRow));
  [...$("texts").querySelectorAll("select")].find((select) => select.ariaLabel === focused)?.focus();
  const verdict = problem || interpolate(gettext("Read as %s. Labels to store: %s."), [format, count]);
  $("outcome").replaceChildren(...notes.map((note) => element("p", { className: "note warning" }, note)), element("p", { className: `note ${problem ? "error" : "success"}` }, verdict));
  $("store").disabled = Boolean(problem);
}

function offerRecordings() {
  const [, ...options] = $("recording").options;
  for (const option of options) option.hidden = option.disabled = option.dataset.of !== $("session").value;
  $("recording").value = "";
  $("recording").parentElement.hidden = options.every((option) => option.hidden);
}

form.addEventListener("change", async ({ target }) => {
  if (target.name === "rater" && !$("store").disabled) return;
  if (target.name === "session") offerRecordings();
  if (target.name === "file" || target.name === "recording") {
    $(target.name === "file" ? "recording" : "file").value = "";
    $("tier").disabled = true;
    mapping = new Map();
  }
  const call = ++asked;
  if (!$("session").value) return show({ problem: gettext("Choose the session.") });
  if (!$("file").value && !$("recording").value) return show({ problem: gettext("Choose a file.") });
  const answer = await post(true);
  if (call === asked) show(answer);
});

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  asked += 1;
  $("store").disabled = true;
  const answer = await post(false);
  if (answer.code) location.assign(form.dataset.then);
  else show({ ...(await post(true)), problem: answer.problem });
});

// Choices that were made while the page was still loading.
if ($("session").value) $("session").dispatchEvent(new Event("change", { bubbles: true }));
