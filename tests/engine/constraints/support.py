"""A study as a user states it: named parameters, constraints as text, and a dict of outputs."""

import math
from dataclasses import replace

from benchmarks.support.drive import drive
from trisect_server.engine.engine import Engine
from trisect_server.engine.goal import Goal
from trisect_server.engine.problem import Algorithm, Parameter, Problem
from trisect_server.engine.records import Result


class Study:
    """`simulate(**params)` gives the outputs, of which `cost` is minimized, or None to fail."""

    def __init__(self, parameters, constraints, simulate, algorithm="hybrid", engine=Engine):
        named = tuple(
            replace(each if isinstance(each, Parameter) else Parameter(*each), name=name)
            for name, each in parameters.items()
        )
        problem = Problem(False, named, Algorithm(algorithm), constraints=tuple(constraints))
        self.engine, self.trials = engine(problem), []
        self._names, self._goal, self._simulate = list(parameters), Goal(problem), simulate

    @property
    def cost(self):
        """Of the best feasible trial."""
        best = self.engine.best
        return best.result.value if best else math.inf

    def params(self, trial):
        return dict(zip(self._names, trial.point, strict=True))

    def result_at(self, point):
        outputs = self._simulate(**dict(zip(self._names, point, strict=True)))
        if outputs is None:
            return Result("failed")
        return Result("completed", outputs["cost"], residuals=self._goal.residuals(point, outputs))

    def start_at(self, *point):
        (trial,) = self.engine.queue([point])[1]
        self.trials.append(self.engine.tell(trial.id, self.result_at(point)))

    def run(self, budget, workers=1, target=-math.inf):
        """Until the target is reached. It gives the simulated time that has passed."""
        elapsed = 0.0
        for now, trial in drive(self.engine, self.result_at, budget, workers):
            elapsed = now
            self.trials.append(trial)
            if self.cost <= target:
                break
        return elapsed

    def reaches(self, least, budget, workers=1, within=1e-4):
        """Whether the best comes within this share of the least cost, in so many trials."""
        target = least + within * (abs(least) or 1)
        self.run(budget, workers, target)
        return self.cost <= target


BEAM = {"width": (5.0, 60.0), "height": (10.0, 120.0)}
BEAM_LIMITS = ["stress <= 250", "height <= 6 * width"]
# Both limits bind: 36·width³ = 6e6 / 250.
LEAST_BEAM_COST = 6 * (6e6 / 250 / 36) ** (2 / 3)


def beam(width, height):
    return {"cost": width * height, "stress": 6e6 / (width * height**2)}
