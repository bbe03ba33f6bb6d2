"""Which column of a table holds what. Files and DataFrames both go by this."""

import shlex
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from trisect._shared import exports
from trisect._shared.text import listed, loosely, trim

# What a row may hold beside its parameters.
FIELDS = ("value", "state", "steps", "reason", "metadata")
# The name to give a column that is to be left out.
IGNORED = ""


class ColumnError(ValueError):
    """The message says which option to give."""


@dataclass(frozen=True)
class Columns:
    # For each parameter and field that the table has: its column, counted from 0.
    index: dict[str, int]
    read_state: Callable[[str], str | None]
    # How many cells a row needs to reach all of them, and to reach those that are required.
    width: int
    required_width: int


class ColumnFinder:
    """Goes by the user's `renames` first, then by a tool's conventions, then by the names."""

    def __init__(
        self, parameters: Sequence[Mapping[str, Any]], renames: Mapping[str, str] | None = None
    ) -> None:
        self._parameters = {parameter["name"]: parameter for parameter in parameters}
        self._renames = dict(renames or {})
        check_renames(self._renames, [*self._parameters])
        free = [name for name, parameter in self._parameters.items() if not _is_fixed(parameter)]
        self.required = [*free, "value"]
        renamed = {*self._renames.values()}
        self._keys = {
            name: _key(name) for name in (*self._parameters, *FIELDS) if name not in renamed
        }

    def count_missing(self, headings: Sequence[str]) -> int:
        """How many of the required columns a row would lack, if it were the header."""
        matches = self._match(headings, exports.recognize(headings, self._parameters))
        return sum(name not in matches for name in self.required)

    def find(self, headings: Sequence[str]) -> Columns:
        for heading in self._renames:
            if not _columns_headed(heading, headings):
                raise ColumnError(
                    f"the header has no column {heading!r:.100}. "
                    f"Its columns are {listed(headings)}."
                )
        export = exports.recognize(headings, self._parameters)
        matches = self._match(headings, export)
        if missing := [name for name in self.required if name not in matches]:
            raise ColumnError(_explain_missing(missing, headings))
        taken = {column for columns in matches.values() for column in columns}
        if unknown := [headings[column] for column in export.parameters if column not in taken]:
            raise ColumnError(
                f"{unknown[0]!r:.100} is a parameter that the session does not have. "
                f"Give it its name in the session, or leave it out: {_option(unknown[0], IGNORED)}"
            )
        matches.pop(IGNORED, None)
        renamed = "state" in self._renames.values()
        read_state = exports.read_state if renamed else export.read_state
        index = _one_each(matches, headings)
        required_width = 1 + max(index[name] for name in self.required)
        return Columns(index, read_state, 1 + max(index.values()), required_width)

    def _match(self, headings: Sequence[str], export: exports.Export) -> dict[str, list[int]]:
        """The columns that each name may mean. One that spells a name exactly means no other."""
        matches: dict[str, list[int]] = {}
        for heading, name in self._renames.items():
            if columns := _columns_headed(heading, headings):
                matches.setdefault(name, []).extend(columns)
        taken = {column for columns in matches.values() for column in columns}
        exact: dict[str, list[int]] = {}
        alike: dict[str, list[int]] = {}
        for column, name in enumerate(export.names):
            if name in self._keys and column not in taken:
                exact.setdefault(name, []).append(column)
            elif name and column not in taken:
                alike.setdefault(_key(name), []).append(column)
        for name, key in self._keys.items():
            near = alike.get(key, [])
            if name in exact:
                # `Value` competes with `value`, but `created_at` does not with `created at`.
                rivals = [each for each in near if _is_same_word(export.names[each], name)]
                matches[name] = exact[name] + rivals
            elif near:
                matches[name] = near
        taken.update(*matches.values())
        results = [column for column in export.results if column not in taken]
        if results and "value" in self._keys:
            matches.setdefault("value", results)
        return matches


def parse_renames(options: Iterable[str], parameters: Sequence[str]) -> dict[str, str]:
    """Reads `HEADING=NAME`. Either side may hold an equals sign, so the known names decide."""
    names = sorted((*parameters, *FIELDS, IGNORED), key=len, reverse=True)
    renames: dict[str, str] = {}
    for option in options:
        if "=" not in option:
            raise ColumnError(f"{option!r:.100} is not HEADING=NAME, as in 'x (mm)=x'.")
        name = next((name for name in names if option.endswith(f"={name}")), None)
        if name is None:
            heading, name = map(str.strip, option.rsplit("=", 1))
        else:
            heading = option.removesuffix(f"={name}")
        if renames.setdefault(heading, name) != name:
            raise ColumnError(f"The column {heading!r:.100} is given two names. Keep one.")
    check_renames(renames, parameters)
    return renames


def check_renames(renames: Mapping[str, str], parameters: Sequence[str]) -> None:
    known, seen = {*parameters, *FIELDS, IGNORED}, set()
    for heading, name in renames.items():
        if name not in known:
            raise ColumnError(
                f"The column {heading!r:.100} cannot be named {name!r:.100}. "
                f"Give one of {listed(['value', *parameters])}."
            )
        if name in seen and name != IGNORED:
            raise ColumnError(f"Two columns are given the name {name!r}. Keep one.")
        seen.add(name)


def rename_keys(trial: Any, renames: Mapping[str, str]) -> Any:
    """For a trial in the API's own form, whose headings are its keys and those of its `params`."""
    if not (renames and isinstance(trial, Mapping) and isinstance(trial.get("params"), Mapping)):
        return trial
    fields = {key: content for key, content in trial.items() if key not in renames}
    params = {key: content for key, content in trial["params"].items() if key not in renames}
    given = {**trial, **trial["params"]}
    for heading, name in renames.items():
        target = fields if name in FIELDS else params
        target.pop(name, None)  # what the name held must not stand in for a key that is missing
        if heading in given and name != IGNORED:
            target[name] = given[heading]
    return fields | {"params": params}


def _is_fixed(parameter: Mapping[str, Any]) -> bool:
    if parameter.get("type") == "choice":
        return len(parameter["values"]) == 1
    return bool(parameter["low"] == parameter["high"])


def _key(heading: str) -> str:
    """NumPy and gnuplot write the header as a comment, and people write `_` as a space."""
    return loosely(heading.replace("_", " ")).removeprefix("#").lstrip()


def _is_same_word(heading: str, name: str) -> bool:
    return trim(heading).casefold() == name.casefold()


def _columns_headed(heading: str, headings: Sequence[str]) -> list[int]:
    if heading in headings:
        return [column for column, each in enumerate(headings) if each == heading]
    key = _key(heading)
    return [column for column, each in enumerate(headings) if each and _key(each) == key]


def _one_each(matches: dict[str, list[int]], headings: Sequence[str]) -> dict[str, int]:
    owners: dict[int, str] = {}
    for name, columns in matches.items():
        column, candidates = columns[0], [headings[each] for each in columns]
        if name == "value" and len({*map(_key, candidates)}) > 1:
            raise ColumnError(
                f"the result could be any of {listed(candidates)}. "
                f"Say which, as in {_option(candidates[0], name)}"
            )
        if len(columns) > 1:
            raise ColumnError(
                f"columns {column + 1} and {columns[1] + 1} are both named {name!r}. "
                "Rename or remove one."
            )
        if owners.setdefault(column, name) != name:
            raise ColumnError(
                f"column {column + 1} could be {owners[column]!r} or {name!r}. "
                "Spell its name exactly."
            )
    return {name: column for column, name in owners.items()}


def _explain_missing(missing: list[str], headings: Sequence[str]) -> str:
    name = missing[0]
    with_unit = tuple(f"{_key(name)}{gap}{mark}" for gap in ("", " ") for mark in "([/")
    likely = next((each for each in headings if _key(each).startswith(with_unit)), "HEADING")
    advice = "" if "".join(missing).isascii() else " If letters are garbled, save it as UTF-8."
    return (
        f"the header has no column for {listed(missing)}. Its columns are {listed(headings)}."
        f"{advice} If one has another heading, say so, as in {_option(likely, name)}"
    )


def _option(heading: str, name: str) -> str:
    heading = trim(heading)[:100]
    return (
        f"--column {shlex.quote(f'{heading}={name}')} "
        f"(over HTTP, column={heading}={name}; in Python, columns={ {heading: name} })."
    )
