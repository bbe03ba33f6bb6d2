"""What Dakota's default descriptors say about a driver's responses."""

import re
from collections.abc import Sequence

_NUMBERED_OBJECTIVE = re.compile(r"obj_fn_([1-9]\d?)")


def objectives_among(responses: Sequence[str]) -> list[str]:
    """The first response, or all of `obj_fn_1`, `obj_fn_2` and so on if it is one of those."""
    numbered = [name for name in responses if _NUMBERED_OBJECTIVE.fullmatch(name)]
    return numbered if responses[0] in numbered else [responses[0]]


def in_dakotas_order(asked: Sequence[str]) -> list[str]:
    """A driver that writes no labels gives `obj_fn_2` second, in whatever order it was named."""
    numbers = [int(found[1]) for name in asked if (found := _NUMBERED_OBJECTIVE.fullmatch(name))]
    count = max(numbers) if asked and _NUMBERED_OBJECTIVE.fullmatch(asked[0]) else 0
    return list(dict.fromkeys([*(f"obj_fn_{n}" for n in range(1, count + 1)), *asked]))
