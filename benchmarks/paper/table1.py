"""The paper's Table 1 over HTTP: SOO and LOGO beside its counts, and LOGO with 8 workers.

The runs with two parameters of no effect drive the engine directly.
"""

import argparse
import statistics
from collections.abc import Iterable

import httpx

from benchmarks.support.drive import simulate, solve
from benchmarks.support.functions import TABLE_1, TOLERANCE, Function
from trisect_server.embedded import embedded_server

COLUMNS = (
    "SOO, paper",
    "SOO",
    "LOGO, paper",
    "LOGO",
    "SOO, 2 idle",
    "LOGO, 2 idle",
    "LOGO, 8 workers: times sooner",
)
RATIOS = (
    ("LOGO", "LOGO, paper"),
    ("SOO", "SOO, paper"),
    ("LOGO", "SOO"),
    ("LOGO, 2 idle", "LOGO"),
    ("SOO, 2 idle", "SOO"),
)


def over_http(
    http: httpx.Client, function: Function, algorithm: str, workers: int = 1
) -> tuple[int, float] | None:
    """The evaluations and the simulated time until the paper's tolerance is met."""

    def post(path: str, **body: object) -> dict:
        return http.post(f"/v1/sessions{path}", json=body).raise_for_status().json()

    name = post(
        "",
        direction="maximize" if function.maximize else "minimize",
        parameters=[
            {"name": f"x{axis}", "low": low, "high": high}
            for axis, (low, high) in enumerate(function.bounds)
        ],
        algorithm={"name": algorithm},
    )["name"]
    handed_out = post(f"/{name}/ask", count=workers)["trials"]
    results = simulate(lambda: handed_out.pop(0), function.budget, workers)
    for evaluations, (now, trial) in enumerate(results, 1):
        value = function(list(trial["params"].values()))
        if function.error(value) < TOLERANCE:
            return evaluations, now
        reply = post(f"/{name}/trials/{trial['id']}/tell", value=value, ask={})
        handed_out += reply["next"]["trials"]
    return None


def measure(http: httpx.Client, function: Function) -> dict[str, float | None]:
    soo, logo = (over_http(http, function, algorithm) for algorithm in ("soo", "logo"))
    together = over_http(http, function, "logo", workers=8)
    soo_idle, logo_idle = (solve(function.with_idle(2), algorithm) for algorithm in ("soo", "logo"))
    figures = (
        function.paper_soo,
        soo and soo[0],
        function.paper_logo,
        logo and logo[0],
        soo_idle and soo_idle[0],
        logo_idle and logo_idle[0],
        logo and together and round(logo[1] / together[1], 1),
    )
    return dict(zip(COLUMNS, figures, strict=True))


def summary(label: str, figures: Iterable[float]) -> str:
    figures = list(figures)
    return f"- {label}: {statistics.geometric_mean(figures):.2f} over {len(figures)} problems"


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    print("| |", " | ".join(COLUMNS), "|\n" + "|---" * (len(COLUMNS) + 1) + "|")
    rows = []
    with (
        embedded_server() as (url, key),
        httpx.Client(base_url=url, headers={"Authorization": f"Bearer {key}"}, timeout=60) as http,
    ):
        for function in TABLE_1:
            rows.append(measure(http, function))
            cells = (str(figure or f">{function.budget}") for figure in rows[-1].values())
            print(f"| {function.name} |", " | ".join(cells), "|", flush=True)
    print("\nGeometric means:")
    for top, bottom in RATIOS:
        ratios = (row[top] / row[bottom] for row in rows if row[top] and row[bottom])
        print(summary(f"{top} ÷ {bottom}", ratios))
    print(summary(COLUMNS[-1], filter(None, (row[COLUMNS[-1]] for row in rows))))


if __name__ == "__main__":
    main()
