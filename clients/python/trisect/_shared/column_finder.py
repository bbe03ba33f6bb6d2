"""Which column of a table holds what. Files and DataFrames both go by this."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Any

from trisect._shared import exports
from trisect._shared.columns import FIELDS, IGNORED, ColumnError, Targets, rename_option
from trisect._shared.headings import heading_key
from trisect._shared.needs import DEFAULT_OBJECTIVE, MOST_OUTPUTS, Needs, is_output_name
from trisect._shared.noise_columns import error_columns, seed_column
from trisect._shared.parameters import is_fixed
from trisect._shared.text import listed, trim

# For each target, the columns that may hold it.
_Matches = dict[str, list[int]]


@dataclass(frozen=True)
class Columns:
    """Columns count from 0."""

    # The parameters that the table has, by name.
    parameters: dict[str, int]
    # The same by their targets, and its fields. The first objective is always `value`.
    index: dict[str, int]
    # The outputs that constraints and further objectives need, and those that are only kept.
    needed_outputs: dict[str, int]
    other_outputs: dict[str, int]
    # By the name of its output, or by `value`.
    standard_errors: dict[str, int]
    seed: int | None
    # What the objective is called in messages.
    objective: str
    read_state: Callable[[str], str | None]
    # How many cells a row needs to reach all of them, and to reach those that are required.
    width: int
    required_width: int


class ColumnFinder:
    """Goes by the user's `renames` first, then by a tool's conventions, then by the names."""

    def __init__(
        self,
        parameters: Sequence[Mapping[str, Any]],
        needs: Needs,
        renames: Mapping[str, str] | None = None,
    ) -> None:
        self._needs, self._targets = needs, Targets(needs)
        self._headings = self._targets.headings
        self._renames = self._targets.of_renames(renames or {})
        self._parameters = {*needs.parameters}
        # The name of each target that a table must have.
        needed = (each["name"] for each in parameters if not (is_fixed(each) or each.get("when")))
        self.required = {self._headings.parameters[name]: name for name in needed}
        self.required |= {self._targets.of_output(name): name for name in needs.outputs}

    def count_missing(self, headings: Sequence[str]) -> int:
        """How many of the required columns a row would lack, if it were the header."""
        matches = self._match(headings, exports.recognize(headings, self._parameters))
        return sum(target not in matches for target in self.required)

    def find(self, headings: Sequence[str]) -> Columns:
        for heading in self._renames:
            if not _columns_headed(heading, headings):
                raise ColumnError(
                    f"the header has no column {heading!r:.100}. "
                    f"Its columns are {listed(headings)}."
                )
        export = exports.recognize(headings, self._parameters)
        matches = self._match(headings, export)
        if missing := [name for target, name in self.required.items() if target not in matches]:
            self._refuse_numbered(missing, headings, _taken(matches))
            raise ColumnError(_explain_missing(missing, headings))
        taken = _taken(matches)
        if unknown := [headings[column] for column in export.parameters if column not in taken]:
            raise ColumnError(
                f"{unknown[0]!r:.100} is a parameter that the session does not have. Give it its "
                f"name in the session, or leave it out: {rename_option(unknown[0], IGNORED)}"
            )
        matches.pop(IGNORED, None)
        found = self._one_each(matches, headings)
        index: dict[str, int] = {}
        needed: dict[str, int] = {}
        others: dict[str, int] = {}
        errors: dict[str, int] = {}
        for target, column in found.items():
            if output := self._headings.marked_output(target):
                (needed if target in self.required else others)[output] = column
            elif output := self._headings.marked_error(target):
                errors["value" if output == self._needs.objective else output] = column
            else:
                index[target] = column
        others = self._unmarked_outputs(export, taken, {*needed, *others}) | others
        results = {**others, **needed, **({"value": index["value"]} if "value" in index else {})}
        unused = [column for column in range(len(headings)) if column not in taken]
        errors = error_columns(self._headings, headings, unused, results, errors)
        seed = seed_column(self._headings, export.outputs, unused)
        return Columns(
            {
                name: index[each]
                for name, each in self._headings.parameters.items()
                if each in index
            },
            index,
            needed,
            others,
            errors,
            seed,
            self.required.get("value", "value"),
            exports.read_state if "state" in self._renames.values() else export.read_state,
            width=1 + max([seed or 0, *found.values(), *others.values(), *errors.values()]),
            required_width=1 + max([0, *(found[target] for target in self.required)]),
        )

    def _refuse_numbered(
        self, missing: list[str], headings: Sequence[str], taken: set[int]
    ) -> None:
        """The other tool's order need not be the session's, so only the user can pair them."""
        lacking = [name for name in self._needs.objectives if name in missing]
        left = (heading for column, heading in enumerate(headings) if column not in taken)
        numbered = list(filter(exports.is_numbered_result, left))
        if self._needs.other_objectives and lacking and numbered:
            raise ColumnError(
                f"the header has no column for {listed(lacking)}, and does not say which objective "
                f"is in {listed(numbered)}. Name each, as in "
                f"{rename_option(numbered[0], lacking[0])}"
            )

    def _match(self, headings: Sequence[str], export: exports.Export) -> _Matches:
        """Each step takes its columns from those that the steps before it have left."""
        matches: _Matches = {}
        for heading, target in self._renames.items():
            if columns := _columns_headed(heading, headings):
                matches.setdefault(target, []).extend(columns)
        settled, taken = {*self._renames.values()}, _taken(matches)
        for column, heading in enumerate(headings):
            output = self._headings.marked_output(heading.strip())
            target = self._targets.of_output(output) if output and is_output_name(output) else ""
            if target and target not in settled and column not in taken:
                matches.setdefault(target, []).append(column)
        settled |= matches.keys()

        key = cache(heading_key)  # each step looks at every heading, and there may be very many

        def take(names: Mapping[str, str], among: Sequence[str]) -> None:
            wanted = {name: target for name, target in names.items() if target not in settled}
            for name, columns in _spelt_alike(wanted, among, _taken(matches), key).items():
                matches[wanted[name]] = columns
                settled.add(wanted[name])

        # `T` may be an output and `t` a parameter, so a loose match must not take an exact one.
        named = self._targets.named
        take(
            {heading: heading for heading in self._targets.parameters},
            ["" if name in named or name in FIELDS else name for name in export.names],
        )
        # A parameter that is named like one of our columns, in a table that does not mark it.
        marked = {name: each for name, each in self._headings.parameters.items() if each != name}
        if marked:
            take(marked, export.unmarked_parameters(headings))
        take(named, export.outputs)
        take({field: field for field in FIELDS if field != "value"}, export.names)
        if self._needs.other_objectives:
            return matches  # a result without a name could be any of them
        # In an export that has outputs, `value` is another session's objective.
        if self._needs.objective == DEFAULT_OBJECTIVE or not export.kept_outputs:
            take({"value": "value"}, export.names)
        if "value" not in settled and (results := self._results(headings, export, _taken(matches))):
            matches["value"] = results
        return matches

    def _results(
        self, headings: Sequence[str], export: exports.Export, taken: set[int]
    ) -> list[int]:
        """A tool's columns that may hold the objective. A named one is never another metric."""
        results = [column for column in export.results if column not in taken]
        if self._needs.objective == DEFAULT_OBJECTIVE:
            return results
        unnamed = [column for column in results if exports.is_unnamed_result(headings[column])]
        return [] if self._needs.objective in self._parameters else unnamed

    def _unmarked_outputs(
        self, export: exports.Export, taken: set[int], found: set[str]
    ) -> dict[str, int]:
        """An export's outputs, and in a session that names outputs, every other column too."""
        named = {*map(heading_key, self._targets.named)}
        may_hold = {
            column: name
            for column, name in enumerate(map(trim, export.outputs))
            if column not in taken and is_output_name(name) and name not in found
            if not (self._headings.clashes(name) or heading_key(name) in named)
        }
        columns = [column for column in export.kept_outputs if column in may_hold]
        if self._needs.outputs != (DEFAULT_OBJECTIVE,):
            room = MOST_OUTPUTS - len({*found, *self._needs.outputs}) - len(columns)
            rest = (column for column in may_hold if column not in export.kept_outputs)
            columns += islice(rest, max(room, 0))
        return {may_hold[column]: column for column in columns}

    def _one_each(self, matches: _Matches, headings: Sequence[str]) -> dict[str, int]:
        owners: dict[int, str] = {}
        for target, columns in matches.items():
            name = self.required.get(target, target)
            column, candidates = columns[0], [headings[each] for each in columns]
            if target == "value" and len({*map(heading_key, candidates)}) > 1:
                raise ColumnError(
                    f"the result could be any of {listed(candidates)}. "
                    f"Say which, as in {rename_option(candidates[0], name)}"
                )
            if len(columns) > 1:
                raise ColumnError(
                    f"columns {column + 1} and {columns[1] + 1} are both named {name!r}. "
                    "Rename or remove one."
                )
            if owners.setdefault(column, target) != target:
                other = self.required.get(owners[column], owners[column])
                raise ColumnError(
                    f"column {column + 1} could be {other!r} or {name!r}. Spell its name exactly."
                )
        return {target: column for column, target in owners.items()}


def _taken(matches: _Matches) -> set[int]:
    return {column for columns in matches.values() for column in columns}


def _spelt_alike(
    names: Collection[str], headings: Sequence[str], taken: set[int], key: Callable[[str], str]
) -> _Matches:
    """The columns that each name may mean. One that spells a name exactly means no other."""
    exact: _Matches = {}
    alike: _Matches = {}
    for column, heading in enumerate(headings):
        if heading in names and column not in taken:
            exact.setdefault(heading, []).append(column)
        elif heading and column not in taken:
            alike.setdefault(key(heading), []).append(column)
    matches = {}
    for name in names:
        near = alike.get(key(name), [])
        if name in exact:
            # `Value` competes with `value`, but `created_at` does not with `created at`.
            matches[name] = exact[name] + [c for c in near if _is_same_word(headings[c], name)]
        elif near:
            matches[name] = near
    return matches


def _is_same_word(heading: str, name: str) -> bool:
    return trim(heading).casefold() == name.casefold()


def _columns_headed(heading: str, headings: Sequence[str]) -> list[int]:
    if heading in headings:
        return [column for column, each in enumerate(headings) if each == heading]
    key = heading_key(heading)
    return [column for column, each in enumerate(headings) if each and heading_key(each) == key]


def _explain_missing(missing: list[str], headings: Sequence[str]) -> str:
    name = missing[0]
    with_unit = tuple(f"{heading_key(name)}{gap}{mark}" for gap in ("", " ") for mark in "([/")
    likely = next((each for each in headings if heading_key(each).startswith(with_unit)), "HEADING")
    advice = "" if "".join(missing).isascii() else " If letters are garbled, save it as UTF-8."
    return (
        f"the header has no column for {listed(missing)}. Its columns are {listed(headings)}."
        f"{advice} If one has another heading, say so, as in {rename_option(likely, name)}"
    )
