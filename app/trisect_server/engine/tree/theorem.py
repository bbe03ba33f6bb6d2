"""The paper's Theorem 2: a worst-case bound on the loss, known before any value is."""

import math

from trisect_server.engine.problem import Smoothness


def worst_case_loss(
    smoothness: Smoothness, dimensions: int, divisions: int, w: int, w_prime: int
) -> float | None:
    """r_n, or None if it is beyond a double. `w_prime` is w for h_max = w√n − w, or else 1."""
    b, alpha, p = smoothness.b, smoothness.alpha, smoothness.p
    # In logarithms, since C = ν^−D overflows from a few hundred dimensions on.
    log_inverse_gamma = alpha * math.log(3)
    log_diagonal = alpha / p * math.log(dimensions)
    log_packing = dimensions * (2 * log_inverse_gamma + log_diagonal)
    log_series = _log_expm1(w * log_inverse_gamma) - _log_expm1(log_inverse_gamma)
    root = math.sqrt(divisions)
    levels = min(root * w / w_prime * math.exp(-log_packing - log_series) - 2, w_prime * root - w)
    try:
        loss = b * math.exp(log_inverse_gamma * (1 - levels * w / dimensions) + log_diagonal)
    except OverflowError:
        return None
    return loss if math.isfinite(loss) else None


def _log_expm1(x: float) -> float:
    return x + math.log(-math.expm1(-x))
