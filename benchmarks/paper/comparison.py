"""The paper's own comparison on Table 1, with its plots of error against evaluations."""

import argparse
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.paper.support import baselines
from benchmarks.support.functions import TABLE_1, TOLERANCE, Function

# A run ends at this error, which is also where the plots end.
SMALLEST_ERROR = 1e-6
# Each optimizer, its number of runs, and its colour.
OPTIMIZERS = {
    "annealing": (baselines.annealing, 9, "#999999"),
    "genetic": (baselines.genetic, 9, "#E69F00"),
    "DIRECT": (baselines.direct, 1, "#009E73"),
    "BaMSOO": (baselines.bamsoo, 1, "#CC79A7"),
    "soo": (partial(baselines.engine, "soo"), 1, "#56B4E9"),
    "logo": (partial(baselines.engine, "logo"), 1, "#0072B2"),
    "hybrid": (partial(baselines.engine, "hybrid"), 3, "#D55E00"),
}


class _Done(Exception):
    pass


def errors_of(optimizer: Callable[..., None], function: Function, seed: int) -> list[float]:
    """The least error after each evaluation of one run."""
    errors: list[float] = []

    def cost(coordinates: Sequence[float]) -> float:
        least = errors[-1] if errors else math.inf
        if len(errors) == function.budget or least <= SMALLEST_ERROR:
            raise _Done
        sides = zip(function.bounds, coordinates, strict=True)
        value = function([low + u * (high - low) for (low, high), u in sides])
        errors.append(max(min(least, function.error(value)), SMALLEST_ERROR))
        return -value if function.maximize else value

    with suppress(_Done):
        optimizer(cost, len(function.bounds), seed)
    return errors


def median_errors(optimizer: Callable[..., None], runs: int, function: Function) -> np.ndarray:
    curves = [errors_of(optimizer, function, seed) for seed in range(runs)]
    longest = max(map(len, curves))
    return np.median([np.pad(curve, (0, longest - len(curve)), "edge") for curve in curves], axis=0)


def count_of(errors: np.ndarray) -> str:
    solved = np.flatnonzero(errors < TOLERANCE)
    return str(solved[0] + 1) if solved.size else f">{len(errors)}"


def plot(curves: dict[str, dict[str, np.ndarray]], path: Path) -> None:
    figure = Figure(figsize=(12, 8), layout="constrained")
    *panels, spare = figure.subplots(3, 4).flat
    for panel, (title, by_optimizer) in zip(panels, curves.items(), strict=True):
        for name, errors in by_optimizer.items():
            style = {"color": OPTIMIZERS[name][2], "linewidth": 2.2 if name == "hybrid" else 1.2}
            panel.step(np.arange(1, len(errors) + 1), errors, where="post", label=name, **style)
        panel.axhline(TOLERANCE, color="black", linewidth=0.6, linestyle=":")
        panel.set(title=title, xscale="log", yscale="log")
        panel.set_ylim(bottom=SMALLEST_ERROR)
    spare.axis("off")
    spare.legend(*panels[0].get_legend_handles_labels(), loc="center", frameon=False)
    figure.supxlabel("evaluations")
    figure.supylabel("the paper's Error")
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", type=Path, default=Path("docs/images/paper-comparison.png"))
    path = parser.parse_args().plot
    columns = (*OPTIMIZERS, "BaMSOO, paper")
    print("| |", " | ".join(columns), "|\n" + "|---" * (len(columns) + 1) + "|")
    curves = {}
    for function in TABLE_1:
        curves[function.name] = {
            name: median_errors(optimizer, runs, function)
            for name, (optimizer, runs, _) in OPTIMIZERS.items()
        }
        cells = [*map(count_of, curves[function.name].values())]
        cells.append(str(function.paper_bamsoo or f">{function.budget}"))
        print(f"| {function.name} |", " | ".join(cells), "|", flush=True)
    plot(curves, path)


if __name__ == "__main__":
    main()
