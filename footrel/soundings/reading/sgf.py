"""SGF, the Nordic field format: blocks of CODE=value, with the units fixed."""

import re

from footrel.soundings.reading import text
from footrel.soundings.reading.record import ESSENTIAL, Record, column, position

CONE_METHODS = ("7", "07", "107", "107A", "107B")
_CODES = {  # the standard's code first, then an older logger's
    "depth": (("D",), "m"),
    "qc": (("QC", "Q"), "MPa"),
    "fs": (("FS", "F"), "kPa"),
    "u2": (("U",), "kPa"),
}
Fields = dict[str, str]


def read_sgf(content: str, stem: str) -> list[Record]:
    """Every cone test of an SGF text. Tests by other methods are passed over."""
    tests: list[tuple[Fields, dict[int, Fields]]] = []
    in_header = False
    for number, line in enumerate(content.split("\n"), 1):
        mark, fields = line.strip(), _fields(line)
        if mark == "$" or (fields and not tests):
            tests.append(({}, {}))
            in_header = True
        if mark == "#":
            in_header = False
        elif in_header:
            tests[-1][0].update(fields)
        elif "D" in fields:
            tests[-1][1][number] = fields
    cones = [test for test in tests if test[0].get("HM", "").upper() in CONE_METHODS]
    if not cones:
        methods = ", ".join(sorted({header.get("HM", "none") for header, _ in tests}))
        raise ValueError(f"it is SGF with no cone test (HM=7 or 107); its methods are {methods}.")
    return [_record(header, rows, stem) for header, rows in cones]


def _fields(line: str) -> Fields:
    """The codes of a line. A remark may hold commas, and of a repeated code the first counts."""
    pairs = re.findall(
        r"(?:^|,)\s*([A-Za-z]\w*)\s*=(.*?)(?=,\s*(?:[A-Za-z]\w*\s*=|%)|,?\s*$)", line
    )
    return {code.upper(): value.strip() for code, value in reversed(pairs) if value.strip()}


def _record(header: Fields, rows: dict[int, Fields], stem: str) -> Record:
    name, columns = header.get("HK", stem), {}
    for key, (codes, unit) in _CODES.items():
        # F is also an error flag, so it is friction only where a test has Q and neither QC nor FS.
        modern = any(code in row for row in rows.values() for code in (codes[0], "QC"))
        code = codes[0] if modern else codes[-1]
        cells = [row.get(code) for row in rows.values()]
        decimal = text.decimal_mark(cells, ".")
        columns[key] = column(cells, list(rows), f"{code} ({unit})", decimal, key in ESSENTIAL)
    x, y = text.stated(header.get("HX"), "position"), text.stated(header.get("HY"), "position")
    if x and y and x > 1e6 > y:  # Nordic surveyors call the northing X
        x, y = y, x
    return Record(
        name,
        columns,
        position=position(name, x, y),
        ground_level=text.stated(header.get("HZ"), "ground level"),
        water_table=text.stated(header.get("HG"), "water table"),
        area_ratio=text.stated(header.get("IE") or header.get("MA"), "area ratio"),
        predrilled=text.stated(header.get("HO"), "predrilled depth"),
    )
