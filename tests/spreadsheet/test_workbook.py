import datetime
import io
import zipfile

import openpyxl
import pytest

from tests.spreadsheet.rows import read_rows
from trisect_server import limits
from trisect_server.spreadsheet.reading import UnreadableTable
from trisect_server.spreadsheet.sheet import TableTooLarge

X = {"name": "x", "low": 0.0, "high": 5000.0}
SHEET = "xl/worksheets/sheet1.xml"
RUNS = [["x", "value"], [0.5, 1]]


def workbook(hidden=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def edited(data, part, old, new):
    """As another program would have saved it."""
    saved = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(data)) as source,
        zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as target,
    ):
        assert old in source.read(part)
        for name in source.namelist():
            content = source.read(name)
            target.writestr(name, content.replace(old, new) if name == part else content)
    return saved.getvalue()


def with_result(result, attributes=b""):
    data = workbook(runs=[["x", "value"], [1, 2], [0.5, "=A3*2"]])
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        text = archive.read(SHEET)
    cell = text[text.index(b'<c r="B3"') : text.rindex(b"</row>")]
    return edited(data, SHEET, cell, b'<c r="B3"%s><f>A3*2</f><v>%s</v></c>' % (attributes, result))


def read(data, *parameters, **options):
    return [
        (*row["params"].values(), row["value"])
        for _, row in read_rows(data, parameters or [X], **options)
    ]


def test_a_sheet_reads_as_its_csv_would():
    rows = [["Runs"], [], [None, "X", "Value"], [None, "mm", "kg"], [None, 0.5, 1, "a note"]]
    rows += [["# odd", 1, -9], [None, "1,5", "#N/A"], [None, 2], [None, 3, "#DIV/0!"]]
    assert read(workbook(runs=rows)) == [(0.5, 1), (1.5, None), (2, None), (3, None)]


def test_a_stored_number_has_no_mark_between_thousands():
    data = workbook(runs=[["x", "value"], [1.234, "0,5"]])
    assert read(data, decimal="comma") == read(data) == [(1.234, 0.5)]


def test_choices_are_found_as_excel_stores_them():
    values = [True, 1, "2.5", "2026-03-02", 1 / 3]
    cells = [True, 1, 2.5, datetime.date(2026, 3, 2), 0.333333333333333]
    data = workbook(runs=[["c", "value"], *([cell, 1] for cell in cells)])
    found = [choice for choice, _ in read(data, {"name": "c", "type": "choice", "values": values})]
    assert repr(found) == repr(values)


@pytest.mark.parametrize("cell", [datetime.date(2026, 3, 2), datetime.time(1, 30), True])
def test_a_date_or_a_truth_value_is_no_number(cell):
    with pytest.raises(UnreadableTable, match=r"Row 2, column 'value': .* is not a number"):
        read(workbook(runs=[["x", "value"], [0.5, cell]]))


def test_a_formula_gives_its_saved_result():
    assert read(with_result(b"1.5")) == [(1, 2), (0.5, 1.5)]
    assert read(with_result(b"", b' t="str"')) == [(1, 2), (0.5, None)]
    calculated = edited(with_result(b"0"), "xl/workbook.xml", b'fullCalcOnLoad="1"', b"")
    assert read(calculated) == [(1, 2), (0.5, 0)]


@pytest.mark.parametrize("placeholder", [b"", b"0"])
def test_a_formula_that_was_never_computed_is_refused(placeholder):
    with pytest.raises(UnreadableTable, match=r"Row 3.*'=A3\*2' has no saved result"):
        read(with_result(placeholder))


def test_rows_past_the_size_that_a_sheet_states_are_read():
    assert read(edited(workbook(runs=RUNS), SHEET, b'ref="A1:B2"', b'ref="A1"')) == [(0.5, 1)]


def test_the_only_visible_sheet_with_the_columns_is_taken():
    data = workbook(notes=[["About x"]], old=[["x", "value"], [1, 9]], runs=RUNS, hidden=["old"])
    assert read(data) == [(0.5, 1)]
    assert read(data, sheet="OLD") == [(1, 9)]


@pytest.mark.parametrize(
    ("sheet", "message"),
    [(None, "'May', 'June' all have the columns.*--sheet"), ("July", "sheets are 'May', 'June'")],
)
def test_a_sheet_is_never_guessed(sheet, message):
    with pytest.raises(UnreadableTable, match=message):
        read(workbook(May=RUNS, June=RUNS), sheet=sheet)


@pytest.mark.parametrize(
    "data",
    [
        workbook(runs=RUNS)[:-200],
        edited(workbook(runs=RUNS), SHEET, b"</sheetData>", b""),
        b"\xd0\xcf\x11\xe0 an old workbook",
    ],
    ids=["cut short", "broken inside", "xls"],
)
def test_what_is_no_sound_workbook_is_refused(data):
    with pytest.raises(UnreadableTable, match="Save the sheet as CSV"):
        read(data)


def test_a_workbook_that_unpacks_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "IMPORT_BYTES", 2**20)
    data = edited(workbook(runs=RUNS), SHEET, b"</sheetData>", b" " * 2**20 + b"</sheetData>")
    with pytest.raises(TableTooLarge, match="unpacks to over 1 MiB"):
        read(data)
    # The archive's directory ends with each part's size, some bytes before its name.
    size = data.rindex(SHEET.encode()) - 22
    with pytest.raises(UnreadableTable, match="damaged"):
        read(data[:size] + (100).to_bytes(4, "little") + data[size + 4 :])


@pytest.mark.parametrize(
    ("filling", "message"),
    [(b"<row></row>" * 2**20, "1,048,576 rows"), (b"<row>%s</row>" % (b"<c/>" * 2**21), "tags")],
    ids=["rows", "cells"],
)
def test_a_small_workbook_that_would_fill_the_memory_is_refused(filling, message):
    with pytest.raises(TableTooLarge, match=message):
        read(edited(workbook(runs=RUNS), SHEET, b"</sheetData>", filling + b"</sheetData>"))
