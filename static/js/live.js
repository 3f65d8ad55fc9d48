// The study's WebSocket. Its messages become `latido:<type>` events on the body.

import { guardRefreshes } from "./refreshing.js";

const NO_LONGER_ALLOWED = 4403;
const GATHER_MS = 400;

function emit(type, detail) {
  document.body.dispatchEvent(new CustomEvent(`latido:${type}`, { detail }));
}

// htmx hears nothing until every script has run, and the socket may speak long before that.
const listening = new Promise((resolve) => {
  if (document.readyState === "complete") resolve();
  for (const name of ["DOMContentLoaded", "load"]) addEventListener(name, resolve);
});
let isGathering = false;

/** Tell the page to fetch its data again. A burst of changes costs one fetch. */
export async function changed() {
  if (isGathering) return;
  isGathering = true;
  await listening;
  setTimeout(() => {
    isGathering = false;
    emit("changed");
  }, GATHER_MS);
}

guardRefreshes(changed);

function receive(message) {
  if (message.type === "hello") {
    changed(); // something may have happened before this socket opened
    message.runs.forEach(receive);
  } else if (message.type === "changed") {
    const only = document.querySelector("[data-session]")?.dataset.session;
    if (!only || message.session == null || String(message.session) === only) changed();
  } else {
    emit(message.type, message);
  }
}

export function socketAddress(path) {
  return `${location.protocol.replace("http", "ws")}//${location.host}${path}`;
}

export function connect(path, failures = 0) {
  const offline = document.getElementById("offline");
  const socket = new WebSocket(socketAddress(path));
  socket.onmessage = (event) => {
    failures = 0;
    offline.hidden = true;
    document.body.dataset.connected = "";
    receive(JSON.parse(event.data));
  };
  socket.onclose = (event) => {
    delete document.body.dataset.connected;
    if (event.code === NO_LONGER_ALLOWED) return location.reload();
    offline.hidden = false;
    setTimeout(() => connect(path, failures + 1), Math.min(500 * 2 ** failures, 8000));
  };
}
