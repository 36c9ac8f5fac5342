"""A sweep as CSV, in a form that outlives being opened and saved by a spreadsheet.

Format 1 is a plain table. Its last column, `footrel_sweep`, holds the same JSON in every row, so
rows may be sorted or deleted: the format, footrel's version, the parameters' names and a checksum.
"""

import codecs
import csv
import io
import itertools
import json
import re
import shutil
import zlib
from pathlib import Path
from typing import Any

from footrel.files import write_whole
from footrel.sweeps.outcome import plain
from footrel.validation import PathLike, warn
from footrel.version import __version__

FORMAT, MARK = 1, "footrel_sweep"
LONG = 10**11  # from here on, Excel saves a whole number as 1.23457E+11
TRUTH = dict.fromkeys(["true", "wahr", "vrai", "waar", "vero", "verdadero", "verdadeiro"], True)
TRUTH |= dict.fromkeys(["false", "falsch", "faux", "onwaar", "falso"], False)
MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
NUMBER_OR_DATE = re.compile(rf"(?=.*\d)(?!0\.\d+\.\d+$)(?:[\W\d_e]|[ap]m|{MONTH})+", re.I)
NUMBER = re.compile(r"[+-]?(?:(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?|inf|nan)", re.I)
CHECKSUM = re.compile(r'(?<=""crc"": )\d+')


def csv_text(table: Any, parameters: tuple[str, ...], remarks: tuple[str, str]) -> str:
    """The table as format 1."""
    about = {"format": FORMAT, "footrel": __version__, "parameters": parameters, "crc": 0}
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow([*map(_field, table.columns), MARK])
    for row in table.to_dict("records"):
        fields = (
            ""
            if (name in remarks and not cell) or (cell != cell and name not in parameters)
            else _field(cell)
            for name, cell in row.items()
        )
        writer.writerow([*fields, json.dumps(about)])
    return _sealed(text.getvalue())


def _sealed(text: str) -> str:
    """The text with its checksum filled in, by which a later edit is seen."""
    return CHECKSUM.sub(str(zlib.crc32(CHECKSUM.sub("", text).encode())), text)


def _field(cell: Any) -> str:
    """A cell as text. What a spreadsheet would run or convert gets a leading apostrophe."""
    cell = plain(cell)
    if not isinstance(cell, str):
        return (
            "" if cell is None else f"{cell:_}" if type(cell) is int and cell >= LONG else str(cell)
        )
    reads_otherwise = cell.lower() in {*TRUTH, "", "inf", "nan", MARK} or cell != cell.strip()
    risky = reads_otherwise or cell[0] in "=+-@'#" or NUMBER_OR_DATE.fullmatch(cell)
    return f"'{cell}" if risky else cell


def write(name: PathLike, text: str) -> None:
    """Write a sweep's text, but never over work that could not be made again."""
    path = Path(name).expanduser()
    if path.suffix.lower() in (".xlsx", ".xls"):
        raise ValueError(f"'{path}': a sweep is saved as CSV, which Excel opens; end it in .csv.")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"'{path}': make the folder '{path.parent}' first.")
    if path.exists() and (not path.is_file() or path.stat().st_size):
        old = _decoded(path.read_bytes())[0] if path.is_file() else ""
        if not _fields(old):
            raise FileExistsError(
                f"'{path}' is not a saved sweep, and was left as it is. Give another file name."
            )
        if not CHECKSUM.search(old) or _sealed(old) != old:
            names = (path.with_stem(f"{path.stem}-edited-{n}") for n in itertools.count(1))
            copy = shutil.copy2(path, next(each for each in names if not each.exists()))
            warn(f"'{path}' had been edited since it was saved. That version is now '{copy}'.")
    write_whole(path, text.encode("utf-8-sig"))  # Excel needs the mark to read UTF-8


def read(name: PathLike) -> tuple[tuple[str, ...], list[dict[str, Any]]]:
    """The parameters and the rows of a file. A blank cell is None."""
    path = Path(name).expanduser()
    text, guessed = _decoded(path.read_bytes())
    if len(lines := _fields(text)) < 2:
        raise ValueError(
            f"'{path}' is not a saved sweep: it has no rows under a column '{MARK}'. Give a CSV "
            "file that a sweep's save() wrote, or read this one with pandas."
        )
    if guessed:
        warn(
            f"'{path}' is not in UTF-8, and was read as Windows-1252. Its numbers are right; if "
            "its letters are not, save it as 'CSV UTF-8'."
        )
    (_, header), *body = lines
    mark = header.index(MARK)
    marks = {line: "".join(fields[mark : mark + 1]) for line, fields in body}
    parameters = _parameters(path, next((each for each in marks.values() if "{" in each), ""))
    if added := [line for line, each in marks.items() if "{" not in each]:
        warn(f"'{path}': lines {added} were left out, as they lack a case's cell under '{MARK}'.")
        body = [(line, fields) for line, fields in body if line not in added]
    columns = {n: each.removeprefix("'") for n, each in enumerate(header) if each and n != mark}
    names = list(columns.values())
    if wrong := [each for each in (*parameters, *names) if names.count(each) != 1]:
        raise ValueError(f"'{path}' must have one column named '{wrong[0]}'; mend its first row.")
    numbers = "".join(each for _, fields in body for each in fields if NUMBER.fullmatch(each))
    rows = []
    for line, fields in body:
        try:
            if len(fields) <= max(mark, *columns) or any(fields[len(header) :]):
                raise ValueError(f"it has {len(fields)} cells, and the heading {len(header)}")
            rows.append({each: _cell(fields[n], "." in numbers) for n, each in columns.items()})
        except ValueError as error:
            raise ValueError(f"'{path}', line {line}: {error}. Mend it, or save again.") from None
    return parameters, rows


def _decoded(data: bytes) -> tuple[str, bool]:
    """The text, and whether its encoding is a guess."""
    utf_16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return data.decode("utf-16" if utf_16 else "utf-8-sig"), False
    except UnicodeDecodeError:
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace"), True


def _fields(text: str) -> list[tuple[int, list[str]]]:
    """The numbered lines that hold something, from the heading on; none if there is no heading."""
    for delimiter in ",;\t|":
        reader = csv.reader(
            io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True
        )
        try:
            lines = [(reader.line_num, [_trimmed(each) for each in fields]) for fields in reader]
        except csv.Error:
            continue
        for start, (_, fields) in enumerate(lines):
            if MARK in fields:
                return [line for line in lines[start:] if any(line[1])]
    return []


def _trimmed(field: str) -> str:
    return field if field.startswith("'") else field.strip()


def _parameters(path: Path, field: str) -> tuple[str, ...]:
    try:
        about = json.loads(field)
        if about["format"] == FORMAT:
            return tuple(about["parameters"])
    except (ValueError, KeyError, TypeError):
        raise ValueError(f"'{path}': the column '{MARK}' is damaged. Save it again.") from None
    raise ValueError(
        f"'{path}' is a sweep of format {about['format']}, and this release reads format {FORMAT}. "
        "Upgrade footrel."
    )


def _cell(field: str, decimal_point: bool) -> Any:
    """The value that `_field` wrote, also as a spreadsheet in another language gives it back."""
    if field.startswith("'"):
        return field[1:]
    if re.fullmatch(r"[+-]?\d+(_\d{3})*", field):
        return int(field)
    if NUMBER.fullmatch(field) and not (decimal_point and "," in field):
        return float(field.replace(",", "."))
    if re.fullmatch(r"#\S+\?", field):  # #NAME?, as Excel takes -inf for a formula
        return float("-inf")
    if NUMBER_OR_DATE.fullmatch(field):
        raise ValueError(f"'{field}' is not a plain number; use the cell format 'General'")
    return TRUTH.get(field.lower(), field or None)
