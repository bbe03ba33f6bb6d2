"""Moves that need no model, for rugged functions, choices, and very many parameters."""

import numpy as np

from trisect_server.engine.history.archive import Archive
from trisect_server.engine.numerics import Array
from trisect_server.engine.searchers.front.gaps import Gap, ScaledFront


def blended(archive: Archive, front: ScaledFront, gap: Gap, random: np.random.Generator) -> Array:
    """Between the members on both sides of a gap. At an end, it goes on past the member."""
    x = archive.x(gap.member)
    other = archive.x(gap.across or int(random.choice(front.ids[front.ids != gap.member])))
    share = random.uniform(0.3, 0.7) if gap.across else -random.uniform(0.1, 0.7)
    # No choice lies between two others.
    shares = np.where(archive.is_choice, random.random(len(x)) < share, share)
    between: Array = x + shares * (other - x)
    return between


def mutated(archive: Archive, gap: Gap, random: np.random.Generator) -> Array:
    """It takes another choice, draws one coordinate afresh, or moves all by 3% to 30%."""
    x, axes = archive.x(gap.member).copy(), archive.space.axes
    choices = np.flatnonzero(archive.is_choice)
    if len(choices) and random.random() < 2 / 3:
        index = int(random.choice(choices))
        axis, count = axes[index], int(axes[index].high) + 1
        x[index] = axis.coordinate(
            (axis.at(float(x[index])) + int(random.integers(1, count))) % count
        )
    elif random.random() < 1 / 2:
        x[random.integers(len(x))] = random.random()
    else:
        x += random.normal(0.0, 0.3 * 10 ** -random.random(), len(x))
    return x
