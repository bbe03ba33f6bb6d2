"""The environment variable that holds each parameter."""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from trisect._run.errors import WrongCommand, warn
from trisect._run.inputs.placeholders import as_text


class Variables:
    """`T+` and `T-` would both be TRISECT_PARAM_T_, so then neither is."""

    def __init__(self, parameters: Iterable[str], otherwise_given: Collection[str]) -> None:
        sharing: dict[str, list[str]] = {}
        for name in parameters:
            sharing.setdefault("TRISECT_PARAM_" + re.sub(r"\W", "_", name).upper(), []).append(name)
        self._names = {variable: names[0] for variable, names in sharing.items() if len(names) == 1}
        for variable, names in sharing.items():
            # The server refuses names that differ only in letter case, and says so.
            if len({name.casefold() for name in names}) == 1:
                continue
            clash = f"The parameters {names[0]!r} and {names[1]!r} would share {variable}"
            if lost := [name for name in names if name not in otherwise_given]:
                advice = f"Rename one, or pass each in its own way: --env 'NAME={{{lost[0]}}}'."
                raise WrongCommand(f"{clash}. {advice}")
            warn(f"{clash}, so it is not set.")

    def filled(self, values: Mapping[str, Any]) -> dict[str, str]:
        return {variable: as_text(values[name]) for variable, name in self._names.items()}
