"""The headings of a session's parameters and outputs in a table, none mistakable for another."""

from collections import Counter
from collections.abc import Sequence
from itertools import count

from trisect._shared.text import loosely

# The columns that every export has, in order.
BEFORE_PARAMETERS = ("id", "state")
DETAILS = (
    "steps",
    "reason",
    "origin",
    "worker",
    "attempt",
    "evaluation",
    "created_at",
    "started_at",
    "finished_at",
    "metadata",
)
FIXED = (*BEFORE_PARAMETERS, "value", *DETAILS)
# What pandas calls the index of a DataFrame that has been saved and read again.
_SAVED_INDEX = "Unnamed: 0"


def heading_key(heading: str) -> str:
    """NumPy and gnuplot write the header as a comment, and people write `_` as a space."""
    return loosely(heading.replace("_", " ")).removeprefix("#").lstrip()


class Headings:
    """They follow from the parameters alone, so an import knows how an export chose them."""

    def __init__(self, parameters: Sequence[str]) -> None:
        keys = {*map(heading_key, parameters)}
        # The heading of each parameter, which is its name unless a fixed column has that.
        self.parameters = {name: _of_parameter(name, keys) for name in parameters}
        keys |= {heading_key(each) for name, each in self.parameters.items() if each != name}
        # They mark a heading as an output's, and as that of a standard error.
        self.prefix, self.error_prefix = _prefix("outputs", keys), _prefix("standard_errors", keys)
        # The heading for each of these fields of a trial.
        self.feasibility = {field: _free(field, keys) for field in ("feasible", "violated")}
        self.seed = _free("seed", keys)
        own = (
            *FIXED,
            _SAVED_INDEX,
            *self.feasibility,
            *self.feasibility.values(),
            "seed",
            self.seed,
        )
        self._reserved = keys | {*map(heading_key, own)}

    def of_outputs(self, names: Sequence[str]) -> dict[str, str]:
        """An output's name, with the prefix if it could be taken for another column."""
        uses = Counter(map(heading_key, names))
        return {
            name: self.prefix + name if uses[heading_key(name)] > 1 or self.clashes(name) else name
            for name in names
        }

    def clashes(self, name: str) -> bool:
        key = heading_key(name)
        return key in self._reserved or key.startswith(
            (self.prefix, heading_key(self.error_prefix))
        )

    def marked_output(self, heading: str) -> str | None:
        """The name in a heading that has the prefix."""
        return _after(self.prefix, heading)

    def marked_error(self, heading: str) -> str | None:
        """The name of the output whose standard error stands under this heading."""
        return _after(self.error_prefix, heading)


def _prefix(word: str, keys: set[str]) -> str:
    prefixes = (word + "." * dots for dots in count(1))
    return next(each for each in prefixes if not any(k.startswith(heading_key(each)) for k in keys))


def _after(prefix: str, heading: str) -> str | None:
    start, name = heading[: len(prefix)], heading[len(prefix) :]
    return name if start.lower().replace(" ", "_") == prefix and name else None


def _of_parameter(name: str, keys: set[str]) -> str:
    if name.casefold() not in FIXED:
        return name
    marked = ("params" + "." * dots + name for dots in count(1))
    return next(each for each in marked if heading_key(each) not in keys)


def _free(heading: str, taken: set[str]) -> str:
    while heading in taken:
        heading = f"trial.{heading}"
    return heading
