"""Describes any Python value in a line that is the same in every run, and changes when it does.

`repr` will not do: it holds addresses, orders a set by chance, and calls every lambda the same.
"""

import ast
import dataclasses
import functools
import hashlib
import inspect
import linecache
import re
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from enum import Enum
from pathlib import PurePath
from types import CodeType, FunctionType
from typing import Any

_MOST_CHARACTERS = 120
_PLAIN_TYPES = (type(None), bool, int, float, complex, str, bytes)
_MODULES_LEFT_OUT = ("builtins", "__main__", "__mp_main__")
# A `repr` that shows an address, or leaves something out.
_UNRELIABLE = re.compile(r"0x[0-9a-fA-F]{6,}|\.\.\.")


def describe(value: Any, *, trusts_repr: bool = True) -> str:
    """Without `trusts_repr`, an object is described by its state even if it has a `repr`."""
    return _Describer(trusts_repr).text(value)


def digest(text: str) -> str:
    return "#" + hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:8]


class _Describer:
    def __init__(self, trusts_repr: bool) -> None:
        self._trusts_repr = trusts_repr
        # By id. Each value is kept too, so that no other can take its id.
        self._known: dict[int, tuple[Any, str]] = {}

    def text(self, value: Any) -> str:
        if type(value) in _PLAIN_TYPES:
            return _shortened(repr(value))
        if id(value) not in self._known:
            self._known[id(value)] = value, "…"  # for a value that holds itself
            text = self._of_code(value) or self._of_data(value) or self._of_object(value)
            self._known[id(value)] = value, _shortened(text)
        return self._known[id(value)][1]

    def _of_code(self, value: Any) -> str | None:
        if inspect.ismodule(value):
            return value.__name__
        if isinstance(value, Enum):
            return f"{type(value).__name__}.{value.name}"
        if isinstance(value, functools.partial):
            return self._call("partial", [value.func, *value.args], value.keywords)
        if callable(value) and (name := _importable_name(value)):
            return name
        if inspect.isroutine(value) and getattr(value, "__self__", None) is not None:
            return f"{self.text(value.__self__)}.{value.__name__}"  # type: ignore[union-attr]
        if isinstance(value, FunctionType):
            name = _lambda_text(value) if value.__name__ == "<lambda>" else value.__name__
            captured = self._arguments([], _captured(value))
            return f"{name} with {captured}" if captured else name
        return value.__name__ if isinstance(value, type) else None

    def _of_data(self, value: Any) -> str | None:
        kind = type(value)
        if isinstance(value, PurePath):
            return self._call("Path", [value.as_posix()], {})
        if dataclasses.is_dataclass(value) and self._trusts_repr:
            shown = [field.name for field in dataclasses.fields(value) if field.repr]
            return self._call(kind.__name__, [], {n: getattr(value, n, None) for n in shown})
        if isinstance(value, tuple) and hasattr(value, "_asdict"):
            return self._call(kind.__name__, [], value._asdict())
        if isinstance(value, tuple | list | set | frozenset | Mapping):
            text = self._of_collection(value)
            return text if kind in (tuple, list, set, dict) else f"{kind.__name__}({text})"
        if hasattr(value, "shape") and hasattr(value, "to_dict"):  # pandas
            return self._call(kind.__name__, [value.to_dict()], {})
        if hasattr(value, "shape") and hasattr(value, "tolist") and not _is_a_time(value):
            plain = value.tolist()
            if type(plain) is not kind:
                return self._call("array", [plain], {}) if value.shape else self.text(plain)
        return None

    def _of_collection(self, value: Any) -> str:
        if isinstance(value, Mapping):
            pairs = (f"{self.text(key)}: {self.text(item)}" for key, item in value.items())
            return f"{{{', '.join(sorted(pairs))}}}"
        items = list(map(self.text, value))
        if isinstance(value, list):
            return f"[{', '.join(items)}]"
        if isinstance(value, tuple):
            return f"({', '.join(items)}{',' if len(items) == 1 else ''})"
        return f"{{{', '.join(sorted(items))}}}" if items else "set()"

    def _of_object(self, value: Any) -> str:
        shown = repr(value)
        is_reliable = not _UNRELIABLE.search(shown)
        if is_reliable and self._trusts_repr:
            return " ".join(shown.split())
        arguments, state = _state(value)
        if not (arguments or state) and is_reliable:
            return shown
        return self._call(type(value).__name__, arguments, state)

    def _call(self, name: str, arguments: Iterable[Any], keywords: Mapping[str, Any]) -> str:
        return f"{name}({self._arguments(arguments, keywords)})"

    def _arguments(self, arguments: Iterable[Any], keywords: Mapping[str, Any]) -> str:
        named = (f"{name}={self.text(keywords[name])}" for name in sorted(keywords, key=str))
        return ", ".join([*map(self.text, arguments), *named])


def _shortened(text: str) -> str:
    if len(text) <= _MOST_CHARACTERS:
        return text
    ending = f"… {digest(text)}"
    return text[: _MOST_CHARACTERS - len(ending)] + ending


def _is_a_time(array: Any) -> bool:
    """NumPy turns these into numbers without their unit."""
    return getattr(getattr(array, "dtype", None), "kind", None) in ("m", "M") and not array.shape


def _importable_name(value: Any) -> str | None:
    """As in `math.sin`, without the private modules that a library renames between versions."""
    module, name = getattr(value, "__module__", None), getattr(value, "__qualname__", None)
    if not (isinstance(module, str) and isinstance(name, str)):
        return None
    found: Any = sys.modules.get(module)
    for part in name.split("."):
        found = getattr(found, part, None)
    if found is not value:
        return None
    return name if module in _MODULES_LEFT_OUT else f"{module.split('._')[0].lstrip('_')}.{name}"


def _captured(function: FunctionType) -> dict[str, Any]:
    """What tells apart the functions that one piece of code has made."""
    code = function.__code__
    names = code.co_varnames[: code.co_argcount]
    captured = dict(zip(names[::-1], (function.__defaults__ or ())[::-1], strict=False))
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # a variable that has no value yet
            captured[name] = cell.cell_contents
    return captured | (function.__kwdefaults__ or {})


def _lambda_text(function: FunctionType) -> str:
    """Its source. One that was typed at a prompt has none, and gets a digest of its code."""
    code = function.__code__
    source = "".join(linecache.getlines(code.co_filename, function.__globals__))
    spans = [
        ((line, column), (end_line, end_column))
        for line, end_line, column, end_column in code.co_positions()
        if line and end_line and column is not None and end_column
    ]
    with suppress(SyntaxError, ValueError):
        # The walk goes from the outside in, and lambdas may be nested.
        for node in reversed(list(ast.walk(ast.parse(source)))):
            if spans and isinstance(node, ast.Lambda) and _has_body(node, spans):
                return ast.unparse(node)
    return f"lambda {digest(_code_text(code))}"


def _has_body(node: ast.Lambda, spans: list[tuple[tuple[int, int], tuple[int, int]]]) -> bool:
    body = node.body
    return ((body.lineno, body.col_offset), (body.end_lineno, body.end_col_offset)) == (
        min(start for start, _ in spans),
        max(end for _, end in spans),
    )


def _code_text(code: CodeType) -> str:
    constants = [_code_text(c) if isinstance(c, CodeType) else describe(c) for c in code.co_consts]
    return repr([code.co_code, code.co_names, constants])


def _state(value: Any) -> tuple[list[Any], dict[str, Any]]:
    """What a copy would be made from, which shows the state of compiled objects too."""
    try:
        recipe = value.__reduce_ex__(4)
        arguments = [each for each in recipe[1] if each is not type(value)]
        state = recipe[2] if len(recipe) > 2 else None
    except Exception:  # any object may come, with any fault in its methods
        arguments, state = [], getattr(value, "__dict__", None)
    parts = state if isinstance(state, tuple) else (state,)  # with slots, there are two
    if all(part is None or isinstance(part, dict) for part in parts):
        return arguments, {name: item for part in parts if part for name, item in part.items()}
    return [*arguments, state], {}
