"""Small synthetic files in which a wrong rate, start or column would show."""

from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from analysis.errors import InputError, Question
from analysis.readers.accelerometer import read_acceleration
from analysis.readers.layout import MOST_COLUMNS
from analysis.readers.load import inspect_file, read_file, read_signal
from analysis.readers.local_time import undo_clock_changes
from analysis.readers.options import ReadOptions
from analysis.readers.outside import read_estimates
from tests.analysis.readers.test_device_files_are_known_by_content import (
    ENDS_S,
    RR,
    TEXTS,
    WAVE,
    lines,
)


@pytest.fixture
def saved(tmp_path):
    def save(*parts):
        (path := tmp_path / "recording.csv").write_text("".join(parts))
        return path

    return save


def kinds(path, **options):
    return [(x.kind, x.vital) for x in read_file(path, ReadOptions(**options)).channels]


@pytest.mark.parametrize("step_s", [1, 5, 15, 60])
def test_a_polar_watchs_rates_come_at_its_interval(saved, step_s):
    head = f"[Params]\nDate=20260301\nStartTime=9:05:00.0\nInterval={step_s}\n\n[HRData]\n"
    path = saved(head, "70\t0\n72\t0\n75\t0\n")
    found = read_signal(path, None)
    assert found.values.tolist() == [70, 72, 75] and f"{found.start_time}" == "2026-03-01 09:05:00"
    assert found.rate_hz == pytest.approx(1 / step_s) and found.duration_s == 3 * step_s
    assert read_file(path).channels[0].rate_hz == pytest.approx(1 / step_s)


@pytest.mark.parametrize("step_s", [30, 60])
def test_a_monitors_slow_readings_are_in_seconds(saved, step_s):
    path = saved("time,heart_rate\n", lines((n * step_s, 70 + n) for n in range(10)))
    assert np.diff(read_signal(path, "rate").stamps_s) == pytest.approx([step_s] * 9)


@pytest.mark.parametrize("order", [1, -1])
def test_of_two_time_columns_the_one_with_a_unit_is_used(saved, order):
    rows = [("time", "time (s)"), *((n * 7, n / 50) for n in range(500))]
    path = saved(lines((*row[::order], v) for row, v in zip(rows, ["ppg", *WAVE], strict=True)))
    assert read_signal(path, "ppg").rate_hz == pytest.approx(50)


def test_a_zone_of_half_an_hour_counts(saved):
    moments = ["10:00:00+00:00", "15:30:01+05:30", "10:00:02+00:00"]
    path = saved("time,heart_rate\n", lines((f"2026-03-01T{x}", 70) for x in moments))
    assert np.diff(read_signal(path, "rate").stamps_s) == pytest.approx([1, 1])


def test_a_silence_across_the_autumn_change_lasts_an_hour_longer():
    wall_s, start = np.array([0, 1800, 14400, 14401.0]), datetime.fromisoformat("2026-10-25 00:00")
    assert not undo_clock_changes(wall_s, start, ZoneInfo("Europe/Madrid"))
    assert wall_s.tolist() == [0, 1800, 18000, 18001]


@pytest.mark.parametrize("first_s", [0.5, 4])
def test_an_outside_waveform_keeps_its_late_start(saved, first_s):
    path = saved("time_s,bvp\n", lines((first_s + n / 50, v) for n, v in enumerate(WAVE)))
    found = read_estimates(path, ReadOptions())
    assert np.isnan(found.values).sum() == 50 * first_s
    assert found.values[-500:] == pytest.approx(WAVE, abs=1e-6) and not found.warnings


def test_times_from_zero_get_no_warning_and_later_ones_do(saved):
    for first_s, count in ((0, 0), (40, 1)):
        path = saved("time_s,ppg\n", lines((first_s + n / 50, v) for n, v in enumerate(WAVE)))
        assert len(read_signal(path, "ppg").warnings) == count


def test_a_short_gap_stays_a_gap(saved):
    kept = np.r_[:200, 215:500]
    found = read_signal(saved("time_s,ppg\n", lines((n / 50, WAVE[n]) for n in kept)), "ppg")
    assert found.values[kept] == pytest.approx(WAVE[kept], abs=1e-6)


def test_pure_lasts_as_long_as_its_packets(saved):
    assert inspect_file(saved(TEXTS["PURE"]))["duration_s"] == 10


def test_a_name_with_two_meanings_is_settled_by_its_values_and_pace(saved):
    rate, wave = ("rate", "breathing_rate"), ("respiration", None)
    for name, value, rate_hz, kind in (
        ("RR", 16, 1, rate),
        ("RR (/min)", 130, 1, rate),
        ("RR", 800, 1, ("intervals", "heart_rate")),
        ("Resp", 16, 1, rate),
        ("Resp", 16, 4, wave),
    ):
        path = saved(f"time_s,{name}\n", lines((n / rate_hz, value + n % 3) for n in range(40)))
        assert kinds(path) == [kind], (name, value, rate_hz)


def test_bare_numbers_are_intervals_only_if_they_could_be(saved):
    intervals = [("intervals", "heart_rate")]
    assert kinds(saved(lines(zip(ENDS_S, RR, strict=True)))) == intervals
    assert kinds(saved(lines(zip(2 * ENDS_S, RR, strict=True)))) != intervals
    assert kinds(saved(lines(zip(10 * np.array(RR))))) != intervals


def test_intervals_that_outlast_their_rows_are_refused(saved):
    path = saved("time_s,ibi_ms\n", lines((30 + n / 4, rr) for n, rr in enumerate(RR * 4)))
    with pytest.raises(InputError, match="interval"):
        read_signal(path, "intervals")


def test_a_pulse_column_serves_as_a_rate_and_a_kind_settles_a_shared_name(saved):
    path = saved("time_s,Pulse\n", lines((n / 10, 70 + n % 2) for n in range(100)))
    assert read_signal(path, "rate").name == "Pulse"
    path = saved("time_s,chest ecg,chest resp\n", lines((n / 50, v, v) for n, v in enumerate(WAVE)))
    assert read_signal(path, "respiration", ReadOptions("chest")).name == "chest resp"


def test_a_header_above_decimal_commas_makes_them_one_column(saved):
    found = read_signal(saved("RR\n", *(f"{each},5\n" for each in RR)), "intervals")
    assert found.values == pytest.approx(np.add(RR, 0.5))


def test_two_columns_of_estimates_have_names_of_their_own(saved):
    path = saved("start_s,end_s,method,heart_rate,breathing_rate\n", "0,20,own,70,15\n")
    assert len({each.name for each in read_file(path).channels}) == 2


def test_what_cannot_be_read_is_named(saved):
    for text, words in (
        (lines([[1] * (MOST_COLUMNS + 1)] * 2), "columns"),
        ("time_s,ppg,ecg\n" + lines((n / 50, "nan", v) for n, v in enumerate(WAVE)), "no values"),
        (lines((WAVE, [70] * 500, 5 * np.arange(500)), "  "), "no usable times"),
    ):
        with pytest.raises(InputError, match=words):
            read_signal(saved(text), "ppg")
    with pytest.raises(InputError, match="true frame rate"):
        ReadOptions(capture_hz=0.5)
    path = saved("time,heart_rate\n", lines((n * 45, 70) for n in range(10)))
    with pytest.raises(Question, match="names no unit"):
        read_signal(path, "rate", ReadOptions(rate_hz=7))


def actigraph(date_format, date, header, rows):
    return (
        f"------------ Data File Created By ActiGraph GT3X+ date format {date_format} at 30 Hz\n"
        f"Start Time 22:00:00\nStart Date {date}\nEpoch Period (hh:mm:ss) 00:00:00\n"
        f"{'-' * 50}\n{header}{lines(rows)}"
    )


@pytest.mark.parametrize(("order", "date"), [("M/d/yyyy", "3/4/2026"), ("dd.MM.yy", "04.03.26")])
@pytest.mark.parametrize("stamped", [False, True])
def test_actigraphs_dates_come_in_the_order_that_it_states(saved, order, date, stamped):
    header = "Timestamp," * stamped + "Accelerometer X,Accelerometer Y,Accelerometer Z,Lux\n"
    rows = ((*[f"22:00:{n / 30:06.3f}"] * stamped, 0.0, 0.6, 0.8, 300) for n in range(90))
    path = saved(actigraph(order, date, header, rows))
    found = read_acceleration(path, ReadOptions(time_zone="UTC"))
    assert found.start_s == datetime(2026, 3, 4, 22, tzinfo=UTC).timestamp()
    assert next(found.blocks())[1][0] == pytest.approx([0, 5.884, 7.845], abs=0.01)


def test_samples_that_share_a_second_are_spread_over_it(saved):
    stamps = np.repeat(np.arange(6), [20, 25, 20, 16, 20, 20])
    found = read_acceleration(saved("time_s,x,y,z\n", lines((x, 0, 0, 9.8) for x in stamps)))
    time_s = np.concatenate([block[0] for block in found.blocks()])
    assert time_s[20:45] == pytest.approx(1 + np.arange(25) / 25)
    assert found.rate_hz == pytest.approx(20, abs=0.5)


@pytest.mark.parametrize(("rate_hz", "is_slow"), [(12, True), (25, False)])
def test_a_slow_accelerometer_gets_a_warning(saved, rate_hz, is_slow):
    path = saved("time_s,x,y,z\n", lines((n / rate_hz, 0, 0, 9.8) for n in range(200)))
    assert any("runs low" in each for each in read_acceleration(path).warnings) == is_slow
    with pytest.raises(InputError, match="three different columns"):
        read_acceleration(path, ReadOptions("x,y,w"))
