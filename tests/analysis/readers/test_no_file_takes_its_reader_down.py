import os
from pathlib import Path

import pytest

from analysis.errors import InputError
from analysis.isolation import MOST_BYTES, Overwhelmed, isolated
from analysis.readers.rows import workbook_rows
from analysis.video.container import read_head
from tests.installation import is_running
from tests.workbooks import WRITERS


@pytest.mark.parametrize("ending", WRITERS)
def test_a_far_off_cell_is_refused_in_every_format(tmp_path, ending):
    near = WRITERS[ending](tmp_path / f"near.{ending}", 9, 3)
    assert [row.line for row in workbook_rows(near, (), None)[0]] == [1, 9]
    far = WRITERS[ending](tmp_path / f"far.{ending}", 90_000, 1024)
    with pytest.raises(InputError, match=rf"far\.{ending} .* limit for a workbook"):
        workbook_rows(far, (), None)


def test_a_parser_that_aborts_or_takes_all_the_memory_ends_only_itself():
    assert isolated(divmod, 7, 2) == (3, 1)
    for call in ((os.abort,), (bytearray, MOST_BYTES)):
        with pytest.raises(Overwhelmed):
            isolated(*call)


def test_a_child_serves_again_unless_it_grew():
    first = isolated(os.getpid)
    assert isolated(os.getpid) == first != os.getpid()
    with pytest.raises(InputError, match="cannot be read"):
        isolated(read_head, Path("absent"))
    assert isolated(os.getpid) == first
    isolated(exec, "b'x' * (400 << 20)", {})
    assert isolated(os.getpid) != first and not is_running(first)


def test_too_large_a_result_stays_in_the_child():
    assert len(isolated(bytes, 900, most_result_bytes=1000)) == 900
    with pytest.raises(Overwhelmed):
        isolated(bytes, 1100, most_result_bytes=1000)
