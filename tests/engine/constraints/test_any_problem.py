"""Random boxes, outputs and constraints, on which every promise holds and nothing raises."""

import json
import math
import random

import pytest

from tests.engine.constraints.support import Study
from tests.engine.portfolio.test_any_problem import PARAMETERS, random_objective
from trisect._shared.expression_parser import parse_constraint
from trisect_server.engine.problem import Parameter

pytestmark = pytest.mark.filterwarnings("error")

NAMED = {
    "a": Parameter(0.0, 1.0),
    "b": Parameter(1e-3, 1.0, log=True),
    "n": Parameter(0, 9, "integer"),
}
KNOWN = ["a + b == 1", "a * b >= 0.05", "a + n <= 4.5", "abs(a - 0.5) >= 0.3", "log(a) <= -1"]
MEASURED = ["g <= 0", "h >= 0.1", "-0.1 <= g <= 0.1", "g / h < 1", "g * a <= 1e-3", "sqrt(h) <= b"]


def holds(text, values):
    for left, relation, right in parse_constraint(text):
        difference = left.evaluate(values) - right.evaluate(values)
        if not {"<": difference < 0, "<=": difference <= 0, "==": abs(difference) < 1e-9}[relation]:
            return False
    return True


@pytest.mark.parametrize(
    "seed", [*range(10), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(10, 150))]
)
def test_known_constraints_hold_and_the_best_is_the_least_feasible_cost(seed):
    generator = random.Random(seed)
    others = generator.choices(PARAMETERS, k=generator.randint(0, 3))
    parameters = NAMED | {f"x{index}": each for index, each in enumerate(others)}
    known = generator.sample(KNOWN, generator.randint(0, 2))
    measured = generator.sample(MEASURED, generator.randint(not known, 2))
    functions = {name: random_objective(generator, parameters.values()) for name in "fgh"}

    def simulate(**params):
        cost, g, h = (function(list(params.values())) for function in functions.values())
        return {"cost": cost, "g": g, "h": h} if all(map(math.isfinite, (cost, g, h))) else None

    algorithm = generator.choice(["hybrid"] * 5 + ["logo"])
    study = Study(parameters, known + measured, simulate, algorithm)
    study.run(100, workers=generator.choice([1, 1, 3, 20]))

    assert len({trial.point for trial in study.trials}) == 100
    costs = []
    for params in map(study.params, study.trials):
        assert all(each.low <= params[name] <= each.high for name, each in parameters.items())
        assert all(holds(text, params) for text in known)
        outputs = simulate(**params)
        if outputs and all(holds(text, params | outputs) for text in measured):
            costs.append(outputs["cost"])
    assert study.cost == min(costs, default=math.inf)
    json.dumps(study.engine.state(), allow_nan=False)
