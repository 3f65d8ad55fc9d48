// Replacing a live part with a fresh one discards nothing that its user is doing there: a click,
// a request, an open section, the focus, or what was entered and not yet sent.

import { element } from "./dom.js";

const FIELDS = "input:not([type=hidden]), select, textarea";
const unsent = new WeakSet();
let ids = 0;

const idOf = (node) => (node.id ||= `kept-${++ids}`);
const isTyped = (field) => unsent.has(field) && !isAsServed(field);

function isAsServed(field) {
  if (field.options) return [...field.options].every((option) => option.selected === option.defaultSelected);
  return ["checkbox", "radio"].includes(field.type) ? field.checked === field.defaultChecked : field.value === field.defaultValue;
}

/** What tells a node from others of its kind, in this part and in the next. */
function nameOf(node) {
  if (node.id && !node.id.startsWith("kept-")) return node.id;
  if (node.matches("details")) return node.querySelector("summary")?.textContent.replace(/\d+/g, "");
  const named = ["name", "aria-label", "action", "hx-post", "hx-patch"].map((name) => node.getAttribute(name));
  return [...named, node.matches("[type=checkbox], [type=radio]") && node.value, node.querySelector("[name=form]")?.value].join();
}

function successorOf(node, part, fresh) {
  const name = nameOf(node);
  const alike = (root) => [...root.querySelectorAll(node.localName)].filter((each) => nameOf(each) === name);
  return alike(fresh)[alike(part).indexOf(node)];
}

/**
 * Mark in the fresh part what is to stay as it is. A form stays whole, with the version that it
 * showed. Returns false if something that was entered has no place there.
 */
function carryOver(part, fresh, entered, focus) {
  const unitOf = (field) => (part.contains(field.form) && field.form.contains(field) ? field.form : field);
  const pairOf = (node) => [node, successorOf(node, part, fresh)];
  const kept = [...new Set(entered.map(unitOf))].map(pairOf);
  if (kept.some(([, next]) => !next)) return false;
  const refused = [...part.querySelectorAll("form")].filter((form) => form.querySelector(".errorlist, [role=alert]"));
  kept.push(...refused.map(pairOf).filter(([, next]) => next));
  const [inFocus, next] = focus ? pairOf(unitOf(focus)) : [];
  const sections = [...part.querySelectorAll("details[data-toggled]")].map(pairOf).filter(([, each]) => each);
  if (next) {
    next.id = idOf(inFocus); // by which htmx gives the focus back
    if (inFocus !== focus || next.isEqualNode(inFocus)) kept.push([inFocus, next]);
  }
  for (const [old, each] of sections) {
    Object.assign(each, { id: idOf(old), open: old.open }).dataset.toggled = "";
  }
  for (const [old, each] of kept) Object.assign(each, { id: idOf(old) }).toggleAttribute("hx-preserve", true);
  return true;
}

function sayWhyItWaits(part, again) {
  if (part.querySelector("[data-waits]")) return;
  const discard = () => {
    part.querySelectorAll(FIELDS).forEach((field) => unsent.delete(field));
    again();
  };
  const text = gettext("This has changed meanwhile. What you entered is kept, but may no longer apply.");
  const note = element("p", { className: "note warning row", role: "status" }, text, element("button", { type: "button", onclick: discard }, gettext("Discard it and refresh")));
  note.dataset.waits = "";
  part.prepend(note);
}

/** `again()` has the live parts fetched again. */
export function guardRefreshes(again) {
  // A field without a form acts when it changes, and has then nothing left to send.
  addEventListener("input", ({ target }) => unsent.add(target), { capture: true });
  addEventListener("change", ({ target }) => target.form || unsent.delete(target), { capture: true });
  addEventListener("htmx:afterRequest", ({ detail: { successful, requestConfig } }) => {
    if (successful) for (const field of requestConfig.elt.elements ?? []) unsent.delete(field);
  });
  addEventListener("click", ({ target }) => {
    const section = target.closest?.("summary")?.parentElement;
    if (section) section.dataset.toggled = "";
  });
  // On the window, so that it comes after whatever decides that there is to be no swap.
  addEventListener("htmx:beforeSwap", ({ detail }) => {
    const part = detail.target;
    if (!detail.shouldSwap || !detail.requestConfig.triggeringEvent?.type.startsWith("latido:")) return;
    if (part.matches(":active") || part.querySelector(".htmx-request:not([hx-get])")) {
      detail.shouldSwap = false;
      return again();
    }
    if (!part.querySelector(`${FIELDS}, [data-toggled]`)) return;
    const fresh = new DOMParser().parseFromString(detail.serverResponse, "text/html").getElementById(part.id);
    if (!fresh) return;
    const fields = [...part.querySelectorAll(FIELDS)];
    const focus = fields.find((field) => field === document.activeElement);
    detail.shouldSwap = carryOver(part, fresh, fields.filter(isTyped), focus);
    if (!detail.shouldSwap) return sayWhyItWaits(part, again);
    detail.serverResponse = fresh.outerHTML;
    // A browser that cannot move a node without removing it takes the focus away.
    queueMicrotask(() => focus?.isConnected && focus.focus({ preventScroll: true }));
  });
}
