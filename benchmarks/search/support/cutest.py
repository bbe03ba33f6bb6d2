"""Problems of the CUTEst collection, in the Python form that `optiprofiler` ships (S2MPJ).

Most have no bounds, or only some. `benchmarks.search.cutest_boxes` gives each a box and a best
known value, which are kept in `BOXES`.
"""

import json
from functools import cache
from pathlib import Path

import numpy as np

BOXES = Path(__file__).with_name("cutest_boxes.json")

# A number after a name picks the problem's size. None of these was used in tuning.
SUITES = {
    "fits": (
        *("BOXBODLS", "CHWIRUT2LS", "DANWOODLS", "ECKERLE4LS", "LANCZOS3LS", "MGH09LS", "MGH17LS"),
        *("MISRA1ALS", "PALMER2A", "PALMER5C", "RAT42LS", "RAT43LS", "ROSZMAN1LS", "THURBERLS"),
        *("WEEDS", "YFIT"),
    ),
    "bounded": (
        *("CAMEL6", "CHEBYQAD_6", "EG1", "GENROSEB_5", "HARKERP2", "HATFLDA", "HIMMELP1", "HS38"),
        *("HS45", "HS5", "MCCORMCK", "NCVXBQP1", "OSLBQP", "PSPDOC"),
    ),
    "large": (
        *("EXPQUAD", "WATSON", "DIXMAANF", "FMINSURF", "LINVERSE", "VAREIGVL", "CHNROSNB_25"),
        *("HATFLDC", "MSQRTALS", "TRIDIA_30", "EDENSCH_36", "TOINTGOR"),
    ),
}


def original(name):
    """The problem as `optiprofiler` gives it."""
    # It takes a second to import, and the other suites do without.
    from optiprofiler.problem_libs.s2mpj import s2mpj_load

    return s2mpj_load(name)


@cache
def boxes():
    """For each name: `low`, `high` and `best`."""
    return json.loads(BOXES.read_text())


def on_unit_cube(function, low, high):
    """A function of the free variables, each from 0 to 1, so that no contender sees their units."""
    low, high = np.array(low), np.array(high)
    is_free = low < high

    def scaled(point):
        x = low.copy()
        x[is_free] += point * (high - low)[is_free]
        with np.errstate(all="ignore"):
            return function(x)

    return scaled


def dimension(name):
    box = boxes()[name]
    return int(np.count_nonzero(np.less(box["low"], box["high"])))
