import numpy as np

from trisect_server.engine.models.quadratic import Quadratic


def random_quadratic(random, dimensions, convex):
    root = random.standard_normal((dimensions, dimensions))
    hessian = root @ root.T if convex else root + root.T
    return Quadratic(random.standard_normal(dimensions), hessian)


def in_ball(random, count, dimensions):
    points = random.standard_normal((count, dimensions))
    return points / np.maximum(np.linalg.norm(points, axis=1, keepdims=True), 1)
