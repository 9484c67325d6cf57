"""Advice says what it would keep, and where there is none, the manual's lines of pandas read the file."""

import re
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

from integrands import read_signals
from tests.flopquad.made_up_tables import offered, outcomes, read_with

WAY_OUT = 'TabulatedFamily with pandas: see "Any other file" in docs/signal-files.md'


def write(path, rows, separator=","):
    if path.suffix == ".xlsx":
        book = Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    else:
        lines = (separator.join("" if cell is None else str(cell) for cell in row) for row in rows)
        path.write_text("\n".join(lines) + "\n", "utf-8")
    return path


def refusal(path, *arguments, **options):
    with pytest.raises(ValueError) as caught:
        read_signals(path, *arguments, **options)
    return str(caught.value)


def plate(times, wells, seed=0):
    """Readings to two digits, so that a well often repeats itself."""
    values = np.random.default_rng(seed).integers(4, 8, (times, wells)) / 100
    return [
        ["Time [s]", *(f"A{n + 1}" for n in range(wells))],
        *([600 * t, *row] for t, row in enumerate(values.tolist())),
    ]


@pytest.mark.parametrize(
    ("name", "separator"), [("a.csv", ","), ("a.csv", ";"), ("a.csv", ", "), ("a.txt", "\t"), ("a.xlsx", "")]
)
@pytest.mark.parametrize("times_go_on", [False, True])
def test_rows_with_a_time_and_no_readings_are_offered_for_leaving_out(tmp_path, name, separator, times_go_on):
    padding = [[600 * t * times_go_on, *[None] * 5] for t in range(30, 100)]
    path = write(tmp_path / name, plate(30, 5) + padding, separator)
    message = refusal(path)
    assert offered(message) == [["--lines", "1-31"]] and "keeps 30 of 100 rows" in message
    assert read_signals(path, lines="1-31").values.shape == (5, 30)


@pytest.mark.parametrize("padding", [[0, 0, None, None, None, None], [0] * 6])
def test_equal_rows_at_the_end_are_offered_for_leaving_out(tmp_path, padding):
    message = refusal(write(tmp_path / "a.csv", plate(30, 5) + [padding] * 70))
    assert offered(message) == [["--lines", "1-31"]] and "keeps 30 of 100 rows" in message


def test_a_signal_that_levels_off_is_not_taken_for_a_padded_time(tmp_path):
    rows = [["a", "b"], *([min(t * t, 30), t % 3] for t in range(10))]
    assert not any("--lines" in flags for flags in offered(refusal(write(tmp_path / "a.csv", rows))))


@given(st.integers(8, 60), st.integers(1, 6), st.integers(0, 40), st.sampled_from([None, 0, 0.05]), st.integers(0, 99))
def test_rows_are_never_picked_by_the_value_of_a_reading(tmp_path_factory, times, wells, padding, filler, seed):
    rows = plate(times, wells, seed) + [[0, *[filler] * wells]] * (1 + padding)
    path = write(tmp_path_factory.getbasetemp() / "padded.csv", rows)
    for flags, _, _ in outcomes(partial(read_with, path), steps=1):
        assert "--where" not in flags


def test_a_flag_keeps_as_many_rows_as_it_says(tmp_path):
    sites = [
        ["site", "t", "a"],
        *([site, t, t * t + 0.5] for site, count in [("A", 3), ("B", 5)] for t in range(count)),
    ]
    blocks = [["t", "a"], [0, 1], [1, 3], ["t", "a"], [0, 2], [1, 5], [2, 4]]
    for rows, total in [(sites, 8), (blocks, 5)]:
        path = write(tmp_path / "file.csv", rows)
        promises = re.findall(rf"(--(?:where|lines) \S+) for [^;]*\(keeps (\d+) of {total} rows\)", refusal(path))
        assert len(promises) == 2
        for flag, count in promises:
            assert len(read_with(path, flag.split()).x) == int(count)


@pytest.mark.parametrize("heading", ["Temp. [°C]", "T° 600", "Pressure (kPa)"])
@pytest.mark.parametrize("layout", ["columns", "rows"])
def test_a_series_in_another_unit_is_pointed_out(tmp_path, heading, layout):
    rows = [[row[0], extra, *row[1:]] for row, extra in zip(plate(4, 5), [heading, 37.2, 36.8, 37, 37.1], strict=True)]
    path = write(tmp_path / "plate.csv", rows if layout == "columns" else list(zip(*rows, strict=True)))
    (note,) = read_signals(path, layout).notes
    without = read_with(path, ["--layout", layout, *offered(note)[0]])
    assert heading in note and without.names == ["A1", "A2", "A3", "A4", "A5"] and not without.notes


def test_every_dead_end_names_the_way_out(tmp_path):
    (tmp_path / "old.xls").write_bytes(b"\xd0\xcf\x11\xe0")
    assert WAY_OUT in refusal(tmp_path / "old.xls")
    assert WAY_OUT in refusal(write(tmp_path / "words.csv", [["no", "numbers"]]))
    early, late = (write(tmp_path / f"{t}.csv", [["t", "a"], [t, 1], [t + 1, 3]]) for t in (0, 5))
    assert WAY_OUT in refusal([early, late]) and WAY_OUT in refusal([early, late], resample=5)


def test_the_manuals_way_out_reads_a_long_record_and_a_block_for_each_well(root, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    section = (root / "docs/signal-files.md").read_text("utf-8").partition("## Any other file")[2].partition("\n## ")[0]
    by_days, by_wells = re.findall(r"```python\n(.*?)```", section, re.DOTALL)
    values, names = np.random.default_rng(0).random((15, 24)).round(3), {}

    log = [[f"2021-01-{day + 1:02} {hour:02}:00:00", value] for (day, hour), value in np.ndenumerate(values)]
    write(tmp_path / "meter.csv", [["Timestamp", "kWh"], *log])
    exec(by_days, names)
    assert np.array_equal(names["family"].signals, values) and names["family"].domain == (0, 23)
    names["table"].to_csv("signals.csv")
    assert np.array_equal(read_signals("signals.csv").values, values)

    rows = []
    for well, own in enumerate(values[:, :20]):
        rows += [["Cycles / Well"], [f"B{well}", *range(1, 21)], ["Time [s]", *range(0, 600, 30)]]
        rows += [["Temp. [°C]", *(37 + own)], ["Mean", *own], ["StDev", *own / 8], []]
    message = refusal(write(tmp_path / "plate.txt", rows, "\t"))
    assert not offered(message) and "no flag" in message and WAY_OUT in message
    exec(by_wells, names)
    assert np.array_equal(names["family"].signals, values[:, :20]) and names["family"].names[-1] == "B14"
