"""Reads one cell as each kind of field. A `ValueError` says what is wrong with it."""

import json
import math
import re
from typing import Any

from trisect._shared.exports import as_flag, is_no_value
from trisect._shared.text import trim
from trisect_server import limits
from trisect_server.spreadsheet.decimals import Decimals
from trisect_server.spreadsheet.sheet import StoredNumber

_DIGITS = re.compile(r"[+-]?[0-9]{1,30}")


def _bare(cell: str) -> str:
    """Without the apostrophe that people type to keep a spreadsheet from rounding a number."""
    return trim(cell).removeprefix("'")


def _number(decimals: Decimals, cell: str) -> float:
    if isinstance(cell, StoredNumber):
        return float(cell)
    if not (text := _bare(cell)):
        raise ValueError("the cell is empty")
    return decimals.read(text)


def read_value(decimals: Decimals, cell: str) -> float | None:
    if (plain := decimals.read_plain(cell)) is not None:
        return plain
    return None if is_no_value(_bare(cell)) else _number(decimals, cell)


def read_output(decimals: Decimals, cell: str) -> float | None:
    flag = as_flag(cell)
    return read_value(decimals, cell) if flag is None else flag


def read_real(decimals: Decimals, cell: str) -> float:
    number = decimals.read_plain(cell) or _number(decimals, cell)
    if not math.isfinite(number):
        raise ValueError(f"{trim(cell)[:80]!r} is not a finite number")
    return number


def read_integer(decimals: Decimals, cell: str) -> int:
    if _DIGITS.fullmatch(text := _bare(cell)):
        return int(text)
    number = read_real(decimals, cell)
    if not number.is_integer():
        raise ValueError(f"{text[:80]!r} is not a whole number")
    return int(number)


def read_steps(decimals: Decimals, cell: str) -> int | None:
    return (
        None if is_no_value(cell) or trim(cell).lower() == "nan" else read_integer(decimals, cell)
    )


def read_seed(decimals: Decimals, cell: str) -> int | None:
    """Anything but a whole number is a column of the user's own."""
    try:
        number = read_integer(decimals, cell)
    except ValueError:
        return None
    return number if 0 <= number <= limits.WHOLE else None


def read_metadata(cell: str) -> Any:
    """An export has a JSON object here. Anything else is a column of the user's own."""
    try:
        return json.loads(cell) if cell.startswith("{") else None
    except (ValueError, RecursionError):
        return None
