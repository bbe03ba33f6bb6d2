"""How soon the certified gap closes to 10⁻³, on functions of five cones with slope 1."""

import argparse
import math
import statistics

from benchmarks.support.cones import Cones
from benchmarks.support.drive import drive
from trisect_server.engine.engine import Engine
from trisect_server.engine.problem import Algorithm, Parameter, Problem, Smoothness

GAP = 1e-3
BUDGET = 3000
# The algorithm, whether `stop.gap` steers it, the b that it is given, and the workers.
SETTINGS = (
    ("logo", False, 1, 1),
    ("logo", True, 1, 1),
    ("soo", True, 1, 1),
    ("hybrid", True, 1, 1),
    ("hybrid", True, 1, 8),
    ("hybrid", True, 2, 1),
)


def evaluations_needed(
    algorithm: str, steered: bool, b: float, workers: int, dimensions: int, seed: int
) -> float:
    engine = Engine(Problem(True, (Parameter(0.0, 1.0),) * dimensions, Algorithm(algorithm)))
    engine.steer(Smoothness(b), steered)
    for _, trial in drive(engine, Cones(dimensions, seed, Smoothness(1)), BUDGET, workers):
        if (gap := engine.gap()) is not None and gap <= GAP:
            return trial.order
    return math.inf


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    seeds = range(parser.parse_args().seeds)
    print("| algorithm | steered | b | workers | 2-D: median, most | 3-D: median, most |")
    print("|---" * 6 + "|")
    for algorithm, steered, b, workers in SETTINGS:
        cells = [algorithm, "yes" if steered else "no", b, workers]
        for dimensions in (2, 3):
            counts = [
                evaluations_needed(algorithm, steered, b, workers, dimensions, seed)
                for seed in seeds
            ]
            figures = (statistics.median_high(counts), max(counts))
            cells.append(", ".join(str(n) if n <= BUDGET else f">{BUDGET}" for n in figures))
        print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main()
