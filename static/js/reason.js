// Asking why, before a change to data that already has results. The report lists such changes.

import { send } from "./api.js";

const given = new Map();

/** A form whose `data-asks-reason` is "own" asks for itself alone, and any other for the page. */
function asksOf(source) {
  return source.dataset?.asksReason === "own" || document.querySelector('[data-asks-reason=""]');
}

/**
 * The reason for a request, as fields to send with it: none where the page asks for none, and null
 * if the user thinks better of it. One reason serves every request to the same address.
 */
export function reasonFor(address, question = "") {
  if (!asksOf(address)) return {};
  if (!given.has(address)) {
    const why = gettext("Results already exist, so the report will list this change. What is the reason?");
    const answer = prompt(`${question} ${why}`.trim(), [...given.values()].at(-1) ?? "");
    if (answer === null) return null;
    given.set(address, answer);
  }
  return { reason: given.get(address) };
}

/** Like `send`, but it asks first. If the user declines, it fails with a message. */
export async function sendWithReason(method, path, body, shown = null) {
  const reason = reasonFor(path);
  if (!reason) throw new Error(gettext("Nothing was changed."));
  return send(method, path, { ...body, ...reason }, shown);
}

/** Have the forms and buttons that are marked `data-reason` ask. */
export function askForReasons() {
  const asks = (element) => element.matches("[data-reason]") && asksOf(element);
  document.addEventListener("htmx:confirm", (event) => {
    const { elt, path, question, issueRequest } = event.detail;
    if (!asks(elt)) return;
    event.preventDefault();
    if (reasonFor(path, question ?? "")) issueRequest(true);
  });
  document.addEventListener("htmx:configRequest", ({ detail }) => {
    if (asks(detail.elt)) detail.parameters.reason = given.get(detail.path);
  });
  document.addEventListener("submit", (event) => {
    if (!asks(event.target) || event.defaultPrevented) return;
    const fields = reasonFor(event.target);
    if (!fields) return event.preventDefault();
    event.target.querySelector('[type="hidden"][name="reason"]')?.remove(); // from a first click
    event.target.append(Object.assign(document.createElement("input"), { type: "hidden", name: "reason", value: fields.reason }));
  });
}
