"""Whatever advice a damaged file gets, following it never ends in a wrong reading."""

from functools import partial

import numpy as np
import pytest

from integrands import read_signals
from tests.flopquad.made_up_tables import offered, outcomes, read_with

X = 400 + 2.5 * np.arange(10)
VALUES = np.random.default_rng(0).integers(100, 999, (4, 10)) / 100
VALUES[0].sort()  # It only rises, as a growth curve does, and so could pass for x.
ROWS = np.vstack([X, VALUES]).T.tolist()
HEADERS = ["time,a,b,c,d", "time,ch1,ch2,ch3,ch4", "depth,A1,A2,A3,A4", "time,1,2,3,4", ""]


def with_x(cell):
    return [*ROWS[:4], [cell, *ROWS[4][1:]], *ROWS[5:]]


def with_unit(unit, filler=None):
    padding = [] if filler is None else [[f"0{unit}", *[filler] * 4]] * 12
    return [[f"{x}{unit}", *values] for x, *values in ROWS] + padding


DAMAGED = {
    "no x": with_x(""),
    "a word for x": with_x("OVER"),
    "a letter in x": with_x("41O"),
    "x too low": with_x(41),
    "x too high": with_x(4100),
    "a row twice": ROWS[:5] + ROWS[4:],
    "two rows swapped": [*ROWS[:4], ROWS[5], ROWS[4], *ROWS[6:]],
    "a note after one row": [*ROWS[:4], [*ROWS[4], "note"], *ROWS[5:]],
    "rows of zeros": ROWS + [[0] * 5] * 12,
    "remarks": [[*row, "ok"] for row in ROWS],
    "units": with_unit(" s"),
    "units and empty rows": with_unit(" s", ""),
    "close units and empty rows": with_unit("s", ""),
    "units and rows of zeros": with_unit(" s", 0),
}


def saved(folder, header, rows):
    lines = [header + ",remark" * (len(rows[0]) - 5)] if header else []
    (folder / "file.csv").write_text("\n".join(lines + [",".join(map(str, row)) for row in rows]) + "\n")
    return folder / "file.csv"


def readings(path):
    return [(flags, read) for flags, read, _ in outcomes(partial(read_with, path)) if not isinstance(read, str)]


@pytest.mark.parametrize("header", HEADERS)
@pytest.mark.parametrize("damage", DAMAGED)
def test_advice_leads_to_the_undamaged_reading_or_to_none(tmp_path, header, damage):
    for flags, read in readings(saved(tmp_path, header, DAMAGED[damage])):
        assert np.array_equal(read.x, X) and np.array_equal(read.values, VALUES), flags


@pytest.mark.parametrize("damage", [name for name in DAMAGED if "units" not in name])
def test_a_damaged_time_is_not_traded_for_numbers_in_the_header(tmp_path, damage):
    for flags, read in readings(saved(tmp_path, "time,10,20,50,100", DAMAGED[damage])):
        assert np.array_equal(read.x, X) and np.array_equal(read.values, VALUES), flags


@pytest.mark.parametrize("damage", ["no x", "x too low", "a row twice", "two rows swapped"])
def test_a_damaged_x_in_a_row_or_an_array_is_never_made_a_signal(tmp_path, damage):
    matrix = np.array([[cell or np.nan for cell in row] for row in DAMAGED[damage]])
    np.save(tmp_path / "file.npy", matrix)
    np.savetxt(tmp_path / "file.csv", matrix.T, delimiter=",")
    for name, layout in [("file.npy", None), ("file.csv", "rows")]:
        with pytest.raises(ValueError) as refusal:
            read_signals(tmp_path / name, layout)
        assert "--step" not in str(refusal.value) and "--layout rows" not in str(refusal.value)


def test_a_padded_file_with_units_is_told_which_cell_is_no_number(tmp_path):
    with pytest.raises(ValueError, match="line 2, column 1: '400.0 s' is not a number") as refusal:
        read_signals(saved(tmp_path, HEADERS[0], with_unit(" s", "")))
    assert not offered(str(refusal.value)) and "pandas" in str(refusal.value)


def test_no_flag_is_offered_that_keeps_one_row(tmp_path):
    rows = [[site, t, t * t + 0.5] for site, count in [("A", 4), ("B", 4), ("b", 1)] for t in range(count)]
    with pytest.raises(ValueError) as refusal:
        read_signals(saved(tmp_path, "site,t,a", rows))
    assert [flags[1] for flags in offered(str(refusal.value)) if "--where" in flags] == ["site=A", "site=B"]


@pytest.mark.parametrize(
    ("corner", "labels"),
    [
        ("sample", [101, 102, "QC1", 104]),
        ("Wavelength", [17, 3, 25, 9]),
        ("Wavelength", ["10 s", "20 s", "30 s", "40 s"]),
        ("", [0, 1, 0, 1]),
    ],
)
def test_signals_in_rows_are_still_offered_their_layout(tmp_path, corner, labels):
    rows = [[corner, *X], *([label, *own] for label, own in zip(labels, VALUES, strict=True))]
    read = next(read for flags, read in readings(saved(tmp_path, "", rows)) if flags == ["--layout", "rows"])
    assert np.array_equal(read.x, X) and np.array_equal(read.values, VALUES)


def test_a_header_of_numbers_and_one_name_is_offered_as_a_header(tmp_path):
    read = next(read for flags, read in readings(saved(tmp_path, "0,1,2,3,blank", ROWS)) if flags == ["--skip", "1"])
    assert np.array_equal(read.x, X) and np.array_equal(read.values, VALUES)
