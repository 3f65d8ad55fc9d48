// One label set: what the server has, with the edits on their way to it laid over that.
// It emits "change" when labels or the state of saving change, and "loaded" with a fresh workspace.

import { address, csrfToken, explain } from "../api.js";
import { difference, essence, outside, overlaid, superseded, without } from "./labels.js";
import { Outbox } from "./outbox.js";

const MOST_AT_ONCE = 200;
const MOST_LABELS_AT_ONCE = 5000;
const PATIENCE_MS = 20000;
const RETRY_MS = 3000;

export class Store extends EventTarget {
  saved = { revision: -1, labels: [], derived: [] };
  labels = [];
  /** Why nothing can be sent now: null, or `{status, text}` with status 0 for no connection. */
  trouble = null;
  position = () => undefined;
  #sending = null;
  #retry = null;
  #hearing = null;

  constructor(path) {
    super();
    this.path = path;
    this.outbox = new Outbox(path);
    addEventListener("online", () => this.flush());
    addEventListener("storage", (event) => event.key?.startsWith(this.outbox.prefix) && this.#hearOtherTab(event));
  }

  get waiting() {
    return this.outbox.edits.filter((edit) => !edit.status);
  }

  /** Edits that conflicted or were refused. */
  get held() {
    return this.outbox.edits.filter((edit) => edit.status);
  }

  /** Fetch the workspace. Returns whether that worked. */
  async load() {
    const answer = await this.#ask(this.path);
    if (answer) this.receive(answer);
    else this.#changed();
    return Boolean(answer);
  }

  receive(workspace) {
    if (workspace.revision < this.saved.revision) return;
    this.#take(workspace);
    this.dispatchEvent(new CustomEvent("loaded", { detail: workspace }));
    this.#changed();
  }

  /** Make a change over the labels as they are shown. Returns it as an edit, or null if it is none. */
  edit(change) {
    const edit = difference(this.labels, overlaid(this.labels, change));
    if (!edit.remove.length && !edit.add.length) return null;
    this.labels = overlaid(this.labels, this.outbox.add(edit));
    this.#changed();
    this.flush();
    return edit;
  }

  /** End a conflict, by making the held edits again over what is saved, or by giving them up. */
  resolve(keepMine) {
    const held = this.held;
    for (const edit of held.filter(({ status }) => keepMine && status === "conflict")) {
      this.edit(difference(this.labels, overlaid(outside(this.labels, edit.remove), edit)));
    }
    this.outbox.drop(held.filter(({ status }) => !keepMine || status === "conflict").map(({ key }) => key));
    this.#changed();
  }

  /** Send all that waits. Resolves to whether the server now has every edit. */
  async flush() {
    await (this.#sending ??= this.#sendAll().finally(() => (this.#sending = null)));
    return this.waiting.length && !this.trouble ? this.flush() : !this.outbox.edits.length;
  }

  async #sendAll() {
    clearTimeout(this.#retry);
    while (this.waiting.length) {
      let size = 0;
      const fits = ({ remove, add }, n) => (size += remove.length + add.length) <= MOST_LABELS_AT_ONCE || !n;
      const edits = this.waiting.slice(0, MOST_AT_ONCE).filter(fits);
      const answer = await this.#ask(`${this.path}edits/`, { edits: edits.map(({ key, remove, add }) => ({ key, remove, add })), position_s: this.position(), unless_settled: true });
      if (!answer) {
        this.#retry = setTimeout(() => this.flush(), this.trouble.status >= 400 ? 5 * RETRY_MS : RETRY_MS);
        return this.#changed();
      }
      answer.outcomes.forEach((outcome, n) => this.#conclude(edits[n], outcome));
      this.#take(answer);
      this.#changed();
      this.dispatchEvent(new Event("sent"));
    }
  }

  /** An edit is its maker's last word on what it changes, so no held one speaks for that any more. */
  #conclude(edit, { status, detail }) {
    if (status === "refused") return this.outbox.hold(edit.key, { status, detail });
    for (const earlier of this.held.filter(({ order }) => order < edit.order)) this.outbox.hold(earlier.key, superseded(earlier, edit));
    if (status === "saved") this.outbox.drop([edit.key]);
    else this.outbox.hold(edit.key, { ...essence(edit), status, detail });
  }

  async #ask(path, body) {
    const headers = { "Content-Type": "application/json", "X-CSRFToken": csrfToken };
    const options = body && { method: "POST", headers, body: JSON.stringify(body) };
    let status = 0;
    let text = "";
    try {
      const response = await fetch(address(path), { ...options, cache: "no-store", signal: AbortSignal.timeout(PATIENCE_MS) });
      text = await response.text();
      status = response.status;
      const answer = JSON.parse(text);
      if (answer.labels) {
        if (body || !this.waiting.length) this.trouble = null;
        return answer;
      }
    } catch {
      // No answer, or not one of ours.
    }
    this.trouble = { status, text: explain(text, status) };
    return null;
  }

  /** Of a consensus, only the decisions are edited. `derived` has its other labels. */
  #take(answer) {
    const { labels, decisions = labels } = answer ?? {};
    if (answer?.revision >= this.saved.revision) this.saved = { ...answer, labels: decisions, derived: without(labels, decisions) };
    this.labels = this.waiting.reduce(overlaid, this.saved.labels);
  }

  /** Show another tab's edits at once, and fetch the outcome when it pauses. */
  #hearOtherTab({ newValue }) {
    if (newValue != null) {
      this.outbox.read();
      this.#take();
      this.#changed();
    }
    clearTimeout(this.#hearing);
    this.#hearing = setTimeout(() => {
      this.outbox.read();
      this.flush().then(() => this.load());
    }, 300);
  }

  #changed() {
    this.dispatchEvent(new Event("change"));
  }
}
