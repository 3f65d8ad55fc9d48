"""A tiny synthetic video in which each frame shows its own number, as 20 stripes."""

from fractions import Fraction

import av
import numpy as np

BITS, STRIPE_PX = 20, 8
SHOWN_FRAME = f"""() => {{
  const pen = new OffscreenCanvas({BITS * STRIPE_PX}, 8).getContext("2d");
  pen.drawImage(document.querySelector("video"), 0, 0);
  const isLit = (bit) => pen.getImageData({STRIPE_PX} * (bit + 0.5), 4, 1, 1).data[0] > 127;
  return [...Array({BITS}).keys()].reduce((sum, bit) => sum + isLit(bit) * 2 ** bit, 0);
}}"""


def write_numbered_video(path, times_s, codec="libx264", **metadata):
    with av.open(str(path), "w") as file:
        file.metadata.update(metadata)
        rate = Fraction((len(times_s) - 1) / times_s[-1]).limit_denominator(1001)
        stream = file.add_stream(codec, rate, {"preset": "ultrafast", "g": "50"})
        encoder = stream.codec_context
        encoder.width, encoder.height, encoder.pix_fmt = BITS * STRIPE_PX, 96, "yuv420p"
        encoder.time_base = stream.time_base = Fraction(1, 1000)
        stream.metadata.update({"handler_name": metadata.get("title", ""), **metadata})
        picture = np.full((144, BITS * STRIPE_PX), 128, np.uint8)
        for number, time_s in enumerate(times_s):
            picture[:96] = np.repeat(16 + 219 * (number >> np.arange(BITS) & 1), STRIPE_PX)
            frame = av.VideoFrame.from_ndarray(picture, "yuv420p")
            frame.pts, frame.time_base = round(1000 * time_s), Fraction(1, 1000)
            file.mux(stream.encode(frame))
        file.mux(stream.encode(None))
    return path
