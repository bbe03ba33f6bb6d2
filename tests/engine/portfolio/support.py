from benchmarks.support.drive import drive
from tests.engine.support import UNIT, problem_of
from trisect_server.engine.engine import Engine


def minimizing(parameters, **settings):
    """A problem for hybrid. A number stands for that many parameters from 0 to 1."""
    if isinstance(parameters, int):
        parameters = [UNIT] * parameters
    return problem_of(parameters, "hybrid", maximize=False, **settings)


def bowl(x):
    """Least at 0.3, 0.35, 0.4, …, in a valley that runs across the axes."""
    offsets = [value - 0.3 - 0.05 * (axis % 10) for axis, value in enumerate(x)]
    return sum(offset**2 for offset in offsets) + 10 * sum(offsets) ** 2


def reaches(target, objective, parameters, budget, workers=1, engine=None):
    """Whether the target is met within the budget. Every point must be new and in the box."""
    problem = minimizing(parameters)
    engine = engine or Engine(problem)
    seen = set()
    for _, trial in drive(engine, objective, budget, workers):
        assert trial.point not in seen
        seen.add(trial.point)
        for value, parameter in zip(trial.point, problem.parameters, strict=True):
            assert parameter.low <= value <= parameter.high
        if engine.best and engine.best.result.value <= target:
            return True
    return False
