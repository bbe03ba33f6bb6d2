"""Gives each CUTEst problem a box and a best known value, and writes them beside the suite.

A problem keeps the bounds that it has. Each missing one lies a random way beyond both the standard
start and the minimum that is found from there, as if a user had guessed the range.
"""

import argparse
import json
import zlib

import numpy as np
from scipy import optimize

from benchmarks.search.support import cutest

# How many random starts look for a better minimum in the box.
STARTS = 3


def descend(problem, start, low, high, scale):
    """The point and the value that L-BFGS-B reaches, with exact gradients."""
    with np.errstate(all="ignore"):
        found = optimize.minimize(
            lambda z: problem.fun(z * scale),
            start / scale,
            jac=lambda z: problem.grad(z * scale) * scale,
            method="L-BFGS-B",
            bounds=optimize.Bounds(low / scale, high / scale),
            options={"ftol": 1e-13, "gtol": 1e-10, "maxcor": 50, "maxfun": 400},
        )
    return found.x * scale, float(found.fun)


def box_of(problem, name):
    random = np.random.default_rng(zlib.crc32(name.encode()))
    start = problem.x0.clip(problem.xl, problem.xu)
    scale = np.where(start == 0, 1.0, np.abs(start))
    minimum, best = descend(problem, start, problem.xl, problem.xu, scale)
    width = np.maximum(np.abs(start - minimum), scale / 2)
    below, above = random.uniform(0.2, 1.0, (2, len(start))) * width
    low = np.where(np.isfinite(problem.xl), problem.xl, np.minimum(start, minimum) - below)
    high = np.where(np.isfinite(problem.xu), problem.xu, np.maximum(start, minimum) + above)
    scale = np.where(low < high, high - low, 1.0)
    starts = [minimum, *random.uniform(low, high, (STARTS, len(start)))]
    best = np.nanmin([best, *(descend(problem, x, low, high, scale)[1] for x in starts)])
    return {"low": low.tolist(), "high": high.tolist(), "best": float(best)}


def main():
    argparse.ArgumentParser(description=__doc__).parse_args()
    lines = []
    for name in (name for names in cutest.SUITES.values() for name in names):
        box = box_of(cutest.original(name), name)
        print(name, box["best"], flush=True)
        lines.append(f'"{name}": {json.dumps(box)}')
    cutest.BOXES.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
