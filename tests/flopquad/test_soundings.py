"""One sounding, in the forms that field crews save."""

import re

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from integrands import read_sounding
from tests.flopquad.made_up_tables import offered

S, B, RHO = np.array([1.5, 3, 6, 12, 25]), np.array([0.5, 0.5, 0.5, 2, 2]), np.array([820, 935, 1310, 1640, 990])
OHMS, FOOT = RHO * 2 * B / (np.pi * (S * S - B * B)), 0.3048
WAY_OUT = 'with pandas: see "Any other sheet" in docs/signal-files.md.'


def sheet(top, *columns, separator=","):
    rows = zip(*np.broadcast_arrays(*map(np.array, columns)), strict=True)
    return top + "\n" + "".join(separator.join(map(str, row)) + "\n" for row in rows)


@pytest.fixture
def read(tmp_path):
    def with_flags(text, flags=()):
        (tmp_path / "site.csv").write_text(text, "utf-8")
        options = {}
        for flag, value in zip(flags[::2], flags[1::2], strict=True):
            name = flag.removeprefix("--")
            options[name] = [*options.get(name, []), value] if name in ("column", "unit", "where") else value
        return read_sounding(tmp_path / "site.csv", **options)

    return with_flags


@pytest.mark.parametrize(
    ("text", "advice", "said"),
    [
        (sheet("AB/2 MN/2 rhoa", S, B, RHO, separator=" "), [], "column 3 ('rhoa'), in ohm-m (assumed)"),
        (sheet("MN/2 AB/2 App. res.", B, S, RHO, separator=" "), [], "AB/2: column 2"),
        (sheet("", S, B, RHO), [], "MN/2: column 2"),
        (sheet("North\nAB_2;MN_2;Rho_a\nm;m;ohm m", S, B, RHO, separator=";").replace(".", ","), [], "North"),
        (sheet("AB/2,MN/2,App. res.", S, B, [f'"{value:,}"' for value in RHO]), [], "is read as 1310"),
        (sheet("AB/2 (ft),MN/2 (ft),App. res. (ohm-m)", S / FOOT, B / FOOT, RHO), [], "in ft"),
        (sheet("ab2_ft,mn2_ft,rhoa_ohm_ft", S / FOOT, B / FOOT, RHO / FOOT), [], "in ohm-ft"),
        (sheet("AB [m],MN [m],ρa [Ωm]", 2 * S, 2 * B, RHO), [], "MN is halved"),
        (sheet("AB/2,MN/2,Applied current (mA),V (V)", S, B, 20, 0.02 * OHMS), [], "K V/I"),
        (sheet("AB/2,MN/2,R (ohms),Remarks", S, B, OHMS, ["", "wet soil", "", "", ""]), [], "'Remarks'"),
        (sheet("AB/2,MN/2,K,rho", S, B, RHO / OHMS / 2, RHO), [], "0.5 times the K"),
        (sheet("AB/2,MN/2,rho", S, B, RHO) + "50,2,\n", [], "line 7 (no reading)"),
        (sheet("AB/2,MN/2,V,I", S, B, 20 * OHMS, 20), ["--unit voltage=mV --unit current=mA"], "in mA"),
        (sheet("AB/2,MN/2,V,I", S, B, 2e4 * OHMS, 20), ["--unit voltage=uV --unit current=mA"], "in uV"),
        (sheet("AB/2,MN/2,unit,rho (ohm.m)", S / FOOT, B / FOOT, "ft", RHO), ["--unit ab2=ft --unit mn2=ft"], "in ft"),
        (sheet("AB/2,MN/2,unit,rho", S, B, "m", RHO), [], "in m"),
        (sheet("AB/2,MN/2,SE1,SE2", S, B, 2 * RHO, RHO), ["--station SE2"], "left out: column 3"),
        (sheet("AB/2,MN/2,Res", S, B, OHMS), ["--column resistance=Res"], "K V/I"),
        (sheet("s,b,rho", S, B, RHO), ["--column ab2=s", "--column mn2=b"], "AB/2: column 1"),
        (sheet("Site,AB/2,MN/2,rho", "A", S, B, 2 * RHO) + sheet("", "B", S, B, RHO), ["--station B"], "5 of 10 rows"),
        (sheet("AB/2,MN/2,rho", S, B, 2 * RHO) + sheet("", S, B, RHO), ["--lines 1,7-12"], "skipped"),
        (
            sheet("Spacings in feet\nAB/2,MN/2,rho (ohm.m)", S / FOOT, B / FOOT, RHO),
            ["--unit ab2=ft --unit mn2=ft"],
            "in ft",
        ),
    ],
)
def test_a_sheet_is_read_at_once_or_by_its_advice(read, text, advice, said):
    flags = []
    for step in advice:
        with pytest.raises(ValueError) as refusal:
            read(text, flags)
        assert step.split() in offered(str(refusal.value))
        flags += step.split()
    sounding = read(text, flags)
    np.testing.assert_allclose([sounding.ab2, sounding.mn2, sounding.resistivity], [S, B, RHO])
    assert said in str(sounding)


@pytest.mark.parametrize("top", ["AB/2,MN/2,rho,soil\nft,ft,ohm m,", "Spacings in feet\nAB/2,MN/2,rho (ohm.m),soil"])
def test_each_station_that_is_offered_is_whole_and_keeps_its_units(read, top):
    text = sheet(top, S / FOOT, B / FOOT, 2 * RHO, ["dry", "dry", "dry", "wet", "wet"])
    text += sheet("", S / FOOT, B / FOOT, RHO, "wet").lstrip()
    units = ["--unit", "ab2=ft"] if "feet" in top else []
    with pytest.raises(ValueError) as refusal:
        read(text, units)
    first, second, _ = offered(str(refusal.value))
    for flags, rho in [(first, 2 * RHO), (second, RHO)]:
        sounding = read(text, units + flags)
        np.testing.assert_allclose([sounding.ab2, sounding.mn2, sounding.resistivity], [S, B, rho])
    if units:
        with pytest.raises(ValueError, match="has no unit"):
            read(text, second)


def test_only_the_units_that_the_cells_give_are_offered(read):
    with pytest.raises(ValueError) as refusal:
        read(sheet("AB_2;MN_2;I;I_unit;V;V_unit", S, B, 20, "mA", 2e4 * OHMS, "uV", separator=";"))
    assert offered(str(refusal.value)) == [["--unit", "voltage=uV", "--unit", "current=mA"]]


def test_one_column_of_units_serves_both_spacings(read):
    with pytest.raises(ValueError, match="a column of text holds 'ft'") as refusal:
        read(sheet("AB/2,MN/2,Unit,rho (ohm-m)", S / FOOT, B / FOOT, "ft", RHO))
    assert offered(str(refusal.value)) == [["--unit", "ab2=ft", "--unit", "mn2=ft"]]


def test_no_flag_stands_for_a_unit_that_changes_from_row_to_row(read):
    text = sheet("AB/2,MN/2,I (mA),V,V_unit", S, B, 20, 20 * OHMS, ["mV", "mV", "uV", "uV", "uV"])
    for flags in ([], ["--unit", "voltage=mV"]):
        with pytest.raises(ValueError, match="'mV', 'uV': convert all rows to one"):
            read(text, flags)


def readings(read, text, flags=(), steps=3):
    """Every reading that the advice leads to."""
    try:
        return [read(text, flags)]
    except ValueError as refusal:
        ways = offered(str(refusal)) if steps else []
    return [sounding for way in ways for sounding in readings(read, text, [*flags, *way], steps - 1)]


def is_right(sounding):
    return np.allclose(
        [sounding.ab2, sounding.mn2, sounding.resistivity], np.array([S, B, RHO])[:, : len(sounding.ab2)]
    )


LENGTHS = {"m": 1, "cm": 0.01, "ft": FOOT}
QUANTITIES = {  # Each with its values in SI units, and the sizes of some units.
    "AB/2": (S, LENGTHS),
    "MN/2": (B, LENGTHS),
    "I": (np.full(5, 0.02), {"mA": 1e-3, "A": 1}),
    "V": (0.02 * OHMS, {"mV": 1e-3, "µV": 1e-6, "nV": 1e-9}),
}
BYSTANDERS = [{"SP": 3, "SP unit": "V"}, {"Elev": 300, "Elev unit": ["m", "m", "ft", "ft", "ft"]}, {"Remarks": "dry"}]


@settings(max_examples=settings().max_examples // 2, suppress_health_check=list(HealthCheck))
@given(st.data())
def test_all_advice_is_right_where_columns_name_the_units(read, data):
    """In any order, among the units of other quantities, and with a gap. Units that change lead to no reading."""
    changing = data.draw(st.none() | st.sampled_from(list(QUANTITIES)))
    pattern = data.draw(st.sampled_from(["{} unit", "{}_unit", "Units of {}"]))
    columns = {name: cells for other in BYSTANDERS if data.draw(st.booleans()) for name, cells in other.items()}
    for name, (values, sizes) in QUANTITIES.items():
        first, second, *_ = data.draw(st.permutations(list(sizes)))
        units = [first] * 2 + [second if name == changing else first] * 3
        scaled = [str(value / sizes[unit]) for value, unit in zip(values, units, strict=True)]
        if name != changing and name != "V" and data.draw(st.booleans()):
            columns[f"{name} ({first})"] = scaled
        else:
            columns |= {name: scaled, pattern.format(name.removesuffix("/2")): units}
    if gap := data.draw(st.sampled_from([None, "NA", "-"])):
        columns["V"][-1] = columns[pattern.format("V")][-1] = gap
    names = data.draw(st.permutations(list(columns)))
    found = readings(read, sheet(",".join(names), *(columns[name] for name in names)))
    assert found == [] if changing else found and all(map(is_right, found))


@pytest.mark.parametrize(
    "text",
    [
        sheet("AB/2,MN/2,rho (ohm-m),Elev,Elev unit", S, B, RHO, 300, "ft"),
        sheet("AB/2 (m),MN/2 (m),rho (ohm-m),Operator", S, B, RHO, ["KM", "KM", "MM", "MM", "MM"]),
        sheet("AB/2,MN/2,rho,Unit", S, B, RHO, ["clay", "clay", "sand", "sand", "sand"]),
        sheet("AB/2,MN/2,rho,Einheit", S, B, RHO, "m"),
        sheet("AB/2,MN/2,rho,Unit", S, B, RHO, "m"),
        sheet("AB/2,MN/2,rho,Community", S, B, RHO, "Kisumu"),
        sheet("AB/2,MN/2,rho,Remarks", S, B, RHO, ["", "", "in", "", ""]),
    ],
)
def test_other_columns_of_text_raise_no_question(read, text):
    assert is_right(read(text))


@pytest.mark.parametrize(
    "text",
    [
        sheet("AB/2,MN/2,I,V (mV),Quality", S, B, 20, 20 * OHMS, "A"),
        sheet("AB/2,MN/2,rho (kohm)", S, B, RHO / 1000),
        sheet("AB/2,MN/2,MN unit,rho (ohm-m)", S, 100 * B, "cm", RHO),
        sheet("AB/2,MN/2,rho (ohm-m),Einheit", S / FOOT, B / FOOT, RHO, "ft"),
        sheet("AB/2,MN/2,unit,rho (ohm-m)", S / FOOT, B / FOOT, "pies", RHO),
        sheet("AB/2,MN/2,Unit of length,rho (ohm-m),No of stacks", S / FOOT, B / FOOT, "ft", RHO, 4),
        sheet("Spacing no,AB/2,MN/2,Spacing unit,rho (ohm-m)", range(5), S / FOOT, B / FOOT, "ft", RHO),
        sheet("AB/2,MN/2,rho,Elevation,Unit", S, B, RHO, 850, "ft"),
        sheet("AB/2,MN/2,rho (ohm-m),Map unit", S, B, RHO, "Km"),
    ],
)
def test_a_unit_in_doubt_is_asked_for_and_the_right_one_is_offered(read, text):
    with pytest.raises(ValueError, match="unit"):
        read(text)
    assert any(map(is_right, readings(read, text)))


@pytest.mark.parametrize(
    "text",
    [
        sheet("AB/2,MN/2,R,R unit", S, B, OHMS, ["Ω", "Ω", "mΩ", "mΩ", "mΩ"]),
        sheet("AB/2,MN/2,R,Unit", S, B, OHMS, ["ohm", "ohm", "mohm", "mohm", "mohm"]),
        sheet("AB/2,MN/2,rho,Unit", S, B, RHO, ["", "", "", "", "kohm-m"]),
        sheet("AB/2,MN/2,Unit,rho", S, B, ["ft", "do", "do", "do", "do"], RHO),
        sheet("AB/2 (m),MN/2 (m),Unit,rho", S, B, "ft", RHO),
        sheet("AB/2,MN/2,I (mA),V (mV),V unit", S, B, 20, OHMS, ["uV", "", "", "", ""]),
        sheet("AB/2,MN/2,I (mA),V (mV),Einheit", S, B, 20, OHMS, ["mV", "mV", "uV", "uV", "uV"]),
    ],
)
def test_units_that_change_or_contradict_a_heading_lead_to_no_reading(read, text):
    assert not readings(read, text)


@pytest.mark.parametrize(
    ("length", "metres", "resistance", "ohms"),
    [
        ("mm", 1e-3, "uohm", 1e-6),
        ("yd", 0.9144, "MΩ", 1e6),
        ("20.1168", 20.1168, "mOhm", 1e-3),
        ("in", 0.0254, "1e-4", 1e-4),
    ],
)
def test_any_unit_can_be_named(read, length, metres, resistance, ohms):
    text = sheet("AB/2,MN/2,resistance", S / metres, B / metres, OHMS / ohms)
    sounding = read(text, f"--unit ab2={length} --unit resistance={resistance}".split())
    np.testing.assert_allclose([sounding.ab2, sounding.mn2, sounding.resistivity], [S, B, RHO])
    with pytest.raises(ValueError, match="its size in metres"):
        read(text, ["--unit", "ab2=mV"])


def test_a_wenner_sounding(read):
    for text, flags in [("a,rho", ["--column", "wenner=a"]), ("AB/2,rho", ["--array", "wenner"])]:
        sounding = read(sheet(text, S if "AB" in text else S / 1.5, RHO), flags)
        np.testing.assert_allclose([sounding.ab2, sounding.mn2], [S, S / 3])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (sheet("AB/2,MN/2,Applied current (mA)", S, B, RHO), "no column is headed as an apparent resistivity"),
        (sheet("AB/2,MN/2,log rho", S, B, RHO), "no column is headed as an apparent resistivity"),
        (sheet("AB/2,MN/2,rho", S, B, ["over", *RHO[1:]]), "line 2, column 3: 'over' is not a finite number. Mend"),
        (sheet("AB/2,rho", S, RHO), "--array schlumberger"),
        (sheet("AB/2 (yd),MN/2,rho", S, B, RHO), "unknown unit 'yd'"),
        (sheet("AB/2,MN/2,rho", S, B, RHO * [1, -1, 1, 1, 1]), "line 3, column 3: .*positive"),
        (sheet("AB/2,MN/2,rho", S, B * [4, 1, 1, 1, 1], RHO), "line 2, column 2: .*MN/2 < AB/2"),
    ],
)
def test_what_is_no_sounding_is_refused(read, text, message):
    with pytest.raises(ValueError, match=message) as refusal:
        read(text)
    assert str(refusal.value).endswith(WAY_OUT)


def test_the_manuals_way_out_reads_a_sheet_that_no_flag_does(read, root, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    section = (root / "docs/signal-files.md").read_text("utf-8").partition("### Any other sheet")[2]
    text, code = re.findall(r"```\w+\n(.*?)```", section, re.DOTALL)
    for unreadable in ("", "no,numbers\n", text):
        with pytest.raises(ValueError) as refusal:
            read(unreadable)
        assert not offered(str(refusal.value)) and str(refusal.value).endswith(WAY_OUT)
    exec(code, {})
    sounding = read_sounding("readings.csv")
    np.testing.assert_allclose([sounding.ab2, sounding.mn2], [S[:4], B[:4]])
    np.testing.assert_allclose(sounding.resistivity, [120, 135, 180, 240], rtol=1e-3)
