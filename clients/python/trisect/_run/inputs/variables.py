"""The environment variable that holds each parameter."""

import os
import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from trisect._run.errors import WrongCommand, warn
from trisect._values import as_text


class Variables:
    """`r` beside `R` keeps its letter case. `T+` and `T-` would share a variable, so get none."""

    def __init__(self, parameters: Iterable[str], otherwise_given: Collection[str]) -> None:
        sharing: dict[str, list[str]] = {}
        for names in _in_capitals(parameters).values():
            keeps_case = len(names) > 1 and os.name != "nt"  # Windows ignores a variable's case
            for name in names:
                variable = _variable(name) if keeps_case else _variable(name).upper()
                sharing.setdefault(variable, []).append(name)
        self._names = {variable: names[0] for variable, names in sharing.items() if len(names) == 1}
        for variable, names in sharing.items():
            if len(names) == 1:
                continue
            clash = f"The parameters {names[0]!r} and {names[1]!r} would share {variable}"
            if lost := [name for name in names if name not in otherwise_given]:
                advice = f"Rename one, or pass each in its own way: --env 'NAME={{{lost[0]}}}'."
                raise WrongCommand(f"{clash}. {advice}")
            warn(f"{clash}, so it is not set.")

    def filled(self, params: Mapping[str, Any]) -> dict[str, str | None]:
        """None for the variable of an absent parameter."""
        return {
            variable: as_text(params[name]) if name in params else None
            for variable, name in self._names.items()
        }


def _in_capitals(parameters: Iterable[str]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for name in parameters:
        groups.setdefault(_variable(name).upper(), []).append(name)
    return groups


def _variable(name: str) -> str:
    return "TRISECT_PARAM_" + re.sub(r"\W", "_", name)
