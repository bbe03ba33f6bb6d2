"""Opens a file of any kind as a table."""

from collections.abc import Mapping, Sequence
from typing import Any

from trisect._shared.column_finder import ColumnFinder
from trisect._shared.columns import ColumnError
from trisect._shared.text import decode, listed
from trisect_server.spreadsheet import optuna_table
from trisect_server.spreadsheet.delimited import DelimitedText
from trisect_server.spreadsheet.header import find_header
from trisect_server.spreadsheet.sheet import Sheet, UnreadableTable
from trisect_server.spreadsheet.table import Table

_ZIP_MARK = b"PK\x03\x04"
_OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"


def open_table(
    data: bytes,
    parameters: Sequence[Mapping[str, Any]],
    finder: ColumnFinder,
    sheet_name: str | None,
) -> Table:
    """Of several sheets, it takes the only one that has the columns."""
    sheets = _sheets(data, sheet_name)
    headers = {
        title: header for title, sheet in sheets.items() if (header := find_header(sheet, finder))
    }
    if not headers:
        required = listed([*finder.required.values()])
        raise UnreadableTable(f"The file is empty. Its header must name {required}.")
    fitting = [title for title, header in headers.items() if not header.missing_columns]
    if len(fitting) > 1:
        raise UnreadableTable(
            f"The sheets {listed(fitting)} all have the columns. Say which to import, with "
            "--sheet NAME (over HTTP and in Python, sheet=NAME)."
        )
    title = min(headers, key=lambda title: headers[title].missing_columns)
    header = headers[title]
    try:
        columns = finder.find(header.headings)
    except ColumnError as error:
        where = f"Sheet {title!r}, row" if len(sheets) > 1 else "Row"
        raise UnreadableTable(f"{where} {header.row.number}: {error}") from None
    return Table(sheets[title], header, columns, parameters)


def _sheets(data: bytes, name: str | None) -> Mapping[str, Sheet]:
    if data.startswith(_ZIP_MARK):
        from trisect_server.spreadsheet.workbook import read_sheets

        return read_sheets(data, name)
    if data.startswith(_OLD_OFFICE_MARK):
        raise UnreadableTable(
            "This is an .xls workbook, or one with a password. Save the sheet as CSV or .xlsx."
        )
    if name is not None:
        raise UnreadableTable(f"The file is no workbook, so it has no sheet {name!r:.100}.")
    text = decode(data)
    return {"": optuna_table.as_grid(text) or DelimitedText(text)}
