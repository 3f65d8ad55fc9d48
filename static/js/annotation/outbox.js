// Edits that the server does not have yet. Each is written to this browser's storage before it is
// sent, under a name of its own, so that neither a reload nor another tab can lose it.

import { element } from "../dom.js";

const ROOT = `latido:edit:${document.body.dataset.api}:${document.querySelector("[data-user]").dataset.user}:`;

/** What `use(localStorage)` returns, or null where storage is full or switched off. */
export function withStorage(use) {
  try {
    return use(localStorage) ?? true;
  } catch {
    return null;
  }
}

function storedNames(prefix) {
  return withStorage((storage) => Object.keys(storage).filter((name) => name.startsWith(prefix))) ?? [];
}

/** The API paths of this user's label sets that have edits waiting. */
export function pathsWithEdits() {
  return [...new Set(storedNames(ROOT).map((name) => name.slice(ROOT.length).split(":")[0]))];
}

export class Outbox {
  #unstored = new Set();

  constructor(path) {
    this.prefix = `${ROOT}${path}:`;
    this.edits = [];
    this.read();
  }

  /** Whether closing the page would lose nothing. */
  get isSafe() {
    return !this.#unstored.size;
  }

  /** Take in what other tabs have added and removed. */
  read() {
    const stored = storedNames(this.prefix).map((name) => withStorage((storage) => JSON.parse(storage[name])));
    const every = new Map([...stored.filter((edit) => edit?.key), ...this.#unstored].map((edit) => [edit.key, edit]));
    this.edits = [...every.values()].sort((a, b) => a.order - b.order);
  }

  add({ remove, add }) {
    const key = [...crypto.getRandomValues(new Uint32Array(4))].map((part) => part.toString(36)).join("-");
    const edit = { key, order: Math.max(Date.now(), (this.edits.at(-1)?.order ?? 0) + 1), remove, add };
    this.edits.push(edit);
    this.#write(edit);
    return edit;
  }

  /** Keep an edit that the server would not take, until its maker decides, or change one that is kept. */
  hold(key, changes) {
    const edit = this.edits.find((each) => each.key === key);
    if (!edit) return;
    Object.assign(edit, changes);
    if (edit.remove.length || edit.add.length) this.#write(edit);
    else this.drop([key]);
  }

  drop(keys) {
    for (const key of keys) withStorage((storage) => storage.removeItem(this.prefix + key));
    for (const edit of this.#unstored) if (keys.includes(edit.key)) this.#unstored.delete(edit);
    this.edits = this.edits.filter((edit) => !keys.includes(edit.key));
  }

  #write(edit) {
    if (!withStorage((storage) => storage.setItem(this.prefix + edit.key, JSON.stringify(edit)))) this.#unstored.add(edit);
  }
}

/** Hand labels over as a CSV file that Latido can import. */
export function download(labels, name) {
  const rows = labels.map(({ start_s, end_s, category }) => `${start_s},${end_s},${category}\n`);
  const href = URL.createObjectURL(new Blob(["start_s,end_s,label\n", ...rows], { type: "text/csv" }));
  element("a", { href, download: `unsent-${name}.csv` }).click();
}
