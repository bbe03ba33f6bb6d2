"""Reads the sheets of an Excel workbook. It is imported only for one, as openpyxl loads slowly."""

import copy
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from itertools import islice
from typing import Any

import openpyxl

from trisect._shared.text import listed, loosely
from trisect_server import limits
from trisect_server.spreadsheet.sheet import (
    Grid,
    StoredNumber,
    TableTooLarge,
    UnreadableTable,
    check_row_number,
)

# They are about what openpyxl would lose in saving a workbook, which is never done here.
warnings.filterwarnings("ignore", module=r"openpyxl\.")

_ROW_TAG = re.compile(rb"<row[ />]")
# openpyxl holds a part's XML in memory, but lets go of it after each row and each shared string.
_RELEASING_TAG = re.compile(rb"[/:](row|si)>")
_MOST_TAGS_HELD = 1_000_000
_UNREAD = re.compile("calcChain|pivotCache|drawings|externalLinks")
_RECALCULATES = re.compile(rb'fullCalcOnLoad="(1|true)"')


def read_sheets(data: bytes, name: str | None) -> dict[str, Grid]:
    """The sheet of this name, or else all that are not hidden."""
    with _refusing_damage():
        _check_unpacked_size(data)
        workbook = _Workbook(data)
    sheets = workbook.formulas.worksheets
    titles = [sheet.title for sheet in sheets]
    if name is None:
        chosen = [sheet.title for sheet in sheets if sheet.sheet_state == "visible"]
    elif name in titles:
        chosen = [name]
    elif not (chosen := [title for title in titles if loosely(title) == loosely(name)]):
        raise UnreadableTable(f"There is no sheet {name!r:.100}. The sheets are {listed(titles)}.")
    return {title: Grid(partial(workbook.rows, title)) for title in chosen}


class _Workbook:
    """openpyxl shows either formulas or their results, and a missing result looks like a blank."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self.formulas = self._load(data_only=False)

    def rows(self, title: str, width: int | None) -> Iterator[list[str]]:
        with _refusing_damage():
            results, results_read = None, 0
            for number, row in enumerate(_cells(self.formulas[title], width)):
                texts = [_text(cell.value) if cell.value is not None else "" for cell in row]
                formulas = [column for column, cell in enumerate(row) if cell.data_type == "f"]
                if formulas:
                    results = results or _cells(self._results[title], width)
                    computed = next(islice(results, number - results_read, None))
                    results_read = number + 1
                    for column in formulas:
                        texts[column] = self._result(row[column].value, computed[column])
                yield texts

    def _result(self, formula: Any, cell: Any) -> str:
        """The formula itself if nothing has computed it, so that it is refused as a number."""
        if cell.value is None and cell.data_type == "str":
            return ""
        if cell.value is None or (cell.value == 0 and self._awaits_calculation):
            return formula if isinstance(formula, str) else "=…"
        return _text(cell.value)

    @cached_property
    def _results(self) -> Any:
        return self._load(data_only=True)

    @cached_property
    def _awaits_calculation(self) -> bool:
        """XlsxWriter saves 0 as the result of every formula, and asks Excel to compute them."""
        with zipfile.ZipFile(io.BytesIO(self._data)) as archive:
            parts = [name for name in archive.namelist() if name.endswith("workbook.xml")]
            return any(_RECALCULATES.search(archive.read(part)) for part in parts)

    def _load(self, *, data_only: bool) -> Any:
        return openpyxl.load_workbook(
            io.BytesIO(self._data), read_only=True, data_only=data_only, keep_links=False
        )


def _cells(sheet: Any, width: int | None) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs state too small a size, and rows would be lost
    yield from sheet.iter_rows(max_col=width)


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return StoredNumber(repr(value))
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return str(value)


def _check_unpacked_size(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        if sum(part.file_size for part in parts) > limits.IMPORT_BYTES:
            raise TableTooLarge(
                f"The workbook unpacks to over {limits.IMPORT_BYTES // 2**20} MiB. "
                "Save the sheet as CSV, or split it."
            )
        for part in parts:
            _check_part(archive, part)


def _check_part(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> None:
    """Unpacks a piece at a time. openpyxl would unpack a part whole, whatever size it states."""
    if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise zipfile.BadZipFile(f"{part.filename} is compressed as in no workbook")
    longer = copy.copy(part)
    longer.file_size += 1
    size = rows = tags_held = 0
    # The end of the piece before: too short for a row's tag, but it may hold the start of one.
    seam = b""
    is_read = part.filename.endswith((".xml", ".rels")) and not _UNREAD.search(part.filename)
    with archive.open(longer) as content:
        while piece := content.read(2**20):
            size += len(piece)
            rows += len(_ROW_TAG.findall(seam + piece))
            seam = piece[-len(b"<row") :]
            check_row_number(rows)
            tags_held = piece.count(b"<") + (0 if _RELEASING_TAG.search(piece) else tags_held)
            if is_read and tags_held > _MOST_TAGS_HELD:
                raise TableTooLarge(
                    f"The workbook's {part.filename:.100} has a row or a list of over "
                    f"{_MOST_TAGS_HELD:,} XML tags. Save the sheet as CSV."
                )
    if size > part.file_size:
        raise zipfile.BadZipFile(f"{part.filename} is larger than it states")


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (UnreadableTable, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its ZIP and XML readers raise
        raise UnreadableTable(
            f"This is no .xlsx workbook, or a damaged one ({error!s:.200}). Save the sheet as CSV."
        ) from None
