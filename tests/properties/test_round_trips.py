"""What is written is read back. What is damaged is read, or refused with a ValueError."""

import csv
import io
import json
import tempfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from integrands import read_signals
from quadrature import LearnedRule, load

TESTS = Path(__file__).parent.parent
SAVED, TABLES = sorted(TESTS.glob("quadrature/fixtures/*.json")), sorted(TESTS.glob("flopquad/files/*"))
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def through_a_file(content, read, **options):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "file").write_bytes(content)
        return read(path, **options)


@given(st.sampled_from([path for path in SAVED if "network" not in path.name]), st.text(), st.data())
def test_a_saved_rule_loads_bit_for_bit(path, name, data):
    """For any finite weights, and any name."""
    model = load(path)
    weights = data.draw(
        arrays(model.weights.dtype, model.weights.shape, elements={"allow_nan": False, "allow_infinity": False})
    )
    rule = LearnedRule(model.nodes, weights, replace(model.card, family=name))
    again = through_a_file(b"", lambda file: (rule.save(file), load(file))[1])
    assert (
        again.card == rule.card and np.array_equal(again.weights, weights) and np.array_equal(again.nodes, rule.nodes)
    )


@st.composite
def tables(draw):
    """x, signals that may have gaps inside, their names, and the options and bytes of a file in some dialect."""
    count, points = draw(st.integers(1, 4)), draw(st.integers(3, 20))
    x = 0.0625 + np.cumsum(draw(arrays(float, points, elements=st.integers(1, 50))))
    values = draw(arrays(float, (count, points), elements=st.floats(-90, 90, width=32)))
    delimiter, decimal = draw(st.sampled_from([",.", ";.", ";,", "\t.", "\t,", "|.", " ."]))
    gap = draw(st.sampled_from(["NA", "NaN", "#N/A", "-9999"] + [""] * (delimiter != " ")))
    if draw(st.booleans()):
        values[draw(st.integers(0, count - 1)), draw(st.integers(1, points - 2))] = np.nan
    names, layout = ["alpha", "βeta", "gam ma", "del,ta"][:count], draw(st.sampled_from(["columns", "rows", "long"]))

    def cell(value):
        return gap if np.isnan(value) else repr(float(value)).replace(".", decimal)

    rows = [["time", *map(cell, x)], *([name, *map(cell, own)] for name, own in zip(names, values, strict=True))]
    if layout == "long":
        rows = [
            ["id", "time", "value"],
            *([row[0], *pair] for row in rows[1:] for pair in zip(rows[0][1:], row[1:], strict=True)),
        ]
    text = io.StringIO()
    text.write(draw(st.sampled_from(["", "# exported\n", "Export\n\n"])))
    writer = csv.writer(text, delimiter=delimiter, lineterminator=draw(st.sampled_from(["\n", "\r\n"])))
    writer.writerows(zip(*rows, strict=True) if layout == "columns" else rows)
    options = {"layout": layout, "gaps": "keep", "missing": -9999, "drop": "none", "x": "time"}
    return x, values, names, options, text.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])))


@given(tables())
def test_a_table_is_read_back_in_any_dialect(table):
    """Whatever its layout, separator, decimal mark, encoding, line ends, title and word for a gap."""
    x, values, names, options, content = table
    signals = through_a_file(content, read_signals, **options)
    assert (
        signals.names == names
        and np.array_equal(signals.x, x)
        and np.array_equal(signals.values, values, equal_nan=True)
    )


@pytest.mark.parametrize("delimiter", "\t;")
@pytest.mark.parametrize("gaps", [1, 2, 9])
def test_empty_last_cells_do_not_make_a_decimal_comma_the_separator(delimiter, gaps):
    cells = ["0,5", *[""] * gaps, "1,5"]
    content = f"time{delimiter}alpha\n" + "".join(f"{t},25{delimiter}{cell}\n" for t, cell in enumerate(cells))
    signals = through_a_file(content.encode(), read_signals, gaps="keep")
    np.testing.assert_array_equal(
        [signals.x, *signals.values], [np.arange(gaps + 2) + 0.25, [0.5, *[np.nan] * gaps, 1.5]]
    )


@st.composite
def damaged(draw, paths):
    content = draw(st.sampled_from(paths)).read_bytes()
    for _ in range(draw(st.integers(1, 3))):
        start, length = draw(st.integers(0, len(content))), draw(st.sampled_from([0, 1, 2, 5, 20, 1000]))
        insert = draw(st.binary(max_size=2) | st.sampled_from([b"\n", b",", b'"', b"NA", b"1e999", b"-", b":", b"0"]))
        content = content[:start] + insert + content[start + length :]
    return content


@given(
    damaged(TABLES),
    st.sampled_from([None, "rows", "long"]),
    st.sampled_from([{}, {"step": 1.0}, {"gaps": "fill"}, {"resample": 5, "gaps": "drop"}]),
)
def test_a_damaged_table_is_read_or_refused(content, layout, options):
    """And what is read has finite values on an ascending x."""
    with suppress(ValueError):
        signals = through_a_file(content, read_signals, layout=layout, **options)
        assert np.isfinite(signals.values).all() and (np.diff(signals.x) > 0).all()


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda parts: st.lists(parts, max_size=3) | st.dictionaries(st.text(max_size=3), parts, max_size=2),
    max_leaves=4,
)


@st.composite
def with_a_field_changed(draw):
    parent = document = json.loads(draw(st.sampled_from(SAVED)).read_text())
    key = draw(st.sampled_from(["card"] * 6 + list(parent)))
    while isinstance(parent[key], dict | list) and parent[key] and draw(st.integers(0, 3)):
        parent = parent[key]
        key = draw(st.sampled_from(list(parent) if isinstance(parent, dict) else range(len(parent))))
    parent[key] = draw(JSON)
    return json.dumps(document).encode()


@given(damaged(SAVED) | with_a_field_changed())
def test_a_damaged_rule_is_loaded_or_refused(content):
    """And one that is loaded can show its card."""
    with suppress(ValueError):
        rule = through_a_file(content, load)
        assert f"{rule.n} nodes" in str(rule)
