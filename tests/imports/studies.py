"""Seeded studies, with files as tidy or as odd as people's are."""

import csv
import io
import random

from trisect_server.schemas.sessions import CreateSession
from trisect_server.service import sessions
from trisect_server.service.imports import checking, importing
from trisect_server.service.transactions.snapshot import Address

X = {"name": "x", "low": -5, "high": 5}
_PARAMETERS = [
    {"name": "gap", "low": 0, "high": 2, "step": 0.25},
    {"name": "ribs", "type": "integer", "low": 1, "high": 4000},
    {"name": "fixed", "low": 2, "high": 2},
    {"name": "kind", "type": "choice", "values": ["steel", "a,b", 1, True, "two\nlines"]},
    {"name": "wall", "low": 1, "high": 9, "when": {"kind": ["steel"]}},
]
_MASS, _LIFE = {"name": "mass", "direction": "minimize"}, {"name": "life", "direction": "maximize"}
_GOALS = [
    ({"direction": "maximize"}, ["value"]),
    ({"direction": "minimize", "noise": True}, ["value", "standard_errors.value", "seed"]),
    ({"direction": "minimize", "constraints": ["x + value < 6"]}, ["value", "steps", "other"]),
    (
        {"objectives": [_MASS], "constraints": ["1 <= exp(stress) / x <= 9", "log(sag + 3) <= 2"]},
        ["mass", "stress", "sag", "other"],
    ),
    ({"objectives": [_MASS, _LIFE], "constraints": ["sag <= 1"]}, ["mass", "life", "sag"]),
    ({"objectives": [{"name": "x", "direction": "minimize"}], "constraints": ["sag < x"]}, ["sag"]),
    ({"objectives": [_MASS, {"name": "x", "direction": "minimize"}]}, ["mass", "state", "reason"]),
]
_ODD_NUMBERS = [
    *(
        "",
        "NA",
        "nan",
        "inf",
        "null",
        "true",
        "-0",
        "-0.0",
        "1e999",
        "1D0",
        " 2 ",
        "+1",
        "1.",
        "02",
    ),
    *("1.234", "1,234", "1.234 ", "2,5", "1.2.3", "9" * 25, "[1]", '"1"', "1\n2", "#N/A", "2 # ok"),
]
_ODD_LINES = ["", '# a "remark', "---,---", "total,1,1,1,1,1,1,1,1,1", "1", '"1" ,2']


def study(seed, rows=40, oddness=None):
    """The fields of a session, and a file of results for it."""
    draw = random.Random(seed)
    parameters = [X, *_PARAMETERS[: draw.randint(0, len(_PARAMETERS))]]
    goal, results = _GOALS[seed % len(_GOALS)]
    if oddness is None:
        oddness = draw.choice([0, 0.003, 0.01, 0.03])
    separator, digits = draw.choice(",,;\t"), draw.choice([1, 3, 17])
    names = [each["name"] for each in parameters] + results + draw.choice([[], ["id"]])
    draw.shuffle(names)

    def number(low, high):
        text = str(round(draw.uniform(low, high), digits))
        return text.replace(".", ",") if separator == ";" else text

    def cell(name):
        if draw.random() < oddness:
            return draw.choice(_ODD_NUMBERS)
        usual = {
            "gap": [0, 0.5, 1.75, 2],
            "fixed": [2],
            "kind": ["steel", "a,b", "1", "true", "two\nlines"],
            "state": ["completed"] * 8 + ["", "failed", "running"],
            "reason": [""] * 9 + ["why"],
        }
        if name in usual:
            return draw.choice(usual[name])
        if name in ("ribs", "steps", "seed", "id"):
            return draw.randint(1, 4000)
        if name in ("wall", "standard_errors.value"):
            return number(1, 9)
        return "" if name != "x" and draw.random() < 0.05 else number(-5, 5)

    text = io.StringIO()
    ending = draw.choice(["\n", "\r\n"])
    writer = csv.writer(text, delimiter=separator, lineterminator=ending)
    writer.writerow(names)
    for _ in range(rows):
        if draw.random() < oddness:
            text.write(draw.choice([*_ODD_LINES, separator.join(names)]) + ending)
        writer.writerows([[cell(name) for name in names]] * draw.choice([1] * 9 + [2]))
    return {"parameters": parameters, **goal}, text.getvalue().encode()


def create(store, name, **fields):
    request = CreateSession.model_validate({"name": name, **fields})
    sessions.create(store, "default", request, None, may_add=True)
    return Address("default", name)


def checked(store, address, data):
    definition = store.read(address, lambda seen: seen.definition)
    return checking.from_table(definition, data, checking.Options())


def add(store, address, rows):
    return store.write(address, lambda change: importing.add(change, rows), is_slow=True)
