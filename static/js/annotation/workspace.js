// The page on which one session is labelled, or its consensus settled.

import { send } from "../api.js";
import { element, onLive, toast } from "../dom.js";
import { paletteOf } from "./drawing.js";
import { bindKeys, keyCap } from "./keys.js";
import { Labeller } from "./labeller.js";
import { clockTime, gaps, NO_LABEL, overlaid, rangeText, stretchAt, toMillisecond } from "./labels.js";
import { Lanes } from "./lanes.js";
import { withStorage } from "./outbox.js";
import { Pictures } from "./picture.js";
import { Player, SPEEDS } from "./player.js";
import { showSaving } from "./saving.js";
import { Signal } from "./signal.js";
import { Store } from "./store.js";
import { Walk } from "./walk.js";

const CHECK_MS = 5000;
const MOST_KEPT_STEPS = 100;
const KEPT_FOR_MS = 14 * 86_400_000;
const $ = (id) => document.getElementById(id);
const { path, code, then } = $("workspace").dataset;
const [isConsensus, mayEdit] = ["consensus", "editable"].map((name) => name in $("workspace").dataset);
const VIEW = `latido:view:${document.body.dataset.api}${path}`;
const kept = { hidden: [], holds: true, ...withStorage((storage) => JSON.parse(storage.getItem(VIEW))) };

let workspace = null;
let palette = null;
let signals = [];
let sentPosition = null;

const say = (text) => void ($("said").textContent = text);
const nameOf = (key) => palette?.categories.get(key)?.name ?? key;
const store = new Store(path);
const player = new Player(document.querySelector(".screen video"), path);
const labeller = new Labeller(store, player, say, nameOf);
const walk = (labeller.walk = isConsensus ? new Walk(labeller) : null);
const isOpen = () => mayEdit && !(walk && store.saved.is_finished);
/** All that changes labels or settles them goes through here. */
const editing = (action) => (...given) => (isOpen() ? action(...given) : mayEdit && say(gettext("This consensus is settled. Reopen it to change it.")));
const label = editing((category, amends) => labeller.label(category, amends));
const pictures = new Pictures(player, $("light"), kept);
let lanes = null;
/** The change that a drag would make, while it lasts. */
let dragged = null;

// Undo outlives a reload. Each step checks that it still fits, so an old one does no harm.
const STEPS = `latido:undo:${$("workspace").dataset.user}:${document.body.dataset.api}${path}`;
withStorage((storage) => {
  const old = (name) => name.startsWith("latido:undo:") && Date.now() - JSON.parse(storage[name]).at > KEPT_FOR_MS;
  Object.keys(storage).filter(old).forEach((name) => storage.removeItem(name));
  const { done = [], undone = [] } = JSON.parse(storage.getItem(STEPS)) ?? {};
  Object.assign(labeller, { done, undone });
});
labeller.onHistory = () => {
  const [done, undone] = [labeller.done, labeller.undone].map((steps) => steps.slice(-MOST_KEPT_STEPS));
  withStorage((storage) => storage.setItem(STEPS, JSON.stringify({ done, undone, at: Date.now() })));
};

function timelineContents() {
  const others = walk ? [...walk.raters.map(({ name, labels }) => ({ title: name, labels })), { title: gettext("Disagreements"), marks: walk.items }] : [];
  const own = { title: walk ? gettext("PI's decisions") : gettext("Your labels"), labels: dragged ? overlaid(store.labels, dragged) : store.labels, isDraggable: isOpen() && !labeller.epoch };
  if (workspace.answers) others.push({ title: gettext("Consensus"), labels: workspace.answers });
  const whole = walk ? [{ title: gettext("Consensus"), labels: walk.labels }] : [];
  const chosen = signals.filter(({ medium }) => !kept.hidden.includes(medium.key)).map((signal) => ({ title: signal.medium.title, signal }));
  return { palette, epoch: labeller.epoch, shown: labeller.shown, own: store.labels, lanes: [...others, own, ...whole, ...chosen] };
}

function showScheme() {
  const { scheme } = workspace;
  const rejecting = isConsensus && scheme.mode !== "epoch" ? [{ key: NO_LABEL, name: gettext("No label"), hotkey: "x" }] : [];
  palette = paletteOf([...scheme.categories, ...rejecting], scheme.colours);
  const buttons = [...palette.categories.values()].map(({ key, name, hotkey, colour }) => {
    const button = element("button", { type: "button", disabled: !isOpen(), onclick: () => label(key) }, keyCap(hotkey), element("span", {}, name.replace(new RegExp(`^${hotkey} `), "")));
    button.style.borderLeftColor = colour;
    return button;
  });
  $("categories").replaceChildren(...buttons);
  $("holding").hidden = !(labeller.epoch || walk);
  lanes?.redraw();
}

function showMedia() {
  const { media } = workspace;
  signals = media.filter((each) => !each.is_video).map((medium) => new Signal(path, medium, () => lanes.redraw()));
  const boxes = signals.map(({ medium: { key, title } }) => {
    const onchange = ({ target }) => {
      kept.hidden = target.checked ? kept.hidden.filter((each) => each !== key) : [...kept.hidden, key];
      lanes.redraw();
    };
    return element("label", {}, element("input", { type: "checkbox", checked: !kept.hidden.includes(key), onchange }), ` ${title}`);
  });
  $("signals").replaceChildren(...boxes);
  const videos = media.filter((each) => each.is_video);
  const choices = videos.map(({ key, title, state }) => element("button", { type: "button", value: key, disabled: state !== "ready", onclick: () => player.choose(key) }, title));
  $("videos").replaceChildren(...(videos.length > 1 ? choices : []));
  $("workspace").classList.toggle("without-video", !videos.length);
}

function mediaNotice({ media, is_waiting, scheme }) {
  if (is_waiting) return gettext("A video or signal is still being prepared. It will appear here by itself.");
  if (media.some(({ state }) => state === "unavailable")) return gettext("A video cannot be played. Tell the principal investigator.");
  if (!media.length) return gettext("This session has no video or signal that this scheme shows.");
  return scheme.shows_video && !media.some((each) => each.is_video) ? gettext("This session has no video.") : "";
}

/** The stretch to label, widened to take in labels that lie outside the recordings. */
function wholeRange() {
  const lists = [store.labels, workspace.labels, ...(workspace.raters ?? []).map(({ labels }) => labels)];
  const parts = [...(workspace.end_s ? [workspace] : []), ...lists.flat()];
  const { start_s, end_s } = parts.reduce((a, b) => ({ start_s: Math.min(a.start_s, b.start_s), end_s: Math.max(a.end_s, b.end_s) }), parts[0] ?? workspace);
  return { start_s, end_s: parts.length ? Math.max(end_s, start_s + 1) : end_s };
}

function receive(fresh) {
  const differs = (part) => JSON.stringify(workspace?.[part]) !== JSON.stringify(fresh[part]);
  const [isFirst, newScheme, newMedia] = [!workspace, differs("scheme"), differs("media")];
  workspace = fresh;
  Object.assign(labeller, { scheme: fresh.scheme, extent: { start_s: fresh.start_s, end_s: fresh.end_s } });
  if (newScheme) showScheme();
  if (newMedia) showMedia();
  Object.assign($("notice"), { textContent: mediaNotice(fresh), hidden: !mediaNotice(fresh) });
  if (isFirst) begin();
  const wasEmpty = !player.range.end_s;
  lanes.range = wholeRange();
  player.setMedia(fresh.media.filter(({ is_video, state }) => is_video && state === "ready"), lanes.range);
  walk?.receive(fresh);
  if (wasEmpty) resume();
  $("timeline").parentElement.hidden = !lanes.range.end_s;
}

function resume() {
  const isNewest = kept.revision >= workspace.revision || store.waiting.length;
  const usual = labeller.epoch * (signals.length ? 4 : 12) || 120;
  const position = (isNewest && kept.position_s) || workspace.position_s;
  lanes.show(position - 0.15 * (kept.span_s || usual), kept.span_s || usual);
  player.seek(position);
  sentPosition = player.time;
  if (walk?.undecided.length && !position && !walk.present) walk.toUndecided();
}

function remember() {
  if (!player.range.end_s) return;
  Object.assign(kept, { position_s: player.time, span_s: lanes.span, speed: player.speed, video: player.chosen, revision: store.saved.revision });
  withStorage((storage) => storage.setItem(VIEW, JSON.stringify(kept)));
}

function showTime() {
  const { target, time } = labeller;
  const here = stretchAt(labeller.shown, labeller.epoch ? labeller.epochAt(time).start_s : time);
  $("time").textContent = `${clockTime(time, 3)} / ${clockTime(player.range.end_s)}`;
  $("target").textContent = rangeText(target) + (here ? interpolate(gettext(" (now %s)"), [nameOf(here.category)]) : "");
  $("timeline").ariaValueNow = time;
  $("timeline").ariaValueMax = player.range.end_s;
  $("timeline").ariaValueText = $("target").textContent;
  lanes.aim(target);
}

function showPlayer() {
  $("play").textContent = player.isPlaying ? gettext("Pause") : gettext("Play");
  $("speed").value = player.speed;
  const absent = player.videos.length ? gettext("No video at this moment") : gettext("No video yet");
  Object.assign($("veil"), { hidden: player.isInStep, textContent: player.shown ? gettext("Loading the video…") : absent });
  for (const button of $("videos").children) button.ariaPressed = button.value === player.shown?.key;
}

function unlabelled() {
  return gaps(store.labels, labeller.extent).reduce((sum, gap) => sum + gap.end_s - gap.start_s, 0);
}

function showLabels() {
  if (!workspace) return;
  const { epoch, extent, scheme } = labeller;
  const whole = extent.end_s - extent.start_s;
  const done = whole - unlabelled();
  if (!walk) {
    let text = interpolate(gettext("%s of %s labelled"), [clockTime(done), clockTime(whole)]);
    if (epoch) text = interpolate(gettext("%s of %s epochs"), [done / epoch, whole / epoch]);
    if (scheme.mode === "point") text = interpolate(gettext("Marked: %s"), [store.labels.length]);
    $("progress-text").textContent = text;
    Object.assign($("progress"), { value: whole ? done / whole : 0, hidden: scheme.mode === "point" });
    $("finished").hidden = !store.saved.is_finished;
    $("finish")?.classList.toggle("primary", whole > 0 && done === whole);
  }
  for (const button of $("categories").children) button.disabled = !isOpen();
  if ($("finish")) $("finish").hidden = store.saved.is_finished && !store.waiting.length;
  lanes.redraw();
  showTime();
}

async function finish() {
  if (walk) return walk.settle();
  const left = workspace.scheme.mode === "point" ? 0 : unlabelled();
  if (left >= 1 && !confirm(interpolate(gettext("%s is not labelled. Finish all the same?"), [clockTime(left)]))) return;
  if (!(await store.flush())) return toast(gettext("Some edits are not saved yet. Finish once they are."));
  await send("PATCH", path, { is_finished: true, position_s: player.time });
  location.assign(then);
}

function setMark(mark) {
  labeller.mark = mark == null ? null : toMillisecond(mark);
  showTime();
}

const actions = {
  play: () => (player.isPlaying ? player.pause() : player.play()),
  stride: (direction, { shiftKey }) => labeller.stride(direction * (shiftKey ? 10 : 1)),
  frame: (direction) => player.step(direction),
  speed: (direction) => player.setSpeed(SPEEDS[SPEEDS.indexOf(player.speed) + direction] ?? player.speed),
  zoom: (direction) => lanes.zoom(2 ** -direction),
  edge: (direction) => player.seek(direction * Infinity),
  change: (direction) => labeller.toChange(direction),
  gap: () => labeller.toGap(),
  mark: () => setMark(player.time),
  unmark: () => setMark(null),
  clear: editing(() => labeller.clear()),
  undo: editing(() => labeller.undo()),
  redo: editing(() => labeller.redo()),
  finish: editing(finish),
  video() {
    const covering = player.covering();
    player.choose(covering[(covering.findIndex(({ key }) => key === player.shown?.key) + 1) % covering.length]?.key);
  },
  magnify: (direction) => pictures.zoom(direction),
  brighten: (direction) => pictures.brighten(direction),
  plain: () => pictures.reset(),
  pair: () => pictures.togglePair(),
  go: (time) => player.seek(time),
  help: () => ($("keys").open ? $("keys").close() : $("keys").showModal()),
};

function onLabelKey(key, { repeat, shiftKey, code: place, ctrlKey, metaKey }) {
  // With Shift a digit's key gives a sign, except on keyboards whose digits need Shift.
  const digit = shiftKey && !ctrlKey && !metaKey && /^Digit(\d)$/.exec(place)?.[1];
  const category = [...palette.categories.values()].find(({ hotkey }) => hotkey === key || hotkey === digit);
  const runsOn = labeller.epoch && !walk; // a key that is held down labels epoch after epoch
  if (category && (runsOn || !repeat)) label(category.key, shiftKey && digit !== key);
  return Boolean(category);
}

function stopAfter(time) {
  if (!kept.holds || labeller.mark != null) return Infinity;
  if (walk) return walk.end;
  const epoch = labeller.epoch && labeller.epochAt(time);
  return epoch && !stretchAt(store.labels, epoch.start_s) ? epoch.end_s : Infinity;
}

/** Bring the controls to life, once there is something for them to work on. */
function begin() {
  lanes = new Lanes($("timeline"), timelineContents, (time, from) => {
    player.seek(time);
    setMark(from);
  }, (from, to, isDone) => {
    dragged = isDone ? null : labeller.moving(from, to);
    if (isDone && isOpen()) labeller.move(from, to);
    player.seek(to);
    lanes.redraw();
  });
  $("speed").append(...SPEEDS.map((speed) => element("option", { value: speed }, `${speed} ×`)));
  $("speed").onchange = ({ target }) => {
    player.setSpeed(Number(target.value));
    target.blur();
  };
  Object.assign($("holds"), { checked: kept.holds, onchange: ({ target }) => (kept.holds = target.checked) });
  Object.assign(player, { stopAfter, chosen: kept.video });
  player.addEventListener("state", showPlayer);
  player.addEventListener("time", () => {
    lanes.follow(player.time, labeller.target);
    showTime();
  });
  player.setSpeed(SPEEDS.includes(kept.speed) ? kept.speed : 1);
  store.position = () => (sentPosition = player.time);
  bindKeys(actions, isConsensus, onLabelKey);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", showScheme);
  addEventListener("pagehide", remember);
  if (walk && isOpen()) say(gettext("Where you decide nothing, the consensus takes what the raters agree on."));
  $("workspace").dataset.ready = "";
}

let checks = 0;

/** Keep the place, and hear of what changed elsewhere: annotators have no socket. */
function check() {
  if (document.hidden) return;
  if (!workspace || workspace.is_waiting || store.trouble || ++checks % 6 === 0) store.load();
  remember();
  if (workspace && !walk && player.time !== sentPosition && !store.trouble) send("PATCH", path, { position_s: store.position() }).catch(() => (sentPosition = null));
}

showSaving(store, nameOf, code);
store.addEventListener("loaded", ({ detail }) => receive(detail));
store.addEventListener("change", showLabels);
onLive("changed", () => store.load());
document.addEventListener("visibilitychange", () => (document.hidden ? remember() : store.load()));
setInterval(check, CHECK_MS);
await store.load();
store.flush();
