"""What calamine does not report, from a workbook's XML: hidden rows, and formulas that have no value."""

import re
import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree

from .tables import UNCALCULATED

# A sheet may have millions of cells. Searching for the few of interest is much quicker than parsing all.
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row\b(?=[^>]*\bhidden="(?:1|true)")[^>]*\br="(\d+)"')
_NO_VALUE = re.compile(
    rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f\b[^>]*/>)\s*(?:<(?:\w+:)?v\s*/>|<v></v>)?\s*</(?:\w+:)?c>"
)
_ERROR = re.compile(rb't="e"[^>]*>[^#]{0,2000}(#[^<]{1,20})')
_ADDRESS = re.compile(rb' r="([A-Z]{1,3})(\d+)"')
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_ODS_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_MOST_REPEATS = 10_000  # an ods sheet ends in one empty row, repeated a million times


@dataclass
class Marks:
    """A sheet's hidden rows, and its faulty formulas by row and column."""

    hidden: set[int] = field(default_factory=set)
    faults: dict[int, dict[int, str]] = field(default_factory=dict)


def unpacked_bytes(path: Path) -> int:
    """The size of the workbook's content."""
    try:
        with zipfile.ZipFile(path) as archive:
            return sum(entry.file_size for entry in archive.infolist())
    except (zipfile.BadZipFile, NotImplementedError, UnicodeDecodeError):  # an xls file, or a damaged one
        return path.stat().st_size


def _column(letters: bytes) -> int:
    """The position of a column, from 0 for A."""
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number - 1


def _xlsx_sheet(archive: zipfile.ZipFile, title: str) -> bytes:
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    attributes = {sheet.get("name"): sheet.attrib for sheet in sheets}[title]
    targets = {link.get("Id"): link.attrib["Target"] for link in links}
    target = next(targets[value] for name, value in attributes.items() if name.endswith("}id"))
    return archive.read("xl/" + target.removeprefix("/").removeprefix("xl/"))


def _xlsx_marks(xml: bytes) -> Marks:
    found = Marks()
    if b"hidden=" in xml:
        found.hidden = {int(number) for number in _HIDDEN_ROW.findall(xml)}
    faults = [(match.start(), match[1].decode(errors="replace")) for match in _ERROR.finditer(xml)]
    if b"f>" in xml:
        faults += [(match.start(), UNCALCULATED) for match in _NO_VALUE.finditer(xml)]
    for position, text in faults:
        opening = max(xml.rfind(tag, max(0, position - 10_000), position) for tag in (b"<c ", b":c "))
        tag = xml[opening : xml.find(b">", opening)]
        address = _ADDRESS.search(tag)
        if address and b't="str"' not in tag:  # that is a formula whose value is empty text
            found.faults.setdefault(int(address[2]), {})[_column(address[1])] = text
    return found


def _ods_faults(row: ElementTree.Element) -> dict[int, str]:
    faults = {}
    column = 0
    for cell in row:
        has_value = any(name.endswith("}value-type") for name in cell.attrib)
        if cell.get(_ODS_TYPE) == "error":
            faults[column] = "".join(cell.itertext())
        elif cell.get(f"{_ODS}formula") and not has_value and len(cell) == 0:
            faults[column] = UNCALCULATED
        column += int(cell.get(f"{_ODS}number-columns-repeated", 1))
    return faults


def _ods_marks(table: ElementTree.Element) -> Marks:
    found = Marks()
    number = 1
    for row in table.iter(f"{_ODS}table-row"):
        repeats = int(row.get(f"{_ODS}number-rows-repeated", 1))
        if row.get(f"{_ODS}visibility", "visible") != "visible":
            found.hidden.update(range(number, number + min(repeats, _MOST_REPEATS)))
        if faults := _ods_faults(row):
            found.faults[number] = faults
        number += repeats
    return found


def marks(path: Path, titles: list[str]) -> dict[str, Marks]:
    """The marks on these sheets of an xlsx or ods workbook. The binary formats show none."""
    found = {title: Marks() for title in titles}
    with path.open("rb") as file:
        if file.read(2) != b"PK":  # not a zip archive
            return found
    with zipfile.ZipFile(path) as archive:
        if "xl/workbook.xml" in archive.namelist():
            return {title: _xlsx_marks(_xlsx_sheet(archive, title)) for title in titles}
        xml = archive.read("content.xml") if "content.xml" in archive.namelist() else b""
    if b":visibility=" not in xml and b":formula=" not in xml:
        return found
    tables = ElementTree.fromstring(xml).iter(f"{_ODS}table")
    return found | {table.get(f"{_ODS}name", ""): _ods_marks(table) for table in tables}
