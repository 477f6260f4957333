"""The cells of an xlsx workbook that hold an error, or a formula that was never calculated."""

import io
import re
import zipfile
from typing import Any
from xml.etree import ElementTree

_UNCALCULATED = "#UNCALCULATED!"
_SUSPECT = re.compile(rb'<(?:\w+:)?f[ />]| t="e"')
_CELL = re.compile(rb"<(?:\w+:)?c ([^>]*[^/>])>(.*?)</(?:\w+:)?c>", re.S)
_VALUE = re.compile(rb"<(?:\w+:)?v(?: [^>/]*)?>([^<]*)")
_PLACE = re.compile(rb'\br="([A-Z]{1,3})(\d{1,7})"')


def mark_failed_formulas(rows: list[list[Any]], data: bytes, sheet: str) -> None:
    """Write the error into each such cell of `rows`, where the library leaves it empty, which may mean no."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            book = archive.read("xl/workbook.xml")
            xml = archive.read(_member(book, archive.read("xl/_rels/workbook.xml.rels"), sheet))
    except (zipfile.BadZipFile, ElementTree.ParseError, KeyError):
        return
    if not _SUSPECT.search(xml):
        return
    errors, results = {}, {}
    for cell in _CELL.finditer(xml):
        if _SUSPECT.search(cell[0]) and (place := _PLACE.search(cell[1])):
            value = found[1].decode(errors="replace") if (found := _VALUE.search(cell[2])) else ""
            if b't="e"' in cell[1] or not (value or b't="str"' in cell[1]):
                errors[place.groups()] = value or _UNCALCULATED
            else:
                results[place.groups()] = value
    # Some programs store 0 for every formula, and ask the spreadsheet to calculate on opening.
    if set(results.values()) == {"0"} and re.search(rb'fullCalcOnLoad="(1|true)"', book):
        errors |= dict.fromkeys(results, _UNCALCULATED)
    for (letters, number), error in errors.items():
        column = sum((letter - 64) * 26**power for power, letter in enumerate(letters[::-1])) - 1
        if 0 < int(number) <= len(rows) and column < len(rows[0]):
            rows[int(number) - 1][column] = error


def _member(book: bytes, relations: bytes, sheet: str) -> str:
    """The file in the archive that holds the sheet."""
    sheets = {each.get("name"): each for each in ElementTree.fromstring(book).iterfind(".//{*}sheet")}
    key = {name.rpartition("}")[2]: value for name, value in sheets[sheet].items()}["id"]
    target = {each.get("Id"): each.get("Target", "") for each in ElementTree.fromstring(relations)}[key]
    return target[1:] if target.startswith("/") else f"xl/{target}"
