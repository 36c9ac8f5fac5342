"""Made-up files with the flaws of real ones, and other files with flaws of the same kinds."""

import io
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import footrel as fr
from footrel.errors import UNSAFE
from footrel.validation import quietly

pytestmark = pytest.mark.filterwarnings("error::footrel.FootrelWarning")
FILES = Path(__file__).parent / "awkward"
ROWS = "1.0,2.0,20,3\n1.5,2.2,21,4\n2.0,2.4,22,5\n"
TABLE = "Depth (m),qc (MPa),fs (kPa),u2 (kPa)\n" + ROWS


def text_of(name):
    return (FILES / name).read_text(encoding="utf-8")


def read(text):
    return fr.read_cpt("site.txt", content=text.encode())


def interpret(name, **options):
    with quietly() as said:
        ground = fr.interpret(fr.read_cpts(FILES / name), 0.5, 10, assumed_theta_x=20, **options)
        ground.soil(), ground.soil(final=True)
    return ground, " ".join(said)


@pytest.mark.parametrize(
    ("name", "rows", "channel", "median"),
    [
        ("u2_heading.txt", 3, "u2", 305),
        ("fixed_blank.asc", 4, "qc", 1250),
        ("fixed_blank.asc", 4, "u2", 12),
        ("fixed_blank.asc", 4, "fs", 20.5),
        ("text_sorted.ags", 24, "depth", 6.25),
        ("ags_sheet.csv", 3, "qc", 2200),
        ("dutch_heading.csv", 3, "qc", 2400),
        ("u2_head_of_water.csv", 3, "u2", 182.4),
        ("area_ratio_note.csv", 3, "area_ratio", 0.65),
        ("water_column.gef", 199, "water_table", -12),
    ],
)
def test_the_right_value(name, rows, channel, median):
    sounding = fr.read_cpt(FILES / name)
    assert sounding.depth.size == rows
    assert np.nanmedian(getattr(sounding, channel)) == pytest.approx(median, rel=1e-3)


@pytest.mark.parametrize("heading", ["Pore pressure 2", "Pore\xa02", "U 2"])
def test_a_digit_in_a_heading_of_fixed_width(heading):
    text = text_of("fixed_blank.asc").replace("     Pore 2       Tilt", f"  {heading}")
    assert np.nanmedian(read(re.sub(" +(Deg|0.50)", "", text)).u2) == pytest.approx(12)


def test_a_sensitive_clay():
    (layer,) = interpret("sensitive_clay.csv")[0].layers
    assert layer.su.mean == pytest.approx(60, rel=0.03)
    assert "take it as" not in interpret("sensitive_clay.csv", layers=[(0, 10, "clay")])[1]


def test_a_laminated_clay():
    assert "weaker ground from 3.15 to 5.65 m" in interpret("laminated_clay.csv")[1]


def test_a_cone_under_open_water():
    ground, said = interpret("water_column.gef", water_table=-12)
    assert "zeroed at the bed" in said and "118 kPa too much" in said
    assert ground.cautions[0].consequence == UNSAFE


def test_a_faulty_cone_is_not_blamed_on_units():
    said = interpret("drifted_zero.csv")[1]
    assert "zero may have drifted" in said and "MPa" not in said and "peat" not in said
    with pytest.raises(ValueError, match="recorded no resistance"):
        fr.read_cpt(FILES / "zero_qc.cpt")
    both = text_of("zero_qc.cpt") + text_of("placeholder_level.cpt")
    with pytest.warns(fr.FootrelWarning, match="'Z1' +has no readings"):
        assert len(fr.read_cpts("a.cpt", content=both.encode())) == 3


def test_a_placeholder_is_no_level():
    ground, _ = interpret("placeholder_level.cpt")
    weak, strong, _ = ground.soundings
    assert weak.ground_level is None and weak.position is None
    assert ground.layers[0].su.mean == pytest.approx(18, rel=0.1)
    with quietly():  # nor is a zero beside surveyed levels, whatever the position
        ground = fr.interpret(
            [replace(weak, ground_level=0, position=strong.position), strong], 1, 5
        )
    assert ground.layers[0].su.mean < 20


@pytest.mark.parametrize("mark", ["0.00", "-1", "-9999", "999.99", "-99.99", "-999.25", "1e30"])
def test_placeholders_in_every_format(mark):
    gef = text_of("gef_open_water.gef").replace("#MEASUREMENTVAR", "#COMMENT")
    ags = text_of("text_sorted.ags").replace('"*HOLE_GL"', '"*HOLE_GL","*HOLE_NATE","*HOLE_NATN"')
    for text in (
        f"Easting (m),{mark}\nNorthing (m),{mark}\nGround level (m),{mark}\n{TABLE}",
        gef.replace("#ZID= 31000, -4.0", f"#ZID= 31000, {mark}\n#XYID= 31000, {mark}, {mark}"),
        ags.replace('"A1","4.00"\n', f'"A1","{mark}","{mark}","{mark}"\n'),
    ):
        assert (read(text).position, read(text).ground_level) == (None, None)


def test_a_level_of_zero_at_a_real_place_stands():
    assert read(f"Easting (m),10\nNorthing (m),20\nGround level (m),0\n{TABLE}").ground_level == 0


@pytest.mark.parametrize(
    "headings",
    [
        "Depths,Cone resistances,Sleeve frictions,Pore pressures",
        "Dieptes,Conusweerstanden,Wrijvingen,Waterspanningen",
        "Tiefen,Spitzendrücke,Mantelreibung,PW-Druck",
        "Profondeurs,Résistances de pointe,Frottements latéraux,Pressions interstitielles",
        "Profundidades,Resistencias por punta,Fricción lateral,Presión de poros",
        "Profondità,Resistenze alla punta,Attrito laterale,Pressione neutra",
        "Dybder,Spissmotstand,Sidefriksjon,Poretrykk",
        "Syvyys,Kärkivastus,Vaippakitka,Huokospaine",
        "Depth,Tip,Sleeve,PWP 2",
        "STCN_DPTH,STCN_RES,STCN_FRES,STCN_PWP2",
        "CPTT_DPTH,CPTT_QC,CPTT_FS,CPTT_U2",
    ],
)
def test_headings_in_other_languages_and_plurals(headings):
    sounding = read(f"{headings}\nm,MPa,kPa,kPa\n{ROWS}")
    assert (sounding.qc[1], sounding.fs[1], sounding.u2[1]) == (2200, 21, 4)


def test_a_pressure_that_is_not_understood_is_named():
    with pytest.warns(fr.FootrelWarning, match=r"'Kanal 4 \(kPa\)' is not understood"):
        assert read(TABLE.replace("u2", "Kanal 4")).u2 is None
    assert read(TABLE.replace("u2", "Total stress")).u2 is None


@pytest.mark.parametrize(
    ("unit", "metres"),
    [("m", 1), ("mH2O", 1), ("m H₂O", 1), ("mWS", 1), ("mwk", 1), ("m of water", 1), ("mCE", 1)]
    + [("cm H2O", 0.01), ("mmH2O", 0.001), ("ft H2O", 0.3048), ("feet of water", 0.3048)]
    + [("in H2O", 0.0254)],
)
@pytest.mark.parametrize("name", ["u2", "Pore pressure", "Pressure head"])
def test_pore_pressure_as_a_head_of_water(name, unit, metres):
    sounding = read(TABLE.replace("u2 (kPa)", f"{name} ({unit})"))
    assert sounding.u2[1] == pytest.approx(4 * 9.81 * metres)


@pytest.mark.parametrize(
    "note",
    ["a = 0.65", "a,0.65", "a-factor: 0.65", "Net area ratio (%),65", "Alpha factor,0.65"]
    + ["Netto oppervlaktequotiënt: 0.65", "Flächenverhältnis 0.65", "Areafaktor,0.65"],
)
def test_notes_of_the_area_ratio(note):
    assert read(f"{note}\n{TABLE}").area_ratio == pytest.approx(0.65)


def test_water_above_the_ground():
    for name, depth in (("negative_water.csv", -2.5), ("gef_open_water.gef", -5.5)):
        with pytest.warns(fr.FootrelWarning, match="water"):
            assert fr.read_cpt(FILES / name).water_table == depth
    assert read(f"Water table: 2.5 m above ground\n{TABLE}").water_table == -2.5
    assert read(f"Water table: -2.5 m bgl\n{TABLE}").water_table == 2.5
    assert read("Water table: -2.5 m\nDepth (m),qc (MPa)\n-1,2\n-1.1,2\n").water_table == 2.5


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize(("unit", "step"), [("m", 0.5), ("cm", 50)])
def test_a_table_sorted_as_text(unit, step, reverse):
    rows = sorted((f"{step * i:g},{i}" for i in range(1, 25)), reverse=reverse)
    sounding = read("\n".join([f"Depth ({unit}),qc (MPa)", *rows]))
    np.testing.assert_allclose(sounding.qc, 2000 * sounding.depth)


def test_an_ags_group_in_a_workbook():
    book = openpyxl.Workbook()
    for line in ["GROUP,SCPT", *text_of("ags_sheet.csv").split()]:
        book.active.append(line.split(","))
    book.save(stream := io.BytesIO())
    sounding = fr.read_cpt("a.xlsx", content=stream.getvalue())
    assert (sounding.name, sounding.qc[1], sounding.fs[1]) == ("K1", 2200, 21)


def test_readings_in_a_predrilled_hole_are_left_out():
    ags = (
        "GROUP,CPTG\nHEADING,LOCA_ID,CPTG_TESN,CPTG_PED\nUNIT,,,m\nDATA,A,1,1.20\n\n"
        "GROUP,CPTT\nHEADING,LOCA_ID,CPTG_TESN,CPTT_DPTH,CPTT_QC\nUNIT,,,m,MPa\n"
        "DATA,A,1,1.0,0.05\nDATA,A,1,1.5,2.2\nDATA,A,1,2.0,2.4\n"
    )
    for text in (ags, f"Pre-drilled depth (m),1.2\n{TABLE}", f"Voorboring: 1.2 m\n{TABLE}"):
        assert read(text).depth.tolist() == [1.5, 2]


def test_the_level_in_a_dov_point():
    rows = "".join(f"<meetdata><lengte>{z}</lengte><qc>2</qc></meetdata>" for z in (1, 2))
    sounding = read(
        '<dov xmlns:gml="urn:g"><sondering><ligging><gml:Point srsName="EPSG:6190"><gml:pos>'
        "152000 212000 7.25</gml:pos></gml:Point></ligging><sondeonderzoek><penetratietest>"
        f"{rows}</penetratietest></sondeonderzoek></sondering></dov>"
    )
    assert (sounding.position, sounding.ground_level) == ((152000, 212000), 7.25)


def test_a_lock_file_is_no_sounding():
    with pytest.raises(ValueError, match="lock file"):
        fr.read_cpt("~$site.xlsx", content=b"\x05Smith" + b" " * 160)


def test_an_error_keeps_its_advice_apart():
    with pytest.raises(ValueError, match="pass qc_unit=") as refusal:
        read(TABLE.replace(" (MPa)", ""))
    (said,) = refusal.value.args
    assert said.setting == "qc_unit"
    assert said.finding == "Cannot read site.txt: 'qc' states no known unit."


@pytest.mark.parametrize(
    ("unit", "garbled"),
    [("(m)", "(µm)"), ("(m)", "(\ufffdm)"), ("(m)", "(?m)"), ("MPa", "\u041cPa")],
)
def test_a_garbled_unit_is_not_read_as_its_last_letters(unit, garbled):
    with pytest.raises(ValueError, match="states no known unit"):
        read(TABLE.replace(unit, garbled))


def test_a_garbled_square_does_not_make_a_pressure_a_head_of_water():
    with quietly() as said:
        assert read(TABLE.replace("u2 (kPa)", "u2 (kN/m\ufffd)")).u2 is None
    assert "u2 of 'site' is left out" in said[0]
