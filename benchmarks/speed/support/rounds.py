"""Measures contenders in alternating rounds, so that a change in the machine hits all alike."""

import statistics
import time
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import TypeVar

Name = TypeVar("Name")
Step = Callable[[], object]


def medians(measures: Mapping[Name, Callable[[], float]], rounds: int) -> dict[Name, float]:
    taken = [{name: measure() for name, measure in measures.items()} for _ in range(rounds)]
    return {name: statistics.median(each[name] for each in taken) for name in measures}


def milliseconds(steps: Mapping[Name, Step], rounds: int, repeats: int) -> dict[Name, float]:
    """For each step, the median over the rounds of its mean time, after a round to warm up."""
    measures = {name: partial(mean_milliseconds, step, repeats) for name, step in steps.items()}
    medians(measures, 1)
    return medians(measures, rounds)


def mean_milliseconds(step: Step, repeats: int = 1) -> float:
    began = time.perf_counter()
    for _ in range(repeats):
        step()
    return 1000 * (time.perf_counter() - began) / repeats


def print_table(header: list[str], rows: Iterable[list[str]]) -> None:
    for cells in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(cells) + " |")
    print(flush=True)
