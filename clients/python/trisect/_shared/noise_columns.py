"""Which of a table's `unused` columns hold standard errors, and which the seed."""

from collections.abc import Mapping, Sequence

from trisect._shared.columns import ColumnError
from trisect._shared.headings import Headings, heading_key
from trisect._shared.text import trim


def error_columns(
    ours: Headings,
    headings: Sequence[str],
    unused: Sequence[int],
    results: Mapping[str, int],
    renamed: Mapping[str, int],
) -> dict[str, int]:
    """By the names in `results`. `renamed` are those that the user has pointed out.

    Any other goes with the column that its heading names, whatever that column is read as.
    """
    if stray := renamed.keys() - results.keys():
        raise ColumnError(f"there is no output {min(stray)!r:.100} to have a standard error.")
    spelt = {name: trim(headings[column]) for name, column in results.items()}
    exact = {ours.marked_output(heading) or heading: name for name, heading in spelt.items()}
    alike = {heading_key(heading): name for heading, name in exact.items()}
    found = {}
    for column in unused:
        named = ours.marked_error(trim(headings[column]))
        if named and (owner := exact.get(named) or alike.get(heading_key(named))):
            found[owner] = column
    return {**found, **renamed}


def seed_column(ours: Headings, names: Sequence[str], unused: Sequence[int]) -> int | None:
    return next((column for column in unused if heading_key(names[column]) == ours.seed), None)
