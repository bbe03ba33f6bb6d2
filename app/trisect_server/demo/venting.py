"""The demo's policy search: when to vent a containment, with rollouts that stop early."""

import warnings
from typing import Any

from rich.console import Console
from rich.table import Table

import trisect
from trisect_server.demo.containment import FORCED_VENTING, HORIZON, POLICY, releases

_NAME = "venting"
_WORKERS = 4
_EVALUATIONS = 300
# No step can undo a release, so a rollout that is 100 g behind the best is stopped.
_ROLLOUT = {"step_bound": 0, "margin": 100, "horizon": HORIZON}

_INTRODUCTION = f"""\
[bold]When should a reactor's containment be vented?[/]
Venting lowers the pressure, but lets out radioactive caesium iodide (CsI).
{_WORKERS} workers try {_EVALUATIONS} policies with LOGO-OP, on a toy model of a 24-hour accident.
It is an illustration, and no safety code.
"""


def run(console: Console, url: str, key: str) -> None:
    console.print(_INTRODUCTION)
    with trisect.Client(url, key) as client, warnings.catch_warnings():
        # The vent opens at whole time steps, so the release is jagged by a fraction of a gram.
        warnings.filterwarnings("ignore", ".*look noisy", trisect.TrisectWarning)
        result = trisect.minimize(
            releases,
            POLICY,
            algorithm="logo-op",
            rollout=_ROLLOUT,
            max_evaluations=_EVALUATIONS,
            workers=_WORKERS,
            name=_NAME,
            server=url,
            key=key,
            callback=_Improvements(client),
        )
        console.print()
        console.print(_summary(result, list(client.session(_NAME).trials())))


class _Improvements:
    """Prints a line whenever the best release has fallen by 1% or more."""

    def __init__(self, client: trisect.Client) -> None:
        self._client, self._shown = client, float("inf")

    def __call__(self, policy: dict[str, Any]) -> None:
        best = self._client.session(_NAME).best()
        if best.value is not None and best.value <= 0.99 * self._shown:
            self._shown = best.value
            print(f"  evaluation {best.evaluations:3}: {best.value:7,.1f} g released", flush=True)


def _summary(result: trisect.Result, trials: list[trisect.TrialRecord]) -> Table:
    evaluated = [trial for trial in trials if trial.steps]
    truncated = sum(trial.state == "truncated" for trial in evaluated)
    simulated, whole = sum(trial.steps or 0 for trial in evaluated), len(evaluated) * HORIZON
    last_resort = sum(releases({"csi_limit": 0, "vent_pressure": FORCED_VENTING}))
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold", no_wrap=True)
    table.add_row(
        "Best policy",
        f"vent from {result.params['vent_pressure']:,.0f} kgf/m2, "
        f"while at most {result.params['csi_limit']:,.1f} g of CsI is airborne",
    )
    table.add_row(
        "Release",
        f"{result.value:,.1f} g, against {last_resort:,.1f} g if venting is the last resort",
    )
    table.add_row(
        "Steps saved",
        f"{1 - simulated / whole:.1%}: {whole - simulated:,} of {whole:,}, "
        f"in {truncated} rollouts stopped early",
    )
    return table
