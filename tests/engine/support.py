"""Problems, objectives and stand-ins for the service that the engine's tests share."""

import json
import math
import random

from benchmarks.support.drive import drive
from trisect._shared.rollout import RolloutRule
from trisect_server.engine.engine import Engine
from trisect_server.engine.problem import Algorithm, Parameter, Problem
from trisect_server.engine.records import Result

ALGORITHMS = ["soo", "logo", "logo-op", "hybrid"]
UNIT = Parameter(0.0, 1.0)
STEPS = 10


def problem_of(
    parameters, algorithm="logo", maximize=True, embedding=None, margin=0.05, **settings
):
    rollout = RolloutRule(maximize, 0.0, margin, horizon=STEPS) if algorithm == "logo-op" else None
    algorithm = Algorithm(algorithm, **settings)
    return Problem(maximize, tuple(parameters), algorithm, rollout, embedding)


def run(engine, objective, budget, workers=1, seed=0):
    """The trials, in the order of their results."""
    return [trial for _, trial in drive(engine, objective, budget, workers, seed)]


def points(trials):
    return [trial.point for trial in trials]


def waves(dimensions, seed):
    """A random function on the unit cube, from −1 to 0, with several peaks and no ties."""
    generator = random.Random(seed)
    terms = [
        ([generator.uniform(-12, 12) for _ in range(dimensions)], generator.uniform(0, 6))
        for _ in range(4)
    ]

    def objective(x):
        angles = (sum(a * v for a, v in zip(k, x, strict=True)) + phase for k, phase in terms)
        return sum(map(math.sin, angles)) / 8 - 0.5

    return objective


def failing(objective, share, seed=0):
    """The objective, failing at a share of all points."""
    return lambda x: math.nan if random.Random(f"{x} {seed}").random() < share else objective(x)


def roll_out(rule, rewards, best):
    """Sums discounted rewards until the rule lets it stop."""
    cutoff = None if best is None else rule.cutoff(best)
    total = 0.0
    for step, reward in enumerate(rewards):
        total += rule.discount**step * reward
        if step + 1 < len(rewards) and rule.may_stop(total, step + 1, cutoff):
            return Result("truncated", total, step + 1)
    return Result("completed", total, len(rewards))


def simulator(engine, problem, objective):
    """The objective, which under a rollout rule pays out in equal steps and may be cut short."""

    def simulate(x):
        value = objective(x)
        if problem.rollout is None or math.isnan(value):
            return value
        best = engine.best and engine.best.result.value
        return roll_out(problem.rollout, [value / STEPS] * STEPS, best)

    return simulate


def add_result(engine, point, result):
    return engine.add([point], [result]).trials[0]


class Replicas:
    """Acts as one engine, but every call goes to one of several that share only what is stored.

    Each catches up before it is used, and now and then one is replaced by a new one.
    """

    def __init__(self, problem, seed=0, count=3, restarts=0.1, setup=None):
        self.problem, self.setup = problem, setup
        self.cells, self.trials, self.state = [], {}, "null"
        self._changes = []
        self._steering = (None, False)
        self._generator = random.Random(seed)
        self._restarts = restarts
        self._replicas = [self._start() for _ in range(count)]

    def _start(self):
        return Engine(self.problem, self.setup), 0, 0

    def _use(self, call):
        index = self._generator.randrange(len(self._replicas))
        restart = self._generator.random() < self._restarts
        engine, cells, changes = self._start() if restart else self._replicas[index]
        changed = [self.trials[trial_id] for trial_id in sorted(set(self._changes[changes:]))]
        engine.restore(self.cells[cells:], changed, json.loads(self.state))
        engine.steer(*self._steering)
        outcome = call(engine)
        self.state = json.dumps(engine.state(), allow_nan=False)
        self._replicas[index] = engine, len(self.cells), len(self._changes)
        return outcome

    def _store(self, trial):
        self.trials[trial.id] = trial
        self._changes.append(trial.id)
        return trial

    def steer(self, smoothness, close_gap):
        self._steering = (smoothness, close_gap)

    def propose(self, *horizon):
        def propose(engine):
            proposal = engine.propose(*horizon)
            self.cells.extend(proposal.cells)
            for trial in proposal.trials:
                self._store(trial)
            return proposal

        return self._use(propose)

    def tell(self, trial_id, result):
        return self._use(lambda engine: self._store(engine.tell(trial_id, result)))

    def add(self, points, results):
        def add(engine):
            added = engine.add(points, results)
            for trial in added.trials:
                self._store(trial)
            return added

        return self._use(add)

    def change(self, call, then):
        """The trial that `call` gives, and what `then` reads from the same engine."""
        return self._use(lambda engine: (self._store(call(engine)), then(engine)))

    def read(self, call):
        return self._use(call)

    def bound(self):
        return self._use(Engine.bound)

    def cell_bounds(self, cell_id):
        return self._use(lambda engine: engine.cell_bounds(cell_id))

    @property
    def best(self):
        return self._use(lambda engine: engine.best)

    def leaves(self):
        parents = {cell.parent for cell in self.cells}
        return [cell for cell in self.cells if cell.id not in parents]


def recorded(problem):
    """One engine, with its cells and trials kept."""
    return Replicas(problem, count=1, restarts=0)
