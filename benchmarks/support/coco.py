"""What COCO's problems do not tell in the usual way."""

import contextlib
import tempfile

import numpy as np


def best_point(problem):
    """COCO gives the optimum away only by writing it to the working folder."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        problem._best_parameter("print")
        return np.loadtxt("._bbob_problem_best_parameter.txt")
