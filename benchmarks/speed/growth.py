"""An ask and a tell in a very large session, beside one of 1,000 trials. It adds 400 trials.

python -m benchmarks.speed.large_session million.db --trials 1000000
python -m benchmarks.speed.growth million.db
"""

import argparse
import tempfile
from pathlib import Path

import httpx

import trisect
from benchmarks.speed import large_session
from benchmarks.speed.support.contenders import empty_database, served, trisect_loop
from benchmarks.speed.support.rounds import Step, milliseconds, print_table

SMALL = 1000
LOAD_SECONDS = 600


def loaded(url: str) -> tuple[int, Step]:
    """The session's size, and its step."""
    httpx.get(f"{url}/v1/sessions/large/tree", timeout=LOAD_SECONDS).raise_for_status()
    session = trisect.Client(url, key="").session("large")
    step = trisect_loop(session, lambda at: large_session.objective(list(at.values())))
    return session.info.evaluations, step


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("database", help="a SQLite file or a PostgreSQL URL, from large_session")
    large = parser.parse_args().database
    back_end = "PostgreSQL" if "://" in large else "SQLite"
    with tempfile.TemporaryDirectory() as name, empty_database(back_end, Path(name)) as small:
        large_session.build(small, SMALL)
        with served(small, Path(name)) as first, served(large, Path(name)) as second:
            (_, small_step), (size, large_step) = loaded(first.url), loaded(second.url)
            ms = milliseconds({"small": small_step, "large": large_step}, rounds=9, repeats=40)
    figures = ms["small"], ms["large"], ms["large"] / ms["small"]
    print_table(
        ["ms", f"at {SMALL:,} trials", f"at {size:,}", "ratio"],
        [[f"an ask and a tell, {back_end}", *(f"{figure:.2f}" for figure in figures)]],
    )


if __name__ == "__main__":
    main()
