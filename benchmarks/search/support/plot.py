"""Runtime distributions: the share of targets reached against the evaluations spent."""

import numpy as np
from matplotlib.figure import Figure

from benchmarks.search.support.runs import share

# Okabe and Ito's colours, which the colour-blind can tell apart.
_COLOURS = ("#D55E00", "#E69F00", "#0072B2", "#009E73", "#CC79A7", "#56B4E9", "#777777", "#000000")


def plot(results, dimensions, path):
    """`results` has, for each optimizer, its budget and its efforts by dimension."""
    figure = Figure(figsize=(3.4 * len(dimensions) + 1.8, 3.6), layout="constrained")
    panels = figure.subplots(1, len(dimensions), sharey=True, squeeze=False)[0]
    for index, (panel, dimension) in enumerate(zip(panels, dimensions, strict=True)):
        for (name, (budget, efforts)), colour in zip(results.items(), _COLOURS, strict=False):
            limits = np.geomspace(1, budget, 200)
            shares = [share(efforts[index], limit) for limit in limits]
            width = 2.8 if name == "hybrid" else 1.3
            panel.semilogx(limits, shares, label=name, color=colour, linewidth=width)
        ticks = (1, 5, 20, 50, 200)
        panel.set(title=f"{dimension} dimensions", xlabel="evaluations ÷ dimensions", ylim=(0, 1))
        panel.set_xticks(ticks, map(str, ticks))
        panel.margins(x=0)
        panel.grid(alpha=0.25)
    panels[0].set_ylabel("share of targets reached")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    figure.savefig(path, dpi=130)
