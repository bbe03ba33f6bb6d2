"""Algorithms 1 and 2 as the paper prints them, slowly and plainly, to hold the engine to.

It maximizes over the unit cube, and yields the points to evaluate. The caller sets each one's
`value` (NaN for a failure) and `complete`, at once or, as in pLOGO-OP, later.
"""

import itertools
import math
from dataclasses import dataclass
from fractions import Fraction


@dataclass(eq=False)
class Evaluation:
    point: tuple
    value: float | None = None
    complete: bool = True


@dataclass(eq=False)
class Rectangle:
    low: tuple
    high: tuple
    depth: int
    parent: "Rectangle | None"
    centre: Evaluation
    raised_to: float = -math.inf


class Reference:
    def __init__(self, dimensions, weights, depth_limit="w-sqrt", margin=math.inf):
        self.dimensions = dimensions
        self.weights = weights
        self.depth_limit = depth_limit
        self.margin = margin
        self.evaluations = []
        self.rectangles = []

    def values(self):
        return [e for e in self.evaluations if e.value is not None and not math.isnan(e.value)]

    def best(self):
        return max((e.value for e in self.values() if e.complete), default=-math.inf)

    def val(self, rectangle, worst):
        holder = rectangle
        while holder is not None and holder.centre.value is None:
            holder = holder.parent
        known = holder is not None and not math.isnan(holder.centre.value)
        return max(holder.centre.value if known else worst, rectangle.raised_to)

    def h_max(self, n, w):
        return w * math.sqrt(n) - w if self.depth_limit == "w-sqrt" else math.sqrt(n) - w

    def add(self, low, high, parent, centre=None):
        if centre is None:
            centre = Evaluation(tuple(float((a + b) / 2) for a, b in zip(low, high, strict=True)))
            self.evaluations.append(centre)
        depth = parent.depth + 1 if parent else 0
        self.rectangles.append(Rectangle(low, high, depth, parent, centre))
        return centre

    def divide(self, rectangle):
        sides = [b - a for a, b in zip(rectangle.low, rectangle.high, strict=True)]
        axis = sides.index(max(sides))

        def third(i):
            low, high = list(rectangle.low), list(rectangle.high)
            low[axis] += i * sides[axis] / 3
            high[axis] = low[axis] + sides[axis] / 3
            return tuple(low), tuple(high), rectangle

        self.rectangles.remove(rectangle)
        self.add(*third(1), rectangle.centre)
        self.rectangles[-1].raised_to = rectangle.raised_to
        return [self.add(*third(0)), self.add(*third(2))]

    def select(self, k, w):
        worst = min((e.value for e in self.values()), default=-math.inf)
        superset = [r for r in self.rectangles if k * w <= r.depth < (k + 1) * w]
        # max() keeps the first of equals, which is the oldest.
        chosen = max(superset, key=lambda r: (self.val(r, worst), -r.depth), default=None)
        return chosen, chosen and self.val(chosen, worst)

    def __iter__(self):
        h_upper, n, j = 0, 1, 0
        yield self.add((Fraction(0),) * self.dimensions, (Fraction(1),) * self.dimensions, None)
        while True:
            w, best_before = self.weights[j], self.best()
            val_max, h_plus = None, h_upper
            for k in itertools.count():
                if k > max(math.floor(min(self.h_max(n, w), h_upper) / w), h_plus):
                    break
                rectangle, value = self.select(k, w)
                if rectangle and (val_max is None or value > val_max):
                    val_max, h_plus = value, 0
                    h_upper, n = max(h_upper, rectangle.depth + 1), n + 1
                    yield from self.divide(rectangle)
            floor = self.best() - self.margin
            for rectangle in self.rectangles:
                rectangle.raised_to = floor
            j = min(j + 1, len(self.weights) - 1) if self.best() > best_before else max(j - 1, 0)
