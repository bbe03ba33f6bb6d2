"""The demo's constrained design: the lightest steel tube that carries a load at its free end."""

from collections.abc import Mapping

from rich.console import Console
from rich.table import Table

import trisect

# In newtons, millimetres and kilograms.
_LOAD, _LENGTH = 2000.0, 1000.0
_YOUNGS_MODULUS, _DENSITY = 210_000.0, 7.85e-6

SECTION = {"width": (30.0, 100.0), "height": (30.0, 150.0), "wall": (1.0, 8.0)}
START = {"width": 60.0, "height": 80.0, "wall": 5.0}
LIMITS = {"stress": 160, "deflection": 4}
CONSTRAINTS = [
    *(f"{name} <= {limit}" for name, limit in LIMITS.items()),
    # A thin, tall wall would buckle. This needs no simulation, so no trial that breaks it is run.
    "height <= 40 * wall",
]
_UNITS = {"mass": "kg", "stress": "MPa", "deflection": "mm"}
_EVALUATIONS = 60

_INTRODUCTION = f"""\
[bold]How light can a beam be?[/]
A rectangular steel tube of 1 m carries 2 kN at its free end. Its stress and deflection are limited.
The search starts from today's design, and has {_EVALUATIONS} evaluations.
"""


def analyse(section: Mapping[str, float]) -> dict[str, float]:
    """A cantilever, by Euler–Bernoulli beam theory."""
    width, height, wall = section["width"], section["height"], section["wall"]
    inner_width, inner_height = width - 2 * wall, height - 2 * wall
    area = width * height - inner_width * inner_height
    second_moment = (width * height**3 - inner_width * inner_height**3) / 12
    return {
        "mass": _DENSITY * area * _LENGTH,
        "stress": _LOAD * _LENGTH * height / (2 * second_moment),
        "deflection": _LOAD * _LENGTH**3 / (3 * _YOUNGS_MODULUS * second_moment),
    }


def run(console: Console, url: str, key: str) -> None:
    console.print(_INTRODUCTION)
    result = trisect.minimize(
        analyse,
        SECTION,
        objective="mass",
        constraints=CONSTRAINTS,
        x0=START,
        max_evaluations=_EVALUATIONS,
        name="beam",
        server=url,
        key=key,
        progress=False,
    )
    console.print(_comparison(result))


def _comparison(result: trisect.Result) -> Table:
    table = Table(box=None, padding=(0, 2, 0, 0))
    table.add_column(style="bold")
    for heading in ("Start", "Best", "Limit"):
        table.add_column(heading, justify="right")
    for name, start in START.items():
        table.add_row(f"{name}, mm", f"{start:.2f}", f"{result.params[name]:.2f}")
    for name, start in analyse(START).items():
        limit = f"{LIMITS[name]:.2f}" if name in LIMITS else ""
        table.add_row(
            f"{name}, {_UNITS[name]}", f"{start:.2f}", f"{result.outputs[name]:.2f}", limit
        )
    return table
