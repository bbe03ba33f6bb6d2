"""Finished searches of functions whose importances, prices and values are known."""

import math

from tests.support.api import Session


def beam(params):
    width, height = params["width"], params["height"]
    return {"mass": width * height, "stress": 6e6 / (width * height**2)}


def cooler(params):
    return {"value": math.log10(params["rate"]) + params["plates"] + params.get("flow", 0)}


def searched(http, function, evaluations, **problem):
    session = Session.create(http, algorithm={}, **problem)
    evaluate(session, function, evaluations)
    return session


def evaluate(session, function, evaluations):
    for _ in range(evaluations):
        trial = session.take()
        session.tell(trial, outputs=function(trial["params"]))


def beam_session(http, **problem):
    defaults = {
        "parameters": [
            {"name": "width", "low": 5, "high": 60},
            {"name": "height", "low": 10, "high": 120},
        ],
        "objectives": [{"name": "mass", "direction": "minimize"}],
        "constraints": ["stress <= 250", "height <= 6 * width"],
    }
    return searched(http, beam, 40, **defaults | problem)


def cooler_session(http):
    """It has every kind of parameter."""
    parameters = [
        {"name": "rate", "low": 1e-4, "high": 1, "scale": "log"},
        {"name": "plates", "type": "integer", "low": 1, "high": 4},
        {"name": "cooling", "type": "choice", "values": ["air", "<b>water"]},
        {"name": "flow", "low": -2, "high": 2, "step": 0.5, "when": {"cooling": ["<b>water"]}},
    ]
    return searched(http, cooler, 70, parameters=parameters)
