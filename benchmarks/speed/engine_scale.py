"""The engine alone under `logo`: its cost as trials and parameters grow, and that of a restore."""

import argparse
import pickle
import time
import tracemalloc

from benchmarks.speed.large_session import objective
from trisect_server.engine.engine import Engine
from trisect_server.engine.problem import Algorithm, Parameter, Problem, Smoothness
from trisect_server.engine.records import Cell, Result, Trial


class Search:
    def __init__(self, parameters: int) -> None:
        self.problem = Problem(False, (Parameter(-5.0, 5.0),) * parameters, Algorithm("logo"))
        self.engine = Engine(self.problem)
        self.cells: list[Cell] = []
        self.trials: list[Trial] = []

    def run_to(self, trials: int) -> float:
        """Returns the engine's processor time for each new trial, in microseconds."""
        spent, before = 0.0, len(self.trials)
        while len(self.trials) < trials:
            start = time.process_time()
            cells, proposed = self.engine.propose()
            spent += time.process_time() - start
            self.cells += cells
            for trial in proposed:
                result = Result("completed", objective(trial.point))
                start = time.process_time()
                self.trials.append(self.engine.tell(trial.id, result))
                spent += time.process_time() - start
        return 1e6 * spent / (len(self.trials) - before)


def report_restore(search: Search) -> None:
    engine, start = Engine(search.problem), time.process_time()
    engine.restore(search.cells, search.trials, search.engine.state())
    restored = time.process_time()
    engine.steer(Smoothness(2000), close_gap=False)
    print(f"Restoring: {restored - start:.1f} s, and {time.process_time() - restored:.1f} s more")

    # Copies that share no numbers, as rows from a database are.
    stored = pickle.dumps(search.trials)
    tracemalloc.start()
    engine = Engine(search.problem)
    engine.restore(search.cells, pickle.loads(stored), search.engine.state())
    engine.steer(Smoothness(2000), close_gap=False)
    print(f"for the bound. It then holds {tracemalloc.get_traced_memory()[0] / 1e6:.0f} MB.")
    tracemalloc.stop()


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    print("| parameters | trials | µs to propose and tell one |\n|---|---|---|")
    for parameters in (1000, 5000):
        print(f"| {parameters:,} | 500 | {Search(parameters).run_to(500):,.0f} |")
    search = Search(6)
    for trials in (1000, 10_000, 100_000):
        print(f"| 6 | {trials:,} | {search.run_to(trials):,.0f} |")
    report_restore(search)


if __name__ == "__main__":
    main()
