import threading
from itertools import count

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.errors import InputError
from analysis.traces.face.extract import extract_trace
from analysis.video import frames
from analysis.video.ahead import read_ahead


@given(st.lists(st.integers()), st.integers(1, 9))
def test_every_item_comes_once_and_in_order(items, batch):
    with read_ahead(iter(items), batch) as ahead:
        assert list(ahead) == items


def test_the_reader_gets_the_error():
    def failing():
        yield from range(5)
        raise InputError("Too long.")

    with pytest.raises(InputError, match="Too long"), read_ahead(failing(), 2) as ahead:
        list(ahead)


def test_leaving_early_ends_the_thread_with_little_read():
    endless = count()
    with read_ahead(endless, 4) as ahead:
        assert next(ahead) == 0
    assert not any(each.name.startswith("read-ahead") for each in threading.enumerate())
    assert next(endless) <= 16


def test_the_trace_is_the_same_either_way(session_files, monkeypatch):
    traces = []
    for light_bits in (0, np.inf):
        monkeypatch.setattr(frames, "_LIGHT_BITS", light_bits)
        traces.append(extract_trace(session_files[0]))
    np.testing.assert_array_equal(*(each.colours["face"] for each in traces))
    np.testing.assert_array_equal(*(each.series["frame_bytes"] for each in traces))
