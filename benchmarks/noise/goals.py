"""Noise under constraints and with several objectives, with `noise` set and without.

The problems are pymoo's. Each output gets normal noise of 5% of its spread over the box, as the
median absolute deviation measures it. Everything is judged by the true values.
"""

import argparse
from statistics import fmean, median

import moocore
import numpy as np
from pymoo.problems import get_problem

from benchmarks.support.drive import drive
from trisect_server.engine.engine import Engine
from trisect_server.engine.problem import Algorithm, Noise, Objective, Parameter, Problem
from trisect_server.engine.records import Result

CONSTRAINED = {"g4": {}, "g24": {}, "g19": {}, "cantilevered_beam": {}}
FRONTS = {"bnh": {}, "srn": {}, "zdt1": {"n_var": 4}, "dtlz2": {"n_var": 5, "n_obj": 3}}
NOISE = 0.05


class Study:
    def __init__(self, name, options, noise, seed, effort):
        self.pymoo = pymoo = get_problem(name, **options)
        self.count, random = pymoo.n_obj, np.random.default_rng(seed)
        box = np.random.default_rng(0).uniform(pymoo.xl, pymoo.xu, (500, pymoo.n_var))
        outputs = self.truth(box)
        self.deviations = NOISE * np.median(np.abs(outputs - np.median(outputs, axis=0)), axis=0)

        def simulate(point):
            first, *rest = random.normal(self.truth([point])[0], self.deviations).tolist()
            others, residuals = rest[: self.count - 1], rest[self.count - 1 :]
            return Result("completed", first, None, tuple(residuals), tuple(others))

        problem = Problem(
            maximize=False,
            parameters=tuple(map(Parameter, pymoo.xl.tolist(), pymoo.xu.tolist())),
            algorithm=Algorithm(seed=seed),
            constraints=tuple(f"g{index} <= 0" for index in range(pymoo.n_ieq_constr)),
            objectives=(Objective(maximize=False),) * self.count if self.count > 1 else (),
            noise=noise,
        )
        self.engine = engine = Engine(problem)
        points = {t.id: t.point for _, t in drive(engine, simulate, effort * pymoo.n_var)}
        self.ids = engine.front.ids.tolist() or [each.id for each in [engine.best] if each]
        self.true = self.truth(np.reshape([points[each] for each in self.ids], (-1, pymoo.n_var)))
        self.is_feasible = (self.true[:, self.count :] <= 0).all(axis=1)

    def truth(self, x):
        if not len(x):
            return np.zeros((0, len(self.deviations)))
        return np.hstack(self.pymoo.evaluate(np.array(x), return_values_of=["F", "G"]))

    def covered(self):
        """For each objective of each answer, whether it is within two standard errors."""
        for trial, true in zip(self.ids, self.true, strict=True):
            if estimate := self.engine.estimate_of(trial):
                means = [(estimate.mean, estimate.standard_error), *estimate.other_values]
                for (mean, error), value in zip(means, true, strict=False):
                    yield error is not None and abs(mean - value) <= 2 * error

    def quality(self):
        """The best's excess in standard deviations, or the front's share of the hypervolume."""
        best = self.pymoo.pareto_front()
        if self.count == 1:
            return (self.true[0, 0] - best.min()) / self.deviations[0] if self.ids else np.inf
        reference = best.max(axis=0) + 0.1 * np.ptp(best, axis=0)
        found = np.vstack([self.true[self.is_feasible, : self.count], reference])
        return moocore.hypervolume(found, ref=reference) / moocore.hypervolume(best, ref=reference)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--effort", type=int, default=60, help="evaluations for each dimension")
    options = parser.parse_args()
    for title, problems in (("excess in σ", CONSTRAINED), ("share of hypervolume", FRONTS)):
        print(f"\n| problem | `noise` | answers | feasible | within 2 errors | median {title} |")
        print("|---" * 6 + "|")
        for name, arguments in problems.items():
            for noise in (Noise(), None):
                runs = [Study(name, arguments, noise, s, options.effort) for s in options.seeds]
                feasible = np.concatenate([run.is_feasible for run in runs])
                covered = [each for run in runs for each in run.covered()]
                shares = [f"{fmean(each):.0%}" if len(each) else "" for each in (feasible, covered)]
                quality = median(run.quality() for run in runs)
                print(f"| {name} | {'set' if noise else 'not set'} | {len(feasible)} |", end=" ")
                print(f"{' | '.join(shares)} | {quality:.2f} |", flush=True)


if __name__ == "__main__":
    main()
