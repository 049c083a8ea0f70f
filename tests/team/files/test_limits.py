"""Small files that span a vast table are refused, and with the true cause."""

import zipfile
from pathlib import Path

import openpyxl
import pytest

import swdev_lib as sw

FOLDER = Path(__file__).parent / "awkward"
READERS = [sw.read_log, sw.read_backlog, sw.read_tracker]
TOO_LARGE = "spans more than the limit"


def workbook(path, far_cells):
    """A short log, and a further sheet for each far cell."""
    book = openpyxl.Workbook()
    for row in [["errors_found"], [4], [2]]:
        book.active.append(row)
    for address in far_cells:
        book.create_sheet()[address] = "x"
    book.save(path)
    return path


@pytest.mark.parametrize("read", READERS)
def test_a_stray_cell_far_below_a_wide_header_is_refused(read):
    with pytest.raises(ValueError, match=TOO_LARGE):
        read(FOLDER / "far90.xlsx")


def test_the_sheets_count_together_unless_one_is_chosen(tmp_path):
    path = workbook(tmp_path / "log.xlsx", ["O1000000", "O1000000"])
    with pytest.raises(ValueError, match=TOO_LARGE):
        sw.read_log(path)
    assert sw.read_log(path, sheet="Sheet")["errors_found"].tolist() == [4, 2]


@pytest.mark.parametrize("columns", [90, 16_000])
def test_a_stray_cell_in_an_ods_file_is_refused(tmp_path, columns):
    far_rows = (
        '<table:table-row table:number-rows-repeated="1000000"><table:table-cell/></table:table-row>'
        f'<table:table-row><table:table-cell table:number-columns-repeated="{columns}"/>'
        '<table:table-cell office:value-type="float" office:value="1"/></table:table-row></table:table>'
    )
    with zipfile.ZipFile(FOLDER / "log.ods") as good, zipfile.ZipFile(tmp_path / "far.ods", "w") as far:
        for name in good.namelist():
            far.writestr(name, good.read(name).replace(b"</table:table>", far_rows.encode()))
    with pytest.raises(ValueError, match=TOO_LARGE):
        sw.read_log(tmp_path / "far.ods")


def test_hundreds_of_sheets_are_not_searched(tmp_path):
    with pytest.raises(ValueError, match="over 200 sheets"):
        sw.read_log(workbook(tmp_path / "log.xlsx", ["A1"] * 200))


def test_short_rows_under_a_wide_header_are_not_filled_out_for_ever(tmp_path):
    header = ",".join(["errors_found", *(f"c{column}" for column in range(999))])
    (tmp_path / "log.csv").write_text(header + "\n3" * 150_000)
    with pytest.raises(ValueError, match="header of 1,000 columns over far shorter rows"):
        sw.read_log(tmp_path / "log.csv")
