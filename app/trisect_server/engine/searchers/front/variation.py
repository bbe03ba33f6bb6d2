"""Moves that need no model, for rugged functions, choices, and very many parameters."""

import numpy as np

from trisect_server.engine.history.archive import Archive
from trisect_server.engine.numerics import Array
from trisect_server.engine.searchers.front.gaps import Gap, ScaledFront

# Of this many other choices, a mutation takes the one that has had the fewest trials.
_CHOICES_DRAWN = 4


def blended(archive: Archive, front: ScaledFront, gap: Gap, random: np.random.Generator) -> Array:
    """Between the members on both sides of a gap. At an end, it goes on past the member."""
    x = archive.x(gap.member)
    other = archive.x(gap.across or int(random.choice(front.ids[front.ids != gap.member])))
    share = random.uniform(0.3, 0.7) if gap.across else -random.uniform(0.1, 0.7)
    # No choice lies between two others.
    shares = np.where(archive.is_choice, random.random(len(x)) < share, share)
    between: Array = x + shares * (other - x)
    return between


def mutated(archive: Archive, member: int, random: np.random.Generator) -> Array:
    """It takes another choice, draws one coordinate afresh, or moves all by 1% to 30%."""
    x, is_choice = archive.x(member).copy(), archive.is_choice
    if is_choice.any() and random.random() < 2 / 3:
        tried = archive.observations.x[:, is_choice]
        drawn = [_with_other_choices(archive, x, random) for _ in range(_CHOICES_DRAWN)]
        return min(drawn, key=lambda each: int((tried == each[is_choice]).all(axis=1).sum()))
    if random.random() < 1 / 2:
        x[random.integers(len(x))] = random.random()
    else:
        x += random.normal(0.0, 0.3 * 30 ** -random.random(), len(x))
    return x


def _with_other_choices(archive: Archive, x: Array, random: np.random.Generator) -> Array:
    """One choice is changed, and now and then a second."""
    x, changes = x.copy(), 2 if random.random() < 0.3 else 1
    for index in np.unique(random.choice(np.flatnonzero(archive.is_choice), changes)):
        axis = archive.space.axes[index]
        count = int(axis.high) + 1
        other = (axis.at(float(x[index])) + int(random.integers(1, count))) % count
        x[index] = axis.coordinate(other)
    return x
