"""The text that stands for a choice which JSON cannot hold, such as None or a function."""

import ast
import json
import math
import reprlib
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from decimal import Decimal
from pathlib import Path, PurePath
from typing import Any

from trisect._errors import InvalidRequest, invalid
from trisect._problem.descriptions import describe, digest
from trisect._values import as_text

# The kinds of value that their label alone gives back. None of these readers runs any code.
READERS: dict[str, Callable[[str], Any]] = {
    "literal": ast.literal_eval,
    "path": Path,
    "float": float,
    "decimal": Decimal,
}
# The kind of any other value.
OBJECT = "object"


def fits_json(value: Any) -> bool:
    return isinstance(value, int | str) or (isinstance(value, float) and math.isfinite(value))


def stored_values(name: str, values: Sequence[Any], labels: Any) -> list[Any]:
    """Each value as the server has it. `labels` are the user's own, or None."""
    if labels is not None:
        return _checked(name, values, labels)
    try:
        stored = [value if fits_json(value) else _label(value) for value in values]
        uses = Counter(map(as_text, stored))  # a CSV file could not tell 1 from "1"
        for index, value in enumerate(values):
            if uses[as_text(stored[index])] > 1 and not fits_json(value):
                stored[index] += f" {digest(describe(value, trusts_repr=False))}"
    except RecursionError:
        raise _needs_labels(f"A choice of {name!r} is nested too deeply. Simplify it.") from None
    made = Counter(each for each, value in zip(stored, values, strict=True) if not fits_json(value))
    if twice := [label for label, count in made.items() if count > 1]:
        raise _needs_labels(
            f"Two choices of {name!r} are the same, or nothing tells them apart: "
            f"{twice[0].rpartition(' #')[0]}. Remove one."
        )
    return stored


def kind_of(value: Any, label: str) -> str:
    for kind, read in READERS.items():
        with suppress(Exception):  # a label is any text, and each reader has its own errors
            if type(back := read(label)) is type(value) and describe(back) == describe(value):
                return kind
    return OBJECT


def _label(value: Any) -> str:
    if isinstance(value, PurePath | Decimal):
        return str(value)
    return json.dumps(value) if isinstance(value, float) else describe(value)


def _checked(name: str, values: Sequence[Any], labels: Any) -> list[str]:
    is_list = isinstance(labels, list | tuple) and all(isinstance(each, str) for each in labels)
    if not (is_list and len(labels) == len(set(labels)) == len(values)):
        raise invalid(
            "parameters",
            f"The `labels` of {name!r} must be {len(values)} different strings, one for each "
            f"choice, not {reprlib.repr(labels)}.",
        )
    for value, own in zip(values, labels, strict=True):
        if isinstance(value, str) and value != own and value in labels:
            message = f"{value!r} is one choice of {name!r}, and the label of another."
            raise invalid("parameters", message)
    return list(labels)


def _needs_labels(cause: str) -> InvalidRequest:
    return invalid("parameters", f"{cause} Or name each: trisect.choice([...], labels=[...]).")
