// What the label keys do under each kind of scheme, with undo and redo.

import { carving, gaps, isPoint, NO_LABEL, pointNear, rangeText, stretchAt, toMillisecond, UNSCORABLE, without } from "./labels.js";

const STRIDE_S = 5;
/** How soon a second event's key, with the playhead at rest, is taken for a correction. */
const SLIP_MS = 1000;
/** How long the last label counts as at the playhead while the video plays on, in the rater's seconds. */
const NOTICED_WITHIN_S = 5;

export class Labeller {
  /** Where a selection begins. It ends at the playhead. */
  mark = null;
  /** In a consensus, the disagreements to walk through. */
  walk = null;
  done = [];
  undone = [];
  /** Called when `done` or `undone` changes. */
  onHistory = () => {};
  /** The last label that a key made, until anything else is done. */
  #last = null;

  /** `say(text)` tells the rater what happened. `scheme` and `extent` are set before use. */
  constructor(store, player, say, nameOf) {
    Object.assign(this, { store, player, say, nameOf });
  }

  get epoch() {
    return this.scheme.mode === "epoch" ? this.scheme.epoch_s : 0;
  }

  get time() {
    return toMillisecond(this.player.time);
  }

  epochAt(time) {
    const start_s = Math.floor(Math.max(0, Math.min(time, this.player.range.end_s - 0.001)) / this.epoch) * this.epoch;
    return { start_s, end_s: start_s + this.epoch };
  }

  /** The labels on show. In a consensus, those in the store are only the decisions among them. */
  get shown() {
    return this.walk?.labels ?? this.store.labels;
  }

  /** The range that a label key would label now. */
  get target() {
    const { time, mark, epoch } = this;
    if (mark != null) {
      const [start_s, end_s] = [Math.min(mark, time), Math.max(mark, time)];
      return epoch ? { start_s: this.epochAt(start_s).start_s, end_s: this.epochAt(end_s).end_s } : { start_s, end_s };
    }
    if (this.walk?.present) return this.walk.present;
    if (epoch) return this.epochAt(time);
    if (this.scheme.mode === "point") return { start_s: time, end_s: time };
    const labels = this.shown;
    const behind = gaps(labels, { start_s: this.player.range.start_s, end_s: time }).at(-1);
    return behind?.end_s === time ? behind : (stretchAt(labels, time) ?? { start_s: time, end_s: time });
  }

  /** Label the target and move on, or with `amends` or after a slip, correct the last label. */
  label(category, amends = false) {
    if (amends || this.#isSlip(category)) return this.#correct(category);
    const { target, player } = this;
    if (player.range.end_s <= player.range.start_s) return this.say(gettext("There is nothing to label yet."));
    const change = this.#change(target, category);
    if (!change) return;
    const [wasHeld, wasDisputed] = [player.isHeld, target === this.walk?.present];
    this.#make(change);
    this.say(`${rangeText({ start_s: change.add[0].start_s, end_s: change.add.at(-1).end_s })}: ${this.nameOf(category)}`);
    if (wasDisputed) this.walk.decided(target);
    else player.seek(this.epoch ? target.end_s : player.time);
    if (wasHeld) player.play();
    this.#last = { labels: change.add, at: performance.now(), seeks: player.seeks, time: this.time };
  }

  /** Whether a key comes before there is anything new for it to label. */
  #isSlip(category) {
    const [last, { player, target }] = [this.#last, this];
    if (!last || this.walk || player.isPlaying || this.mark != null || !isPoint(target)) return false;
    if (last.seeks !== player.seeks || this.time !== last.time || last.labels[0].category === category) return false;
    return this.scheme.mode === "interval" || performance.now() - last.at < SLIP_MS;
  }

  /** Whether the playhead is on these labels, or no further than just after them. */
  #isAtPlayhead({ labels, seeks }) {
    const { epoch, player, time } = this;
    const past_s = time - labels.at(-1).end_s;
    const reach_s = seeks === player.seeks ? Math.max(STRIDE_S, NOTICED_WITHIN_S * player.speed) : STRIDE_S;
    return time >= labels[0].start_s && (epoch ? past_s < epoch : toMillisecond(past_s) <= reach_s);
  }

  #correct(category) {
    const last = this.#last;
    if (!last || without(last.labels, this.store.labels).length) return this.say(gettext("There is no label to correct."));
    if (!this.#isAtPlayhead(last)) return this.say(gettext("The last label is not at the playhead, so nothing was changed. Go back to it, or undo it."));
    if (last.labels.some(isPoint) !== (this.scheme.mode === "point" && category !== UNSCORABLE && category !== NO_LABEL)) {
      return this.say(gettext("An event and a stretch cannot take each other's place. Undo it instead."));
    }
    const labels = last.labels.map((label) => ({ ...label, category }));
    this.#make({ remove: last.labels, add: labels });
    this.#last = { ...last, labels, at: performance.now() };
    this.say(interpolate(gettext("%s: corrected to %s"), [rangeText({ start_s: labels[0].start_s, end_s: labels.at(-1).end_s }), this.nameOf(category)]));
  }

  /** The change that moves an event, or the end of a stretch, and with it the neighbour that it meets. */
  moving(from, to) {
    const { labels } = this.store;
    const point = labels.find((label) => isPoint(label) && label.start_s === from);
    if (point) return { remove: [point], add: [{ ...point, start_s: toMillisecond(to), end_s: toMillisecond(to) }] };
    const [before, after] = ["end_s", "start_s"].map((edge) => labels.find((label) => label[edge] === from));
    const least = before ? before.start_s + 0.01 : (labels.findLast((label) => !isPoint(label) && label.end_s < from)?.end_s ?? 0);
    const most = after ? after.end_s - 0.01 : (labels.find((label) => !isPoint(label) && label.start_s > from)?.start_s ?? Infinity);
    const at = toMillisecond(Math.min(most, Math.max(least, to)));
    return { remove: [before, after].filter(Boolean), add: [before && { ...before, end_s: at }, after && { ...after, start_s: at }].filter(Boolean) };
  }

  move(from, to) {
    const change = this.moving(from, to);
    if (this.#make(change)) this.say(change.add.map((label) => `${rangeText(label)}: ${this.nameOf(label.category)}`).join("; "));
  }

  clear() {
    const { labels } = this.store;
    const { target, time, mark } = this;
    const point = mark == null && pointNear(labels, time, this.scheme.tolerance_s);
    const range = mark == null && !this.epoch ? stretchAt(labels, time) ?? labels.find(({ end_s }) => end_s === time) : target;
    const change = point ? { remove: [point], add: [] } : range && carving(labels, range);
    if (mark != null) change.remove.push(...labels.filter((label) => isPoint(label) && range.start_s <= label.start_s && label.start_s <= range.end_s));
    this.say(change && this.#make(change) ? gettext("Cleared.") : this.walk ? gettext("No decision was made here. To overrule the raters, press a label's key.") : gettext("There is no label here."));
    this.player.seek(this.player.time);
  }

  undo() {
    this.#reverse(this.done, this.undone, gettext("Undone."), gettext("There is nothing to undo."));
  }

  redo() {
    this.#reverse(this.undone, this.done, gettext("Redone."), gettext("There is nothing to redo."));
  }

  /** Go an epoch, or a few seconds, on or back. */
  stride(count) {
    const { epoch, player } = this;
    player.seek(epoch ? this.epochAt(this.epochAt(this.time).start_s + count * epoch).start_s : player.time + count * STRIDE_S);
  }

  /** Go to the next or the last place where the label changes. */
  toChange(direction) {
    if (this.walk) return this.walk.step(direction);
    const { labels } = this.store;
    const starts = labels.filter((label, n) => isPoint(label) || labels[n - 1]?.end_s !== label.start_s || labels[n - 1].category !== label.category);
    const found = direction > 0 ? starts.find(({ start_s }) => start_s > this.time) : starts.findLast(({ start_s }) => start_s < this.time);
    if (found) this.player.seek(found.start_s);
    else this.say(gettext("There is no further label that way."));
  }

  /** Go to the next gap, and from the last to the first. Among events, that is after the last. */
  toGap() {
    if (this.walk) return this.walk.toUndecided();
    const { labels } = this.store;
    const open = this.scheme.mode === "point" ? [{ start_s: labels.at(-1)?.end_s ?? 0 }] : gaps(labels, this.extent);
    const next = open.find(({ start_s }) => start_s > this.time) ?? open[0];
    if (next) this.player.seek(next.start_s);
    else this.say(gettext("No gap is left."));
  }

  #change({ start_s, end_s }, category) {
    const { epoch, scheme, time } = this;
    if (epoch) {
      const starts = Array.from({ length: (end_s - start_s) / epoch }, (_, n) => start_s + n * epoch);
      return { remove: [], add: starts.map((start) => ({ start_s: start, end_s: start + epoch, category })) };
    }
    const isDisputedEvent = this.mark == null && this.walk?.present && end_s === start_s;
    if (isDisputedEvent && category === UNSCORABLE) {
      [start_s, end_s] = [toMillisecond(Math.max(0, start_s - scheme.tolerance_s)), toMillisecond(end_s + scheme.tolerance_s)];
    } else if (isDisputedEvent) {
      const earlier = this.store.labels.filter((label) => isPoint(label) && label.start_s === start_s);
      return { remove: this.walk.present.is_decided ? earlier : [], add: [{ start_s, end_s, category }] };
    } else if (scheme.mode === "point" && category !== UNSCORABLE && category !== NO_LABEL) {
      return { remove: [], add: [{ start_s: time, end_s: time, category }] };
    }
    const event = this.walk && category === NO_LABEL && this.mark == null && pointNear(this.shown, time, scheme.tolerance_s);
    if (event) return { remove: [event], add: [{ ...event, category }] };
    if (end_s > start_s) return { remove: [], add: [{ start_s, end_s, category }] };
    return this.say(scheme.mode === "point" ? gettext("Press M where it begins, then this key where it ends.") : gettext("Play or move on to where it ends, then press its key."));
  }

  #make(change) {
    const edit = this.store.edit(change);
    if (edit) {
      this.done.push({ ...edit, time: this.player.time });
      this.undone = [];
    }
    this.mark = this.#last = null;
    this.onHistory();
    return edit;
  }

  #reverse(from, to, success, failure) {
    const last = from.pop();
    if (!last) return this.say(failure);
    const { labels } = this.store;
    const inTheWay = last.remove.flatMap((label) => (isPoint(label) ? [] : carving(labels, label).remove));
    if (without(last.add, labels).length || without(inTheWay, last.add).length) {
      return this.say(gettext("That was changed elsewhere since, so it stays as it is."));
    }
    to.push({ remove: last.add, add: last.remove, time: this.player.time });
    this.store.edit(to.at(-1));
    this.mark = this.#last = null;
    this.onHistory();
    this.player.seek(last.time);
    this.say(success);
  }
}
