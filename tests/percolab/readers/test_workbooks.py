"""Every table reader takes an Excel workbook as it takes a paste of its sheet."""

import datetime
import io
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlwt

import percolab
from percolab import InputError
from percolab.files import read_conductivities, read_lengths, read_measurements, read_text


def xlsx(sheets, formats=None):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name == "hidden" else "visible"
        for row in rows:
            sheet.append(row)
        for (row, column), text in (formats or {}).items():
            sheet.cell(row + 1, column + 1).number_format = text
    book.save(file)
    return file.getvalue()


def xls(sheets, formats=None):
    book, file = xlwt.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        sheet.visibility = int(name == "hidden")
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                text = (formats or {}).get((row, column), "General")
                sheet.write(row, column, cell, xlwt.easyxf(num_format_str=text))
    book.save(file)
    return file.getvalue()


both = pytest.mark.parametrize("book", [xlsx, xls])
SAMPLES = [["CNT\n(wt%)", "σ (S/m)"], [0.5, 1.234e-12], [1, None], [1.125, "1.2×10^-3"], [2, 1 / 3]]


@both
def test_a_table_below_a_title_and_beside_empty_columns(book):
    rows = [["Samples of March"], [], *([None, None, *row] for row in SAMPLES)]
    data = read_conductivities(read_text(book({"Data": rows, "Empty": []})))
    assert (data.loadings, data.values) == ((0.5, 1.125, 2), (1.234e-12, 1.2e-3, 1 / 3))
    assert data.summary.endswith("skipped line 5 for a blank cell")


@both
def test_the_other_readers(book, tmp_path):
    def saved(*rows):
        (tmp_path / "book.xlsx").write_bytes(book({"Sheet1": rows, "Notes": [["mine"]]}))
        return tmp_path / "book.xlsx"

    lengths = read_lengths(read_text(saved(["Length (µm)"], [1.5], [2])))
    assert (lengths.values, lengths.unit) == ((1.5, 2), "µm")
    [point] = read_measurements(read_text(saved(["Aspect ratio", "Threshold"], [50, 0.01]))).points
    assert (point.aspect_ratio, point.threshold) == (50, 0.01)
    cell = saved(["from", "to", "x", "y"], ["a", "a", 1, 0], ["a", "a", 0, 1])
    assert percolab.Lattice(cell=cell).cell == percolab.Lattice(cell="0 0 1 0; 0 0 0 1").cell
    assert percolab.Soft(connection=saved(["r", "g"], [0, 1], [2, 0])).connection == (
        (0, 1),
        (2, 0),
    )
    ring = saved(["source", "target"], ["New York", "Rome"], ["Rome", 3], [3, "New York"])
    summary = percolab.Network.read(ring).summary
    assert "3 nodes" in summary
    assert "ignored 'Notes'" in summary
    assert "comment" not in summary


def test_a_scan_that_excel_has_saved(tmp_path):
    scan = percolab.scan(percolab.ErdosRenyi(), {"mean_degree": [2, 4]}, out=tmp_path / "scan.csv")
    pd.read_csv(tmp_path / "scan.csv").to_excel(tmp_path / "scan.xlsx", index=False)
    assert list(percolab.read_scan(tmp_path / "scan.xlsx").value) == pytest.approx(list(scan.value))


@both
def test_sheets(book, tmp_path):
    other = [["wt%", "S/m"], [7, 8]]
    sheets = {"Read me": [["By Ann"]], "hidden": other, "PA 12": SAMPLES, "PC": other}
    (path := tmp_path / "a@b.xls").write_bytes(book(sheets))
    summary = read_conductivities(read_text(path)).summary
    assert "read sheet 'PA 12' of the workbook, and ignored 'Read me', 'PC'" in summary
    assert read_text(f"{path}@pc") == read_text(f"{path}@3") == "wt%\tS/m\n7\t8\n"
    with pytest.raises(InputError, match="no sheet 'PE'; it has 'Read me'"):
        read_text(f"{path}@PE")


@both
def test_cells_read_as_the_sheet_shows_them(book):
    row = [0.015, 1.5, datetime.datetime(2024, 5, 1), True, 'say "hi"']
    formats = {(0, 0): "0.0%", (0, 1): '0.0"%"', (0, 2): "yyyy-mm-dd"}
    text = read_text(book({"A": [row]}, formats))
    assert text == '1.5%\t1.5\t2024-05-01 00:00:00\tTrue\t"say ""hi"""\n'


def with_part(data, name, content):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(file, "w", 8) as new:
        for part in old.namelist():
            new.writestr(part, content(old.read(part)) if part == name else old.read(part))
    return file.getvalue()


SHEET = "xl/worksheets/sheet1.xml"


def test_large_workbooks_are_refused_before_they_are_parsed(monkeypatch):
    padded = with_part(xlsx({"A": SAMPLES}), SHEET, lambda xml: xml + b" " * 25_000_000)
    monkeypatch.delattr(openpyxl, "load_workbook")
    with pytest.raises(InputError, match="unpacks to more than the limit of 25 MB"):
        read_text(padded)
    with pytest.raises(InputError, match="workbook holds more than the limit of 5 MB"):
        read_text(xls({"A": SAMPLES}) + bytes(5_000_000), 10**9)


def test_small_workbooks_with_huge_sheets_are_refused():
    data = xlsx({"A": [[1, 2], [3]]})
    corner = with_part(
        data, SHEET, lambda xml: xml.replace(b'r="2"><c r="A2"', b'r="9999"><c r="XFD9999"')
    )
    with pytest.raises(InputError, match="spans more than the limit of 5,000,000 cells"):
        read_text(corner)
    with pytest.raises(InputError, match="more than the limit of 5 MB of text"):
        read_text(xls({"A": [["x" * 30_000]] * 200}))


@both
def test_damaged_and_empty_workbooks(book):
    data = book({"A": SAMPLES})
    for length in (8, 600, len(data) // 3):
        with pytest.raises(InputError, match="no Excel workbook that can be read"):
            read_text(data[:length])
    with pytest.raises(InputError, match="empty"):
        read_text(book({"A": []}))


def test_another_zip_archive():
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("data.csv", "1,2")
    with pytest.raises(InputError, match="zip archive, but no Excel workbook"):
        read_text(file.getvalue())
