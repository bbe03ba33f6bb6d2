"""Random boxes and objectives, on which nothing may raise, warn, repeat or leave the box."""

import json
import math
import random

import pytest

from benchmarks.support.drive import drive
from tests.engine.portfolio.support import minimizing
from trisect_server.engine.engine import Engine
from trisect_server.engine.problem import Parameter

pytestmark = pytest.mark.filterwarnings("error")

PARAMETERS = [
    Parameter(0.0, 1.0),
    Parameter(-3.0, 7.0),
    Parameter(-1.7e308, 1.7e308),
    Parameter(1e-300, 1e300, log=True),
    Parameter(1e6, 1e6 + 1e-7),
    Parameter(2.0, 2.0),
    Parameter(0, 1, "integer"),
    Parameter(-20, 20, "integer"),
    Parameter(1, 2**53, "integer", log=True),
    Parameter(0, 4, "choice"),
]
SHAPES = [
    lambda z: sum(v * v for v in z),
    lambda z: sum(z),
    lambda z: max(map(abs, z)),
    lambda z: abs(z[0]),
    lambda z: sum(z) ** 2,
    lambda z: float(round(3 * math.hypot(*z))),
    lambda z: math.prod(math.cos(20 * v) for v in z),
    lambda z: -math.exp(-300 * math.hypot(*z)),
    lambda z: 10 ** (100 * math.tanh(sum(z))),
]


def random_objective(generator, parameters):
    shape, centre = generator.choice(SHAPES), [generator.uniform(-0.1, 1.1) for _ in parameters]
    scale = generator.choice([1.0, 1.0, 1e-320, 1e-150, 1e300])
    bad, edge = generator.choice([math.nan, 1e30, 1.79e308]), generator.choice([-0.1, 0.2, 2, 2])

    def objective(x):
        z = [
            (v / 2 - p.low / 2) / (p.high / 2 - p.low / 2 or 1) - c
            for v, p, c in zip(x, parameters, centre, strict=True)
        ]
        return bad if z[-1] > edge else scale * shape(z)

    return objective


@pytest.mark.parametrize(
    "seed", [*range(12), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(12, 150))]
)
def test_every_point_is_new_and_in_the_box_and_the_state_is_strict_json(seed):
    generator = random.Random(seed)
    parameters = generator.choices(PARAMETERS, k=generator.randint(1, 6))
    objective, engine = random_objective(generator, parameters), Engine(minimizing(parameters))
    seen = []
    for _, trial in drive(engine, objective, 200, workers=generator.choice([1, 1, 3, 20])):
        seen.append(trial.point)
        assert all(p.low <= v <= p.high for v, p in zip(trial.point, parameters, strict=True))
        json.dumps(engine.state(), allow_nan=False)
    assert len(set(seen)) == len(seen)
    assert len(seen) == 200 or engine.exhausted
