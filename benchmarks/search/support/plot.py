"""Data profiles: the share of targets reached against the evaluations spent."""

import numpy as np
from matplotlib.figure import Figure

from benchmarks.search.support.runs import mean_share

# Okabe and Ito's colours, which the colour-blind can tell apart.
_COLOURS = ("#D55E00", "#E69F00", "#0072B2", "#009E73", "#CC79A7", "#56B4E9", "#777777", "#000000")
_TICKS = (1, 2, 5, 10, 20, 50, 200)


def plot(panels, path):
    """`panels` has, for each title, each contender's runs."""
    figure = Figure(figsize=(3.4 * len(panels) + 1.8, 3.6), layout="constrained")
    row = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    names, lines = list(dict.fromkeys(name for runs in panels.values() for name in runs)), {}
    for panel, (title, by_name) in zip(row, panels.items(), strict=True):
        for name, runs in by_name.items():
            limits = np.geomspace(1, min(run.budget for run in runs), 100)
            lap, colour = divmod(names.index(name), len(_COLOURS))
            (lines[name],) = panel.semilogx(
                limits,
                [mean_share(runs, limit) for limit in limits],
                "--" if lap else "-",
                color=_COLOURS[colour],
                linewidth=2.8 if name == "hybrid" else 1.3,
            )
        panel.set(title=title, xlabel="evaluations ÷ dimensions", ylim=(0, 1))
        panel.margins(x=0)
        ticks = [tick for tick in _TICKS if tick <= panel.get_xlim()[1] + 0.5]
        panel.set_xticks(ticks, map(str, ticks))
        panel.grid(alpha=0.25)
    row[0].set_ylabel("share of targets reached")
    figure.legend(lines.values(), lines.keys(), loc="outside right center", frameon=False)
    figure.savefig(path, dpi=130)
