"""How often a session without `noise` says that its values look noisy, rightly and wrongly."""

import argparse

from benchmarks.noise.support import bbob, ours
from benchmarks.support.drive import drive
from trisect_server.engine.engine import Engine


def noticed_after(case, effort):
    """In evaluations for each dimension, or None if it says nothing."""
    problem = bbob.load(case)
    engine = Engine(ours.stated(problem, None))
    for _, trial in drive(engine, problem.simulate, effort * case.dimension):
        if engine.apparent_noise():
            return trial.order / case.dimension
    return None


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dimensions", type=int, nargs="+", default=[2, 5])
    parser.add_argument("--instances", type=int, nargs="+", default=[1])
    options = parser.parse_args()
    print("| functions | runs | within 30·D | within 100·D |\n|---|---|---|---|")
    for label, noise in (("noisy", None), ("exact", "none")):
        cases = bbob.cases(options.dimensions, options.instances, noise)
        efforts = [effort for case in cases if (effort := noticed_after(case, 100))]
        early = sum(effort <= 30 for effort in efforts)
        print(f"| {label} | {len(cases)} | {early} | {len(efforts)} |")


if __name__ == "__main__":
    main()
