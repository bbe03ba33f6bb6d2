"""The arguments of `scipy.optimize.direct`, which `minimize` takes too."""

import math
import warnings
from typing import Any

from trisect._errors import TrisectWarning
from trisect._values import given

_TUNING_OF_DIRECT = ("eps", "maxiter", "locally_biased", "vol_tol", "len_tol")


def stop_rules_of_direct(direction: str, settings: dict[str, Any]) -> dict[str, Any]:
    """Takes SciPy's arguments out of `settings`, and gives the stop rules that they stand for."""
    if ignored := [option for option in _TUNING_OF_DIRECT if option in settings]:
        message = f"Ignoring {', '.join(ignored)}: only SciPy's DIRECT has a use for that."
        warnings.warn(message, TrisectWarning, stacklevel=4)
    for option in ignored:
        del settings[option]
    stop = given(max_evaluations=settings.pop("maxfun", None))
    least, tolerance = settings.pop("f_min", -math.inf), settings.pop("f_min_rtol", 1e-4)
    if math.isfinite(least):
        if direction != "minimize":
            raise TypeError("`f_min` is for minimize. Give `target`.")
        stop["target"] = least + tolerance * (abs(least) or 1)
    return stop
