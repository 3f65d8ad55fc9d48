// Keys by which the server knows a second click for what it is, and does the thing once.

const SECOND_CLICK_MS = 700;

let latest = null;

function newKey() {
  return [...crypto.getRandomValues(new Uint32Array(4))].map((part) => part.toString(36)).join("-");
}

/**
 * The key for a change, given all that its request says. It is that of the page's last change if
 * that said the same, and is under way or only just answered. Call `settle` with the answer:
 * `forGood` if the same request from this page can never be meant anew.
 */
export function attempt(...said) {
  const request = JSON.stringify(said);
  if (latest?.request !== request || performance.now() > latest.until) latest = { request, key: newKey() };
  const own = Object.assign(latest, { until: Infinity });
  return {
    key: own.key,
    settle(forGood = false) {
      own.until = forGood ? Infinity : performance.now() + SECOND_CLICK_MS;
    },
  };
}
