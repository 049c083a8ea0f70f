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
    for row in [["errors_found", "debug_effort"], [4, 8], [2, 8]]:
        book.active.append(row)
    for address in far_cells:
        book.create_sheet()[address] = "x"
    book.save(path)
    return path


@pytest.mark.parametrize("read", READERS)
def test_a_stray_cell_far_below_a_wide_header_is_refused(read):
    with pytest.raises(ValueError, match=TOO_LARGE):
        read(FOLDER / "far90.xlsx")


@pytest.mark.parametrize("far_cells", [["O1000000", "O1000000"], ["CL1000000"], ["XFD1048576", "A1"]])
def test_a_sheet_that_does_not_fit_beside_the_table_is_passed_over(tmp_path, far_cells):
    path = workbook(tmp_path / "log.xlsx", far_cells)
    log = sw.read_log(path)
    assert log["errors_found"].tolist() == [4, 2] and not log.attrs["warnings"]
    assert sum(TOO_LARGE in note for note in log.attrs["notes"]) == 1


def test_a_sheet_that_was_passed_over_may_be_the_record(tmp_path):
    book = openpyxl.load_workbook(workbook(tmp_path / "log.xlsx", ["CL1000000"]))
    book.active.title = "Template"
    book.save(tmp_path / "log.xlsx")
    with pytest.warns(UserWarning, match="was passed over"):
        sw.read_log(tmp_path / "log.xlsx")


def test_many_vast_sheets_are_refused_unless_one_is_chosen(tmp_path):
    path = workbook(tmp_path / "log.xlsx", ["CL1000000"] * 4)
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
