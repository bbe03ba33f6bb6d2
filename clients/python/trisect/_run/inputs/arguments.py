"""A command's arguments, and those that it leaves out where a parameter is absent."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from trisect._run.errors import warn
from trisect._run.inputs.placeholders import Names, Text

_PLACEHOLDER = r"\{[^{}]+\}"
_NAMES_ITS_VALUE = re.compile(rf"(?:--?[^\W\d]|[^\W\d][\w.-]*=)(?:{_PLACEHOLDER}|\S)*+")
_LONG_OPTION = re.compile(r"--[^\W\d][\w.-]*")


class Arguments:
    """`--flow={flow}`, `flow={flow}` and `--flow {flow}` go with their parameter.

    Any other argument stays, with nothing for the placeholder, so that the rest keep their places.
    """

    def __init__(self, command: Sequence[str], names: Names) -> None:
        self.texts = [Text(argument, names) for argument in command]
        self._needs: list[set[str]] = [set() for _ in command]
        for index, (argument, text) in enumerate(zip(command, self.texts, strict=True)):
            if not (index and text.needs):
                continue
            if _NAMES_ITS_VALUE.fullmatch(argument):
                self._needs[index] = text.needs
            elif not re.fullmatch(_PLACEHOLDER, argument):
                name = min(text.needs)
                warn(
                    f"Where {name} is absent, {{{name}}} leaves a gap in {argument!r:.100}. "
                    f"To put something there, write {{{name}|0}}."
                )
            elif _LONG_OPTION.fullmatch(command[index - 1]):
                self._needs[index - 1] = self._needs[index] = text.needs

    def texts_for(self, values: Mapping[str, Any]) -> list[Text]:
        pairs = zip(self.texts, self._needs, strict=True)
        return [text for text, needs in pairs if values.keys() >= needs]
