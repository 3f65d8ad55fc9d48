"""Pin the outputs of each new version, and drop the pins of versions that are gone."""

import argparse
import tempfile
from pathlib import Path

from tests.pins import stored
from tests.pins.outputs import Samples, parts

parser = argparse.ArgumentParser(stored.RENEW, description=__doc__)
parser.add_argument(
    "--again",
    nargs="+",
    default=[],
    metavar="START",
    help="also replace the pins whose names start so: only for a version that was never released, "
    "or after a change to the synthetic files",
)
again, before, pins = tuple(parser.parse_args().again), stored.read(), {}
with tempfile.TemporaryDirectory() as folder:
    samples = Samples(Path(folder))
    for name, work_out in parts().items():
        if name in before and not name.startswith(again):
            pins[name] = before[name]
        else:
            pins[name] = stored.plain(work_out(samples))
            print(f"Pinned {name}.")
stored.write(pins)
