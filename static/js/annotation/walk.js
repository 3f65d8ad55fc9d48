// Settling a consensus: walking through the raters' disagreements, the majority, and settling.

import { send } from "../api.js";
import { element } from "../dom.js";
import { changed } from "../live.js";
import { isPoint, overlaid, pointNear, rangeText, stretchAt } from "./labels.js";

const MOST_LISTED = 5;
const $ = (id) => document.getElementById(id);

export class Walk {
  raters = [];
  items = [];
  /** The whole consensus: the decisions, over what follows from the raters. */
  labels = [];
  #review = { overruled: [] };
  #chosen = -1;
  #shown = null;

  constructor(labeller) {
    const { store, player } = labeller;
    Object.assign(this, { labeller, store, player });
    store.addEventListener("sent", () => store.waiting.length || store.load());
    store.addEventListener("change", () => (this.labels = overlaid(store.saved.derived, { remove: [], add: store.labels })));
    player.addEventListener("time", () => this.#shown === this.present || this.show());
    $("majority")?.addEventListener("click", () => this.#ask("POST", "majority/").then(() => this.toUndecided()));
    $("reopen")?.addEventListener("click", () => this.#ask("DELETE", "settlement/"));
    $("start-again")?.addEventListener("click", () => confirm(gettext("Drop every decision made here? The raters' labels stay.")) && this.#ask("DELETE", "settlement/?clear=true"));
  }

  /** The disagreement at the playhead. */
  get present() {
    const { time, scheme } = this.labeller;
    const at = (items) => pointNear(items, time, scheme.tolerance_s) ?? stretchAt(items, time);
    return at(this.items.slice(this.#chosen, this.#chosen + 1)) ?? at(this.items);
  }

  get undecided() {
    return this.items.filter((item) => !item.is_decided);
  }

  /** Where playing should stop, so that the next key is for what was just seen. */
  get end() {
    const { present } = this;
    return present && !present.is_decided ? present.end_s + (isPoint(present) ? this.labeller.scheme.tolerance_s : 0) : Infinity;
  }

  receive(review) {
    const { raters, disagreements } = (this.#review = review);
    if (!this.store.waiting.length || !this.items.length) Object.assign(this, { raters, items: disagreements });
    this.show();
  }

  step(direction) {
    const { items, present, labeller: { time } } = this;
    const beyond = direction > 0 ? items.find(({ start_s }) => start_s > time) : items.findLast(({ start_s }) => start_s < time);
    this.#go(present ? items[items.indexOf(present) + direction] : beyond, gettext("There is no further disagreement that way."));
  }

  toUndecided() {
    const { undecided, present, labeller: { time } } = this;
    const later = undecided.find((item) => item !== present && item.start_s >= time);
    this.#go(later ?? undecided[0], gettext("Every disagreement is decided."));
  }

  decided(item) {
    item.is_decided = true;
    this.toUndecided();
    this.show();
  }

  settle() {
    return this.#ask("POST", "settlement/");
  }

  show() {
    const { items, raters } = this;
    const present = (this.#shown = this.present);
    const isSettled = this.store.saved.is_finished;
    $("disputes").textContent = items.length
      ? interpolate(gettext("Disagreements: %s. Undecided: %s."), [items.length, this.undecided.length])
      : gettext("The raters do not disagree.");
    $("dispute").textContent = present ? interpolate(gettext("Number %s, at %s"), [items.indexOf(present) + 1, rangeText(present)]) : "";
    const votes = (present?.votes ?? []).flatMap((vote, n) => [element("dt", {}, raters[n].name), element("dd", {}, vote ? this.labeller.nameOf(vote) : gettext("Not rated"))]);
    $("votes").replaceChildren(...votes);
    const { by_majority, is_out_of_date, overruled } = this.#review;
    let [text, look] = isSettled ? [gettext("Settled"), "good"] : [gettext("Not settled"), ""];
    if (isSettled && is_out_of_date) [text, look] = [gettext("Settled, out of date"), "warning"];
    Object.assign($("settled"), { textContent: text, className: `badge ${look}` });
    const places = overruled.slice(0, MOST_LISTED).map(rangeText).join(", ") + (overruled.length > MOST_LISTED ? "…" : "");
    const notes = [by_majority && gettext("The majority decides wherever the PI does not."), places && interpolate(gettext("A decision differs from every rater at %s."), [places])];
    Object.assign($("decided"), { textContent: notes.filter(Boolean).join(" "), hidden: !notes.some(Boolean) });
    if (!$("reopen")) return;
    $("reopen").hidden = !isSettled;
    $("majority").hidden = isSettled || by_majority;
    $("start-again").hidden = isSettled;
  }

  #go(item, failure) {
    if (!item) return this.labeller.say(failure);
    this.#chosen = this.items.indexOf(item);
    this.labeller.mark = null;
    this.player.seek(item.start_s);
  }

  async #ask(method, path) {
    if (!(await this.store.flush())) throw new Error(gettext("Some edits are not saved yet."));
    this.store.receive(await send(method, this.store.path + path));
    changed();
  }
}
