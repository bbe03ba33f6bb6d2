"""Takes the README's picture of the dashboard, in the midst of a real search.

python -m benchmarks.dashboard.picture
"""

import math
import tempfile
from collections import deque
from pathlib import Path

import httpx

from tests.support.api import Session
from tests.support.browser import chromium
from tests.support.servers import Server

PICTURE = Path(__file__).parents[2] / "docs" / "images" / "dashboard.png"
WORKERS = 8
GAP_SHOWN = 1e-3


def himmelblau(x: float, y: float) -> float:
    """Tilted, so that one of its four wells is the deepest."""
    return (
        (x * x + y - 11) ** 2
        + (x + y * y - 7) ** 2
        + 0.1 * math.dist((x, y), (3, 2)) ** 2
        + 0.1 * math.pi
    )


def search(http: httpx.Client) -> None:
    """Leaves each worker with a trial in hand."""
    session = Session.create(
        http,
        name="himmelblau",
        parameters=[{"name": name, "low": -5, "high": 5} for name in "xy"],
        algorithm={"name": "hybrid"},
        # Within the box, the value rises by less than this times the squared distance.
        smoothness={"b": 10_000, "alpha": 2},
        stop={"max_evaluations": 2000, "gap": 1e-6},
    )
    held = deque((f"node-{n}", session.take(worker=f"node-{n}")) for n in range(WORKERS))
    while (session.get("best")["gap"] or math.inf) > GAP_SHOWN:
        worker, trial = held.popleft()
        told = session.tell(trial, value=himmelblau(**trial["params"]), ask={"worker": worker})
        held.append((worker, told["next"]["trials"][0]))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        server = Server(Path(folder, "trisect.db"), Path(folder, "server.log")).start()
        try:
            with httpx.Client(base_url=server.url, timeout=60) as http:
                search(http)
            page = browser.new_page(
                viewport={"width": 1360, "height": 892},
                device_scale_factor=1.5,
                color_scheme="dark",
            )
            page.goto(f"{server.url}/#/sessions/himmelblau")
            page.wait_for_selector(".history .point")
            page.screenshot(path=PICTURE)
        finally:
            server.stop()


if __name__ == "__main__":
    main()
