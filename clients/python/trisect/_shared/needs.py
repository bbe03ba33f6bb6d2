"""Which outputs a session's problem needs, and what an output may be."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

from trisect._shared.expression_parser import parse_constraint

# The objective's name in a session that gives only a direction.
DEFAULT_OBJECTIVE = "value"
# The server's limits: on the outputs of one result, and on a name.
MOST_OUTPUTS = 1000
_NAME_CHARACTERS = 100


class Needs(NamedTuple):
    """What a session's problem needs of each result."""

    # The first one, which a trial repeats as its `value`.
    objective: str
    # The objectives that are no parameters, and the outputs that the constraints name.
    outputs: tuple[str, ...]
    parameters: tuple[str, ...]
    other_objectives: tuple[str, ...] = ()

    @property
    def objectives(self) -> tuple[str, ...]:
        return self.objective, *self.other_objectives

    @classmethod
    def of(cls, session: Mapping[str, Any]) -> Self:
        objectives = session.get("objectives")
        names = [each["name"] for each in objectives] if objectives else [DEFAULT_OBJECTIVE]
        first, *others = names
        parameters = dict.fromkeys(parameter["name"] for parameter in session["parameters"])
        names += [
            name
            for text in session.get("constraints", ())
            for comparison in parse_constraint(text)
            for name in comparison.names
        ]
        outputs = (
            name for name in names if name == first == DEFAULT_OBJECTIVE or name not in parameters
        )
        return cls(first, tuple(dict.fromkeys(outputs)), tuple(parameters), tuple(others))


def is_output_name(name: Any) -> bool:
    is_text = isinstance(name, str) and name.isprintable() and name == name.strip()
    return is_text and 0 < len(name) <= _NAME_CHARACTERS
