"""A small chart as SVG. It is drawn in the colour of the text around it."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from trisect._report.markup import Markup, shown, tag
from trisect._shared.parameters import choice_key

BLUE, ORANGE, GREY, RED = "#2b7bd6", "#e08a00", "#999999", "#d6402b"
_WIDTH, _HEIGHT = 320, 220
_LEFT, _RIGHT, _TOP, _BOTTOM = 78, 300, 22, 178
_MOST_CHOICE_TICKS = 5
_LABEL_CHARACTERS = 44


class Scale:
    """Places numbers between 0 and 1."""

    def __init__(self, label: str, numbers: Iterable[float], *, is_log: bool = False) -> None:
        self.label, self._is_log = label, is_log
        ends = sorted(numbers)
        self._low, self._high = ends[0], ends[-1]

    def place(self, value: Any) -> float:
        ends = value, self._low, self._high
        # Halved, since the difference of two doubles may overflow.
        at, low, high = (math.log(each) if self._is_log else each / 2 for each in ends)
        return (at - low) / (high - low) if low < high else 0.5

    def holds(self, value: float) -> bool:
        return self._low <= value <= self._high

    def ticks(self) -> list[tuple[Any, str]]:
        """At round numbers, or else at the two ends."""
        low, high, values = self._low, self._high, list[float]()
        if self._is_log:
            powers = range(math.ceil(math.log10(low)), math.floor(math.log10(high)) + 1)
            values = [10.0**power for power in powers[:: len(powers) // 5 + 1]]
        elif (quarter := high / 4 - low / 4) > 1e-300:
            unit = 10.0 ** math.floor(math.log10(quarter))
            step = next(unit * each for each in (1, 2, 5, 10, 20) if unit * each >= quarter)
            values = [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
        values = values if len(values) > 1 else sorted({low, high})
        digits = next(
            n for n in range(5, 18) if len({f"{v:.{n}g}" for v in values}) == len({*values})
        )
        return [(value, shown(float(value), digits)) for value in values]


class ChoiceScale(Scale):
    def __init__(self, label: str, choices: Sequence[Any]) -> None:
        self.label, self._choices = label, choices
        self._indices = {choice_key(choice): index for index, choice in enumerate(choices)}

    def place(self, value: Any) -> float:
        return (self._indices[choice_key(value)] + 0.5) / len(self._choices)

    def ticks(self) -> list[tuple[Any, str]]:
        some = self._choices[:: math.ceil(len(self._choices) / _MOST_CHOICE_TICKS)]
        return [
            (choice, _cut(shown(choice), _LABEL_CHARACTERS // len(some) - 1)) for choice in some
        ]


class Chart:
    """What lies above or below the scale of `y` is drawn at its edge."""

    def __init__(self, x: Scale, y: Scale) -> None:
        self._x, self._y, self._marks = x, y, list[Markup]()

    def dots(self, points: Iterable[tuple[Any, float]], colour: str, radius: float = 2.5) -> None:
        """One that is off the scale is hollow."""
        for x, y in points:
            (across, up), fill = self._at(x, y), colour if self._y.holds(y) else "none"
            self._marks.append(tag("circle", cx=across, cy=up, r=radius, fill=fill, stroke=colour))

    def line(self, points: Iterable[tuple[Any, float]], colour: str) -> None:
        path = self._path(points)
        self._marks.append(tag("polyline", points=path, fill="none", stroke=colour, stroke_width=2))

    def area(self, outline: Iterable[tuple[Any, float]], colour: str) -> None:
        self._marks.append(tag("polygon", points=self._path(outline), fill=colour, opacity=0.2))

    def level(self, y: float, colour: str) -> None:
        if self._y.holds(y):
            self._marks.append(self._rule(y, stroke=colour, stroke_dasharray="5 3"))

    def svg(self) -> Markup:
        parts = [
            _text(_cut(self._y.label), 4, 11, "start"),
            _text(_cut(self._x.label), (_LEFT + _RIGHT) / 2, _HEIGHT - 8),
        ]
        for value, label in self._y.ticks():
            parts.append(self._rule(value, stroke="currentColor", opacity=0.15))
            parts.append(_text(label, _LEFT - 8, self._up(value) + 4, "end"))
        parts += [_text(label, self._across(at), _BOTTOM + 17) for at, label in self._x.ticks()]
        return tag(
            "svg",
            tag("title", f"{self._y.label} against {self._x.label}"),
            *parts,
            *self._marks,
            viewBox=f"0 0 {_WIDTH} {_HEIGHT}",
            width=_WIDTH,
            role="img",
            fill="currentColor",
            style="max-width: 100%; height: auto; font: 11px sans-serif; overflow: visible",
        )

    def _across(self, x: Any) -> float:
        return round(_LEFT + self._x.place(x) * (_RIGHT - _LEFT), 1)

    def _up(self, y: float) -> float:
        return round(_BOTTOM - min(max(self._y.place(y), 0.0), 1.0) * (_BOTTOM - _TOP), 1)

    def _at(self, x: Any, y: float) -> tuple[float, float]:
        return self._across(x), self._up(y)

    def _path(self, points: Iterable[tuple[Any, float]]) -> str:
        return " ".join("{},{}".format(*self._at(x, y)) for x, y in points)

    def _rule(self, y: float, **style: object) -> Markup:
        return tag("line", x1=_LEFT, x2=_RIGHT, y1=self._up(y), y2=self._up(y), **style)


def _text(text: str, x: float, y: float, anchor: str = "middle") -> Markup:
    return tag("text", text, x=x, y=round(y, 1), text_anchor=anchor)


def _cut(text: str, most: int = _LABEL_CHARACTERS) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"
