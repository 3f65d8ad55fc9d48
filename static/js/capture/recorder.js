// Recording the camera's stream. The browser stamps each frame with the time of its capture.

import { keep } from "./vault.js";

// Safari on iOS 18.4 writes WebM sideways, since only its MP4 notes how the phone was held.
const TYPES = navigator.vendor?.startsWith("Apple")
  ? ["video/mp4;codecs=avc1", "video/mp4", "video/webm;codecs=vp8", "video/webm"]
  : ["video/webm;codecs=vp8", "video/mp4;codecs=avc1", "video/webm", "video/mp4"];
const BITS_PER_SECOND = 8e6; // a thinner stream smooths the pulse away
const PIECE_MS = 1000;

/** Record until `seconds` have passed, `stop` is called or the camera goes. `pieces` is a promise. */
export function record(stream, take, seconds, onUnkept) {
  take.type = TYPES.find((type) => MediaRecorder.isTypeSupported(type));
  const recorder = new MediaRecorder(stream, { mimeType: take.type, videoBitsPerSecond: BITS_PER_SECOND });
  const pieces = [];
  const stop = () => recorder.state !== "inactive" && recorder.stop();
  let kept = Promise.resolve();
  let ends = Infinity;
  recorder.ondataavailable = ({ data }) => {
    if (!data.size) return;
    const number = pieces.push(data) - 1;
    kept = kept.then(() => keep(take, number, data)); // after a failure, later pieces are useless
    kept.catch(onUnkept);
  };
  recorder.onstart = () => {
    ends = performance.now() + 1000 * seconds;
    setTimeout(stop, 1000 * seconds + 200); // so that the last window is whole
  };
  const stopped = new Promise((resolve) => (recorder.onstop = resolve));
  recorder.start(PIECE_MS);
  return {
    stop,
    secondsLeft: () => Math.min(seconds, Math.max(0, Math.ceil((ends - performance.now()) / 1000))),
    pieces: stopped.then(() => kept.catch(() => {})).then(() => pieces),
  };
}
