"""What can fill a placeholder: a trial's parameters, and its own numbers."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from trisect._run.inputs.placeholders import Names


class Point(NamedTuple):
    params: Mapping[str, Any]
    id: int
    attempt: int
    seed: int | None

    def values(self, names: Names) -> dict[str, Any]:
        return {**self.params, **{name: getattr(self, name) for name in names.built_in}}


def placeholder_names(session: Mapping[str, Any]) -> Names:
    """A deck may have a `{seed}` of its own, so that one is filled only with noise."""
    parameters = session["parameters"]
    return Names(
        [parameter["name"] for parameter in parameters],
        conditional=[parameter["name"] for parameter in parameters if parameter.get("when")],
        built_in=["id", "attempt", *(["seed"] if session.get("noise") else [])],
    )
