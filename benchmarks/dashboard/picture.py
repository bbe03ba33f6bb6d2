"""Takes the README's picture of the dashboard, in the midst of a real search.

python -m benchmarks.dashboard.picture
"""

import tempfile
from collections import deque
from pathlib import Path

import httpx

from tests.support.api import Session
from tests.support.browser import chromium
from tests.support.servers import Server
from trisect_server.demo import beam

PICTURE = Path(__file__).parents[2] / "docs" / "images" / "dashboard.png"
WORKERS = 4
EVALUATIONS = 90


def search(http: httpx.Client) -> None:
    """The demo's beam. It leaves each worker with a trial in hand."""
    session = Session.create(
        http,
        name="beam",
        parameters=[
            {"name": name, "low": low, "high": high} for name, (low, high) in beam.SECTION.items()
        ],
        objectives=[{"name": "mass", "direction": "minimize"}],
        constraints=beam.CONSTRAINTS,
        start=[beam.START],
        algorithm={"name": "hybrid"},
        stop={"max_evaluations": 200},
    )
    held = deque((f"node-{n}", session.take(worker=f"node-{n}")) for n in range(WORKERS))
    for _ in range(EVALUATIONS):
        worker, trial = held.popleft()
        told = session.tell(trial, outputs=beam.analyse(trial["params"]), ask={"worker": worker})
        held.append((worker, told["next"]["trials"][0]))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        server = Server(Path(folder, "trisect.db"), Path(folder, "server.log")).start()
        try:
            with httpx.Client(base_url=server.url, timeout=60) as http:
                search(http)
            page = browser.new_page(
                viewport={"width": 1360, "height": 1110},
                device_scale_factor=1.5,
                color_scheme="dark",
            )
            page.goto(f"{server.url}/#/sessions/beam?x=height&y=wall")
            page.wait_for_selector(".history .point")
            page.screenshot(path=PICTURE)
        finally:
            server.stop()


if __name__ == "__main__":
    main()
