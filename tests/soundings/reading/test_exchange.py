"""GEF, XML, AGS and SGF: small files written here, and public ones where they are at hand."""

import io
import re
import zipfile
from pathlib import Path

import numpy as np
import pytest

import footrel as fr
from footrel.errors import FootrelWarning

GEF = """#GEFID= 1, 1, 0
#REPORTCODE= GEF-CPT-Report, 1, 1, 2
#TESTID= S1
#COLUMN= 3
#COLUMNINFO= 1, m, length, 1
#COLUMNINFO= 2, MPa, cone, 2
#COLUMNINFO= 3, degrees, tilt, 8
#COLUMNVOID= 2, 77.7
#COLUMNVOID= 3, -999
#XYID= 31000, 100.0, 200.0
#EOH=
1.0 1.5 0.0
2.0 77.7 -999
3.0 2.5 60.0
"""
BRO = """<?xml version="1.0" encoding="UTF-8"?>
<response xmlns="urn:d" xmlns:brocom="urn:b" xmlns:cptcommon="urn:c" xmlns:swe="urn:s"
 xmlns:gml="urn:g"><dispatchDocument>{}</dispatchDocument></response>"""
BRO_CPT = """<CPT_O><brocom:broId>{}</brocom:broId><deliveredLocation>
<cptcommon:location srsName="EPSG::{}"><gml:pos>52.0 5.0</gml:pos></cptcommon:location>
</deliveredLocation><conePenetrometerSurvey><cptcommon:conePenetrationTest><cptcommon:cptResult>
<swe:encoding><swe:TextEncoding decimalSeparator="." tokenSeparator="," blockSeparator=";"/>
</swe:encoding><cptcommon:values>1.0,1.5;2.0,-999999;
 3.0,2.5;</cptcommon:values></cptcommon:cptResult></cptcommon:conePenetrationTest>
<cptcommon:parameters><cptcommon:penetrationLength>ja</cptcommon:penetrationLength>
<cptcommon:coneResistance>ja</cptcommon:coneResistance></cptcommon:parameters>
</conePenetrometerSurvey></CPT_O>"""
AGS = """"GROUP","LOCA"
"HEADING","LOCA_ID","LOCA_NATE","LOCA_NATN"
"UNIT","","m","m"
"DATA","A","10.5","20.5"

"GROUP","SCPT"
"HEADING","LOCA_ID","SCPG_TESN","SCPT_DPTH","SCPT_RES"
"UNIT","","","m","MN/m2"
"TYPE","ID","X","2DP","3DP"
"DATA","A","1","1.00","1.000"
"DATA","A","1","1.50",""
"DATA","A","1","2.00","2.000"
"DATA","A","2","1.90","0.100"
"DATA","A","2","3.00","3.000"
"DATA","A","2","4.00","4.000"
"DATA","B","1","1.00","5.000"
"DATA","B","1","2.00","6.000"
"DATA","B","again","1.00","7.000"
"DATA","B","again","2.00","8.000"
"""


def read(text, encoding="utf-8"):
    return fr.read_cpts("file", content=text.encode(encoding))


@pytest.mark.parametrize(
    "text",
    [
        GEF,
        GEF.lower().replace("s1", "S1"),
        "\n\n" + GEF.replace("\n", " \r\n\r\n"),
        GEF.replace("\n1.0 ", "\n-1.0\t").replace("\n2.0", "\n-2.0").replace("\n3.0", "\n-3.0"),
        GEF.replace("MPa", "kPa").replace(" 1.5", " 1500.0").replace(" 2.5", " 2500.0"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_gef_drops_voids_and_corrects_for_tilt(text, encoding):
    (sounding,) = read(text, encoding)
    np.testing.assert_allclose(sounding.depth, [1, 2.5])  # the last metre runs at 60 degrees
    assert (sounding.qc.tolist(), sounding.name) == ([1500, 2500], "S1")
    assert sounding.position == (100, 200)


def test_gef_leaves_out_the_predrilled_hole():
    text = GEF.replace("#EOH=\n", "#MEASUREMENTVAR= 13, 0.8, m, hole\n#EOH=\n0.5 0.01 0.0\n")
    assert read(text)[0].depth[0] == 1


def test_joined_gef_files_give_a_sounding_each():
    assert [s.name for s in read(GEF + GEF.replace("S1", "S2"))] == ["S1", "S2"]


def test_a_gef_file_cut_short_says_so():
    with pytest.warns(FootrelWarning, match="declares 9 rows but has 3"):
        read(GEF.replace("#EOH", "#LASTSCAN= 9\n#EOH"))


@pytest.mark.filterwarnings("ignore:The position")
def test_bro_gives_every_sounding_and_no_position_in_degrees():
    a, b = read(BRO.format(BRO_CPT.format("A", 28992) + BRO_CPT.format("B", 4258)), "utf-16")
    assert (a.name, a.depth.tolist(), a.qc.tolist()) == ("A", [1, 3], [1500, 2500])
    assert (a.position, b.name, b.position) == ((52, 5), "B", None)


@pytest.mark.parametrize("text", [AGS, AGS.replace("\n", "\r\n\r\n"), AGS.replace('"', "")])
def test_ags_joins_pushes_and_keeps_a_repeat_apart(text):
    a, b, again = read(text)
    assert (a.depth.tolist(), a.qc.tolist()) == ([1, 2, 3, 4], [1000, 2000, 3000, 4000])
    assert (a.position, b.position) == ((10.5, 20.5), None)
    assert (b.qc.tolist(), again.name, again.qc[0]) == ([5000, 6000], "B (again)", 7000)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (GEF[:150], "cut short"),
        (GEF.replace("CPT", "BORE"), "not a cpt"),
        (GEF.replace("MPa", "-"), "qc_unit="),
        (GEF.replace("cone, 2", "friction, 3"), "no column of cone resistance"),
        ("<html><p></html>", "not valid BRO XML"),
        (AGS.replace("SCPT", "ISPT"), "no group SCPT"),
        (AGS.replace("MN/m2", ""), "qc_unit="),
        (AGS.replace('"3.000"', '">3"'), "line 14 has '>3'"),
        (AGS[:-12], "Line 19"),
        ('"**PROJ"\n', "AGS3"),
    ],
    ids=lambda value: value[:12],
)
def test_refusal_names_the_cause(text, cause):
    with pytest.raises(ValueError, match=f"Cannot read file: .*{cause}"):
        read(text)


# One piezocone test in every format: three readings, of which the second has no friction.
FULL_GEF = """#GEFID= 1, 1, 0
#FILEDATE= 2021, 3, 4
#TESTID= T1
#COLUMNINFO= 1, m, length, 1
#COLUMNINFO= 2, MPa, cone, 2
#COLUMNINFO= 3, MPa, sleeve, local, 3
#COLUMNINFO= 4, kPa, pore pressure, 6
#COLUMNSEPARATOR= ;
#XYID= 31000, 1000.0, 6200000.0
#ZID= 31000, 12.0
#MEASUREMENTVAR= 3, 0.8, -, area ratio
#MEASUREMENTVAR= 14, 1.5, m, groundwater below the surface
#EOH=
1.0;1.2;0.020;30
1.1;1.5;;40
1.2;1.8;0.025;50
"""
FULL_AGS = """"GROUP","GEOL"
"HEADING","LOCA_ID","GEOL_DESC"
"DATA","T1","Firm clay"

"GROUP","LOCA"
"HEADING","LOCA_ID","LOCA_REM","LOCA_NATE","LOCA_NATN","LOCA_GL"
"UNIT","","","m","m","m"
"DATA","T1","dry","1000","6200000","12.0"

"GROUP","SCPG"
"HEADING","LOCA_ID","SCPG_TESN","SCPG_WAT","SCPG_CAR"
"UNIT","","","m",""
"DATA","T1","1","1.5","0.8"

"GROUP","SCPT"
"HEADING","LOCA_ID","SCPG_TESN","SCPT_DPTH","SCPT_RES","SCPT_FRES","SCPT_PWP2"
"UNIT","","","m","MPa","kPa","MPa"
"DATA","T1","1","1.0","1.2","20","0.03"
"DATA","T1","1","1.1","1.5","","0.04"
"DATA","T1","1","1.2","1.8","25","0.05"
"""
AGS3 = """"**DICT"
"*DICT_TYPE","*DICT_GRP"
"GROUP","XTRA"
"HEADING","XTRA"

"**HOLE"
"*HOLE_ID","*HOLE_NATE","*HOLE_NATN",
"*HOLE_GL","*HOLE_REM"
"<UNITS>","m","m","m",""
"T1","1000","6200000","12.0","A long"
"<CONT>","","",""," remark"

"**STCN"
"*HOLE_ID","*STCN_DPTH","*STCN_RES",
"*STCN_FRES","*STCN_PWP2","*?STCN_OWN"
"<UNITS>","m","MN/m2",
"kN/m2","kN/m2",""
"T1","1.0","1.2","20","30",""
"T1","1.1","1.5","","40",""
"T1","1.2","1.8","25","50",""
"""
SGF = """$
HM=7,HK=T1,HX=6200000,HY=1000,HZ=12.0,HG=1.5,HD=20210304
£
IE=0.8,HT=Rain, then sun
#
D=1.0,QC=1.2,FS=20,U=30,F=13
D=1.1,QC=1.5,U=40,F=11,F=13
D=1.2,QC=1.8,FS=25,U=50,%1234
"""
DOV = """<k:dov-schema xmlns:k="urn:k"><sondering><sondeernummer>T1</sondeernummer>
<sondeerpositie><xy><x>1000</x><y>6200000</y></xy><aanvangspeil><waarde>12</waarde></aanvangspeil>
</sondeerpositie><visueelonderzoek><grondwaterstand>1.5</grondwaterstand></visueelonderzoek>
<sondeonderzoek><net_area_ratio>0.8</net_area_ratio><penetratietest>
<meetdata><lengte>1.0</lengte><qc>1.2</qc><Qt>9</Qt><fs>20</fs><u>30</u></meetdata>
<meetdata><lengte>1.1</lengte><qc>1.5</qc><u>40</u></meetdata>
<meetdata><lengte>1.2</lengte><qc>1.8</qc><fs>25</fs><u>50</u></meetdata>
</penetratietest></sondeonderzoek></sondering></k:dov-schema>"""
FULL_BRO = """<a:r xmlns:a="urn:a" xmlns:c="urn:c"><a:CPT_O><c:broId>T1</c:broId>
<a:deliveredLocation><c:pos>1000 6200000</c:pos></a:deliveredLocation>
<a:deliveredVerticalPosition><c:offset>12</c:offset></a:deliveredVerticalPosition>
<a:additionalInvestigation><c:groundwaterLevel>1.5</c:groundwaterLevel></a:additionalInvestigation>
<a:conePenetrometerSurvey><c:coneSurfaceQuotient>0.8</c:coneSurfaceQuotient>
<c:disResult><c:values>1,2;3,4</c:values></c:disResult><c:cptResult>
<c:values>1.2,-999999,1.8,0.025,0.05;1.0,-999999,1.2,0.02,0.03;1.1,-999999,1.5,-999999,0.04;</c:values>
</c:cptResult><c:parameters><c:penetrationLength>ja</c:penetrationLength><c:depth>nee</c:depth>
<c:coneResistance>ja</c:coneResistance><c:localFriction>ja</c:localFriction>
<c:porePressureU2>ja</c:porePressureU2></c:parameters></a:conePenetrometerSurvey></a:CPT_O></a:r>"""
CSV = """Easting (m),1000,Northing (m),6200000
Ground level: 12.0 m AOD
Water table,1.5,m
Cone area ratio = 0.8
CPT,Depth (m),qc (MPa),fs (kPa),u2 (MPa),u0 (kPa),Rf (%)
T1,1.0,1.2,20,0.03,0,1
T1,1.1,1.5,,0.04,0,1
T1,1.2,1.8,25,0.05,0,1
"""
WHOLE = {
    "gef": FULL_GEF,
    "gef, impossible date": FULL_GEF.replace("3, 4\n", "2, 30\n"),
    "gef, text": FULL_GEF.replace("#EOH", "#COLUMNTEXT= 1\n#EOH").replace("30\n", "30;a b\n"),
    "gef, junk in the header": FULL_GEF.replace("#XYID", "junk\n#COLUMNVOID=\n#LASTSCAN= x\n#XYID"),
    "gef, one line": FULL_GEF.replace("30\n", "30;!").replace("40\n", "40;!"),
    "gef, remark below": FULL_GEF + "End of test\n",
    "gef, no separator declared": FULL_GEF.replace("#COLUMNSEPARATOR= ;\n", ""),
    "gef, commas": FULL_GEF.replace(";", ","),
    "gef, tabs": FULL_GEF.replace(";", "\t"),
    "gef, water as a level": FULL_GEF.replace("1.5, m, groundwater below the", "10.5, m, NAP"),
    "ags4": FULL_AGS,
    "ags4, line breaks": FULL_AGS.replace("Firm clay", "Firm\nclay").replace("dry", "dry\n\nday"),
    "ags4, stray quote": FULL_AGS.replace("Firm clay", '2" clay'),
    "ags4, short row": FULL_AGS.replace(',"Firm clay"', ""),
    "ags4, no headings": FULL_AGS.replace('"HEADING","LOCA_ID","GEOL_DESC"\n', ""),
    "ags4, from a spreadsheet": FULL_AGS.replace('"', "").replace(",", ";").replace("\n", ";;\n"),
    "ags4.2": FULL_AGS.replace("SCPG", "CPTG").replace("SCPT", "CPTT").replace("_RES", "_QC")
    .replace("_FRES", "_FS").replace("_PWP2", "_U2"),
    "ags3": AGS3,
    "sgf": SGF,
    "sgf, impossible date": SGF.replace("20210304", "20210230"),
    "sgf, after another method": "$\nHM=1,HK=T0\n#\nD=1,A=3\n" + SGF + "#$\n",
    "sgf, older codes": SGF.replace(",F=13", "").replace(",F=11", "").replace("QC=", "Q=")
    .replace("FS=", "F="),
    "dov": DOV,
    "dov, older": DOV.replace("lengte", "sondeerdiepte"),
    "dov, bare ampersand": DOV.replace("<sondeonderzoek>", "<naam>A & B</naam><sondeonderzoek>"),
    "bro": FULL_BRO,
    "csv": CSV,
    "csv, water as a level": CSV.replace("table,1.5,m", "level (m AOD),10.5"),
}  # fmt: skip


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", WHOLE)
def test_every_format_keeps_what_it_has(name):
    (sounding,) = read(WHOLE[name])
    np.testing.assert_allclose(
        [sounding.depth, sounding.qc, sounding.fs, sounding.u2],
        [[1, 1.1, 1.2], [1200, 1500, 1800], [20, np.nan, 25], [30, 40, 50]],
    )
    assert (sounding.name, sounding.position, sounding.ground_level) == ("T1", (1000, 6.2e6), 12)
    if name != "ags3":  # which has no place for them
        assert (sounding.water_table, sounding.area_ratio) == (1.5, pytest.approx(0.8))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (FULL_GEF.replace(";;", ";oops;"), "Line 15 has 'oops'"),
        (FULL_GEF.replace("MPa, sleeve", "-, sleeve"), "fs of 'T1' is left out"),
        (FULL_GEF.replace("MPa, sleeve", "kPa, sleeve"), "as in no soil"),
        (FULL_GEF.replace("kPa, pore", "MPa, pore").replace(";50", ";500"), "u2 is left out"),
        (FULL_GEF.replace("31000, 1000.0, 6200000.0", "00001, 4.9, 52.37"), "in degrees"),
        (FULL_GEF.replace("31000, 1000.0, 6200000.0", "31000, 4.9, 52.37"), "in degrees"),
        (FULL_GEF.replace(" below the surface", ""), "10.50 m if it is a level"),
        (FULL_GEF + "1.3;2", "stops short"),
        (FULL_AGS.replace(',"0.05"', ""), "fewer cells"),
    ],
    ids=lambda value: value[:20],
)
def test_a_flaw_beside_the_readings_only_warns(text, warning):
    with pytest.warns(FootrelWarning, match=warning):
        (sounding,) = read(text)
    assert sounding.qc.tolist() == [1200, 1500, 1800]
    assert (sounding.position is None) == (warning == "in degrees")


def test_a_gap_in_a_spaced_gef_row_does_not_shift_the_rest():
    text = FULL_GEF.replace("1.1;1.5;;", "1.1;   ;0.022;").replace(";", " ")
    with pytest.warns(FootrelWarning, match="lack a value"):
        assert read(text)[0].qc.tolist() == [1200, 1800]


def leaning(infos, values):
    header = "#GEFID= 1\n#ZID= 31000, -2.0\n#COLUMNINFO= 1, m, l, 1\n#COLUMNINFO= 2, MPa, q, 2\n"
    header += "".join(f"#COLUMNINFO= {i}, {info}\n" for i, info in enumerate(infos, 3))
    return read(f"{header}#EOH=\n" + "".join(f"{z} 1 {values(z)}\n" for z in range(7)))[0].depth


@pytest.mark.parametrize("quantities", [(9, 10), (21, 22)])
def test_gef_tilt_from_its_components(quantities):
    # A rod 20 degrees off the vertical, leaning to the north-east, seen from the south and west.
    seen = np.degrees(np.arctan(np.tan(np.radians(20)) / np.sqrt(2)))
    depth = leaning([f"deg, tilt, {number}" for number in quantities], lambda z: f"{seen} {-seen}")
    assert depth[-1] == pytest.approx(6 * np.cos(np.radians(20)))


def test_a_level_in_the_gef_column_of_corrected_depth_is_not_a_depth():
    assert leaning(["m, depth, 11"], lambda z: -2 - z).tolist() == list(range(7))
    assert leaning(["m, depth, 11"], lambda z: -0.9 * z)[-1] == pytest.approx(5.4)


def test_one_ags_name_in_two_unicode_forms():
    text = FULL_AGS.replace('"T1","1","1.1"', '"Pre\u0301","1","1.1"').replace("T1", "Pr\u00e9")
    assert [(s.name, s.depth.size, s.ground_level) for s in read(text)] == [("Pré", 3, 12)]


def zipped(*names):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name in names:
            archive.writestr(name, "")
    return stream.getvalue()


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (b"%PDF-1.4", "PDF"),
        (b'{"depth": [1, 2], "qc": [3, 4]}', "JSON"),
        (b"<Diggs></Diggs>", "DIGGS"),
        (b"<a:BHR_GT_O/>", "borehole"),
        (b"\x00\x01\x00\x00Standard Jet DB", "gINT"),
        (b"$\nHM=24\n#\nD=1,A=2\n", "SGF with no cone test"),
        (zipped("a.gef"), "zip archive"),
        (zipped("content.xml"), "OpenDocument"),
        (zipped("xl/workbook.bin"), "xlsb"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unsupported_format_is_named(content, kind):
    with pytest.raises(ValueError, match=kind):
        fr.read_cpt("file", content=content)


def test_sgf_agrees_with_sgf_parser():
    text = SGF.replace(",F=13", "").replace(",F=11", "")
    (test,) = pytest.importorskip("sgf_parser").Parser().parse(io.StringIO(text))
    theirs = np.array([[r.depth, r.qc * 1000, r.fs, r.u2] for r in test.method_data], dtype=float)
    (ours,) = read(text)
    np.testing.assert_allclose(theirs.T, [ours.depth, ours.qc, ours.fs, ours.u2])
    assert (ours.water_table, ours.area_ratio) == (test.water_level, float(test.cone_area_ratio))


PUBLIC = Path(__file__).parents[4] / "shared" / "soundings"
needs_public = pytest.mark.skipif(not PUBLIC.is_dir(), reason="../shared/soundings is absent")


@needs_public
@pytest.mark.parametrize(
    ("file", "top", "bottom", "depth", "qc"),  # as they stand in the files
    [
        ("CPT000000063044_IMBRO_A.gef", 0, 34.85, 34.83, 11748),
        ("CPT000000063044_IMBRO_A.xml", 0, 34.85, 34.83, 11748),
        ("ALC017.txt", 0.05, 50.75, 0.1, 2460),
        ("pygef_cpt.gef", 0.01, 20.004, 0.05, 489),
        ("CPT000000155283.xml", 0.5, 6.57, 0.52, 19),
        ("N6016_BH_WFS1-2A_AGS4_150909.ags", 10, 64.39, 10.06, 10612),
        ("liquepy_standard_1.csv", 0, 27.64, 0.04, 630),
    ],
)
@pytest.mark.filterwarnings("ignore:.ALC017. has fs")
def test_public_files(file, top, bottom, depth, qc):
    sounding = fr.read_cpt(PUBLIC / file)
    assert sounding.depth[[0, -1]] == pytest.approx([top, bottom])
    assert sounding.qc[np.isclose(sounding.depth, depth)] == pytest.approx([qc])


@needs_public
@pytest.mark.parametrize("file", ["pygef_cpt.gef", "CPT000000155283.xml"])
def test_public_files_agree_with_pygef(file):
    theirs, ours = pytest.importorskip("pygef").read_cpt(PUBLIC / file), fr.read_cpt(PUBLIC / file)
    table = theirs.data.drop_nulls(["localFriction", "porePressureU2"])[5:-5]
    rows = np.searchsorted(ours.depth, table["depth"].to_numpy() - 1e-6)
    for key, name in (("qc", "coneResistance"), ("fs", "localFriction"), ("u2", "porePressureU2")):
        np.testing.assert_allclose(getattr(ours, key)[rows], 1000 * table[name].to_numpy())
    assert ours.ground_level == theirs.delivered_vertical_position_offset
    assert ours.area_ratio == theirs.cone_surface_quotient


@needs_public
def test_the_public_ags_file_agrees_with_python_ags4():
    path = PUBLIC / "N6016_BH_WFS1-2A_AGS4_150909.ags"
    table = pytest.importorskip("python_ags4.AGS4").AGS4_to_dict(path)[0]["SCPT"]
    keys = ("SCPT_DPTH", "SCPT_RES", "SCPT_FRES", "SCPT_PWP2")
    theirs = np.array([[float(cell or "nan") for cell in table[key][2:]] for key in keys])
    ours = fr.read_cpt(path)
    np.testing.assert_allclose([ours.depth, ours.qc / 1000, ours.fs, ours.u2], theirs)
    assert ours.area_ratio[[0, -1]].tolist() == [0.75, 0.5]  # the cone was changed


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("1.5, m,", "1.5 ¶, m,", "water table is given as '1.5 ¶'"),
        ("1.5, m,", "1.5, µm,", "unknown unit 'µm'"),
        ("1.5, m,", "1,5, m,", "unknown unit '5'"),
        ("= 14,", "= 14x,", "Line 12, .* stray characters"),
        ("#MEASUREMENTVAR= 14", "\x1b[32m#MEASUREMENTVAR= 14", "stray characters"),
        ("#MEASUREMENTVAR= 14", "#MEASUREMENTVAR 14", "stray characters"),
    ],
)
def test_a_garbled_water_table_is_not_lost_in_silence(old, new, warning):
    with pytest.warns(FootrelWarning, match=warning):
        (sounding,) = read(FULL_GEF.replace(old, new))
    assert sounding.water_table is None and sounding.ground_level == 12


@pytest.mark.parametrize("text", [SGF, FULL_AGS, FULL_BRO, DOV], ids=["SGF", "AGS", "BRO", "DOV"])
def test_a_garbled_level_is_told_in_every_format(text):
    with pytest.warns(FootrelWarning, match="'12.0 x', which is not a number"):
        (sounding,) = read(re.sub(r'(?<=[=>"])12(\.0+)?(?=[,<"\n])', "12.0 x", text))
    assert sounding.ground_level is None
