"""Small synthetic files that claim to hold a great deal, each with the cause that refuses it."""

import io
import json
import struct
import zlib

import edfio
import h5py
import numpy as np
from scipy.io import savemat

JUMP_S = 29 * 86400
WAVE = np.sin(np.arange(600) / 4)


def _mat_variable(name, values):
    savemat(file := io.BytesIO(), {name: values}, do_compression=True)
    return file.getvalue()[:128], file.getvalue()[128:]


def _mat_cell(name, inside):
    """A cell of one element, as version 5 stores it."""
    head = struct.pack("<4I", 6, 8, 1, 0) + struct.pack("<4I", 5, 8, 1, 1)
    body = (
        head + struct.pack("<2H4s", 1, len(name), name) if name else head + struct.pack("<2I", 1, 0)
    )
    return struct.pack("<2I", 14, len(body) + len(inside)) + body + inside


def repeated_times(path):
    header, variable = _mat_variable("t", np.zeros(10_000_000, np.uint8))
    path.write_bytes(header + 20 * variable)


def heavy_structs(path):
    header, variable = _mat_variable("s000", {"x": np.zeros(2_000_000)})
    plain = zlib.decompress(variable[8:])
    rest = zlib.compress(plain[256:], wbits=-15)  # the same in each, so it is packed once
    with path.open("wb") as file:
        file.write(header)
        for number in range(70):
            start, packer = plain[:256].replace(b"s000", b"s%03d" % number), zlib.compressobj()
            packed = packer.compress(start) + packer.flush(zlib.Z_FULL_FLUSH) + rest
            packed += zlib.adler32(memoryview(plain)[256:], zlib.adler32(start)).to_bytes(4)
            file.write(struct.pack("<2I", 15, len(packed)) + packed)


def nested_cells(path):
    inside = struct.pack("<2I", 14, 0)
    for _ in range(3000):
        inside = _mat_cell(b"", inside)
    path.write_bytes(_mat_variable("x", 0)[0] + _mat_cell(b"ppg", inside))


def unwritten_frames(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("video", (100_000, 240, 320, 3), "u1", chunks=(1, 240, 320, 3))
        file.attrs["fps"] = 30


def unwritten_wave(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("ppg", (99_000_000,), "f8").attrs["fs"] = 100


def nested_groups(path):
    with h5py.File(path, "w") as file:
        group = file
        for _ in range(3000):
            group = group.create_group("g")
        group["ppg"] = WAVE


def nested_json(path):
    path.write_text('{"/FullPackage": ' + "[" * 30_000 + "]" * 30_000 + "}")


def jumping_table(path, names=("ppg",), jump_s=JUMP_S, bursts=2):
    time_s = (jump_s * np.arange(bursts)[:, None] + np.arange(600) / 25).ravel()
    table = np.column_stack([time_s, *[np.tile(WAVE, bursts) + 100] * len(names)])
    np.savetxt(path, table, "%.3f", ",", header=",".join(["time_s", *names]), comments="")


def jumping_array(path):
    savemat(path, {"ppg": WAVE, "time_s": np.arange(600) / 25 + JUMP_S * (np.arange(600) >= 300)})


def jumping_records(path):
    signal = edfio.EdfSignal(WAVE, 25, label="PPG")
    edfio.Edf([signal], annotations=[edfio.EdfAnnotation(0, None, "x" * 20)]).write(path)
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    path.write_bytes(content.replace(b"+23\x14\x14" + bytes(5), b"+%d\x14\x14" % JUMP_S))


def jumping_counter(path):
    device = {"sampling rate": 100, "sensor": ["BVP"], "label": ["A1"], "column": ["nSeq", "A1"]}
    rows = (f"{n + 90_000_000 * (n >= 300)}\t{value:.3f}" for n, value in enumerate(WAVE))
    head = ["# OpenSignals Text File Format", f"# {json.dumps({'a': device})}", "# EndOfHeader"]
    path.write_text("\n".join([*head, *rows]))


def empty_segment(path):
    (1000 * WAVE).astype("<i2").tofile(path.with_name("part.dat"))
    signal = "16 1000 16 0 0 0 0 PLETH\n"
    path.with_name("part.hea").write_text(f"part 1 25 600\npart.dat {signal}")
    path.with_name("layout.hea").write_text(f"layout 1 25 0\n~ {signal}")
    empty = 25 * JUMP_S
    segments = f"layout 0\npart 600\n~ {empty}\npart 600\n"
    path.write_text(f"{path.stem}/4 1 25 {empty + 1200}\n{segments}")


# name: (what writes it, its kind, words of its refusal)
COSTLY = {
    "repeated.mat": (repeated_times, "ppg", "20 variables named 't'"),
    "structs.mat": (heavy_structs, "ppg", "unpack to 1,068 MB in all"),
    "nested.mat": (nested_cells, "ppg", "nested over 50 levels"),
    "frames.h5": (unwritten_frames, "face", "100% of it was never written"),
    "wave.h5": (unwritten_wave, "ppg", "100% of it was never written"),
    "nested.h5": (nested_groups, "ppg", "nested over 50 levels"),
    "nested.json": (nested_json, "ppg", "nested over 50 levels"),
    "jump.csv": (jumping_table, "ppg", "jump by up to 29 d"),
    "jumps.csv": (lambda x: jumping_table(x, jump_s=80_000, bursts=30), "ppg", "up to 22.22 h"),
    "colours.csv": (lambda x: jumping_table(x, "RGB"), "face", "jump by up to 29 d"),
    "jump.mat": (jumping_array, "ppg", "jump by up to 29 d"),
    "jump.edf": (jumping_records, "ppg", "jump by up to 29 d"),
    "counter.txt": (jumping_counter, "ppg", "jump by up to 10.42 d"),
    "segments.hea": (empty_segment, "ppg", "jump by up to 29 d"),
}
