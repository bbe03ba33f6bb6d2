"""Turns a dataclass of numbers, arrays, lists and dataclasses into strict JSON, and back.

A field named `settings` holds constants. It is not stored, and `load` is given its value.
"""

import math
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from functools import cache, partial
from types import UnionType
from typing import Any, NamedTuple, TypeVar, get_args, get_origin

import numpy as np

from trisect_server.engine.numerics import Array, NumericalFailure, finite

Document = dict[str, Any]
_Record = TypeVar("_Record")
_Write = Callable[[Any], Any]
# Takes the settings, then what was stored.
_Read = Callable[[Any, Any], Any]


class OtherLayout(Exception):
    """The document was written for a class with other fields."""


class _Layout(NamedTuple):
    writers: dict[str, _Write]
    readers: dict[str, _Read]
    has_settings: bool


def dump(record: Any) -> Document:
    """Raises `NumericalFailure` if a number is not finite."""
    writers = _layout(record.__class__).writers
    return {name: write(getattr(record, name)) for name, write in writers.items()}


def load(kind: type[_Record], settings: Any, document: Document) -> _Record:
    record_type: Any = kind
    _, readers, has_settings = _layout(record_type)
    if readers.keys() != document.keys():
        raise OtherLayout
    values = {name: read(settings, document[name]) for name, read in readers.items()}
    return kind(settings=settings, **values) if has_settings else kind(**values)  # type: ignore[call-arg]


@cache
def _layout(kind: Any) -> _Layout:
    types = {field.name: field.type for field in fields(kind)}
    has_settings = types.pop("settings", None) is not None
    converters = {name: _converters(each) for name, each in types.items()}
    return _Layout(
        {name: write for name, (write, _) in converters.items()},
        {name: read for name, (_, read) in converters.items()},
        has_settings,
    )


def _converters(kind: Any) -> tuple[_Write, _Read]:
    """How a field of this type is written, and how it is read."""
    if kind is float:
        return _write_float, lambda _, number: float(number)
    if kind == Array:
        return _write_array, lambda _, numbers: np.array(numbers, dtype=float)
    if kind == list[int]:
        return lambda numbers: list(map(int, numbers)), lambda _, numbers: list(numbers)
    if isinstance(kind, type) and is_dataclass(kind):
        return dump, partial(load, kind)
    if (container := get_origin(kind)) is None:
        return kind, lambda _, value: value
    write, read = _converters(get_args(kind)[1 if container is dict else 0])
    return (
        partial(_each, container, write),
        lambda settings, items: _each(container, partial(read, settings), items),
    )


def _each(container: type, convert: _Write, items: Any) -> Any:
    if container is UnionType:
        return None if items is None else convert(items)
    if container is dict:
        return {key: convert(item) for key, item in items.items()}
    return list(map(convert, items))


def _write_float(number: float) -> float:
    if not math.isfinite(number):
        raise NumericalFailure("A searcher's state holds NaN or infinity.")
    # Adding zero turns −0.0 into 0.0, as a database may.
    return float(number) + 0.0


def _write_array(numbers: Array) -> Any:
    return (finite(numbers) + 0.0).tolist()
