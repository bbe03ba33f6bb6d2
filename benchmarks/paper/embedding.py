"""The paper's REMBO experiment: Sin 2 hidden among 1,000 parameters, over 20 seeds."""

import argparse
import random
import statistics
from dataclasses import replace

from benchmarks.support.drive import until_solved
from benchmarks.support.functions import SIN_2
from trisect_server.engine.engine import Engine
from trisect_server.engine.space.embedding import draw_embedding

SETTINGS = (("gaussian", 2), ("gaussian", 4), ("sparse", 4), ("sparse", 8))


def evaluations_needed(
    algorithm: str, kind: str, dimensions: int, seed: int, parameters: int = 1000
) -> int | None:
    """How many it takes to reach the paper's tolerance, or None if 1,000 do not."""
    first, second = random.Random(f"hidden {seed}").sample(range(parameters), 2)
    hidden = replace(
        SIN_2,
        formula=lambda x: SIN_2((x[first], x[second])),
        bounds=((0.0, 1.0),) * parameters,
        budget=1000,
    )
    embedding = draw_embedding(kind, dimensions, seed, parameters)
    solved = until_solved(Engine(replace(hidden.problem(algorithm), embedding=embedding)), hidden)
    return solved and solved[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--algorithms", nargs="+", default=["logo", "hybrid"])
    arguments = parser.parse_args()
    print("| algorithm | kind | dimensions | seeds solved | median evaluations of those |")
    print("|---|---|---|---|---|")
    for algorithm in arguments.algorithms:
        for kind, dimensions in SETTINGS:
            seeds = range(arguments.seeds)
            counts = [evaluations_needed(algorithm, kind, dimensions, seed) for seed in seeds]
            solved = [count for count in counts if count]
            median = f"{statistics.median(solved):.0f}" if solved else "–"
            share = f"{len(solved)} of {len(counts)}"
            print(f"| {algorithm} | {kind} | {dimensions} | {share} | {median} |", flush=True)


if __name__ == "__main__":
    main()
