"""An ask and a tell, beside Optuna's and beside the floor."""

import multiprocessing
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path

from optuna.exceptions import StorageInternalError
from optuna.samplers import TPESampler

from benchmarks.speed.support import contenders
from benchmarks.speed.support.contenders import (
    BACK_ENDS,
    empty_database,
    join,
    served,
    sqlalchemy_url,
)
from benchmarks.speed.support.rounds import Step, medians, milliseconds, print_table

WAYS = {"one request": contenders.trisect_loop, "two requests": contenders.trisect_apart}
WORKERS = 8
SECONDS = 2.5


def cost(folder: Path) -> None:
    with ExitStack() as stack:
        steps = {("journal", "Optuna"): contenders.optuna_step(folder / "journal")}
        for back_end in BACK_ENDS:
            ours, optunas, floors = (
                stack.enter_context(empty_database(back_end, folder)) for _ in range(3)
            )
            url = stack.enter_context(served(ours, folder)).url
            for number, (way, step_of) in enumerate(WAYS.items()):
                steps[back_end, way] = step_of(join(url, f"way-{number}"))
            steps[back_end, "Optuna"] = contenders.optuna_step(sqlalchemy_url(optunas))
            floor = contenders.floor_step(sqlalchemy_url(floors))
            steps[back_end, "floor"] = stack.enter_context(floor)
        ms = milliseconds(steps, rounds=7, repeats=50)

    def against_optuna(label: str, theirs: float, back_end: str) -> list[str]:
        return [label, f"{theirs:.1f}", *(_beside(ms[back_end, way], theirs) for way in WAYS)]

    def against_floor(back_end: str) -> list[str]:
        floor, ours = ms[back_end, "floor"], [ms[back_end, way] for way in WAYS]
        cells = (f"{each:.2f} ({each / floor:.1f}× the floor)" for each in ours)
        return [f"the floor on {back_end}", f"{floor:.2f}", *cells]

    print_table(
        ["ms for an ask and a tell", "peer", *(f"Trisect, {way}" for way in WAYS)],
        [
            *(against_optuna(f"Optuna on {each}", ms[each, "Optuna"], each) for each in BACK_ENDS),
            against_optuna("Optuna on its journal file", ms["journal", "Optuna"], "SQLite"),
            *map(against_floor, BACK_ENDS),
        ],
    )


def defaults(folder: Path) -> None:
    """Each with its default algorithm, over the first 400 trials."""
    with ExitStack() as stack:
        steps = {"Optuna": contenders.optuna_step(f"sqlite:///{folder}/tpe.db", TPESampler(seed=0))}
        for back_end in BACK_ENDS:
            database = stack.enter_context(empty_database(back_end, folder))
            url = stack.enter_context(served(database, folder)).url
            steps[back_end] = contenders.trisect_loop(join(url, "default", "hybrid"))
        ms = milliseconds(steps, rounds=7, repeats=50)
    ours = (_beside(ms[each], ms["Optuna"]) for each in BACK_ENDS)
    print_table(
        ["ms for an ask and a tell", "peer", *(f"`hybrid` on {each}" for each in BACK_ENDS)],
        [["Optuna's TPE on SQLite", f"{ms['Optuna']:.1f}", *ours]],
    )


def throughput(folder: Path) -> None:
    optunas = {"SQLite": f"sqlite:///{folder}/optuna.db", "its journal file": folder / "journal"}
    for storage in optunas.values():
        contenders.optuna_step(storage)  # or the workers would race to make it
    makers = {name: partial(contenders.optuna_step, each) for name, each in optunas.items()}
    with ExitStack() as stack:
        for back_end in BACK_ENDS:
            database = stack.enter_context(empty_database(back_end, folder))
            url = stack.enter_context(served(database, folder)).url
            makers |= {(back_end, way): partial(_trisect_step, url, way) for way in WAYS}
        rates = medians({name: partial(_rate, make) for name, make in makers.items()}, rounds=3)

    def against(name: str, back_end: str) -> list[str]:
        ours = [rates[back_end, way] for way in WAYS]
        cells = (f"{each:.0f} ({each / rates[name]:.1f}×)" for each in ours)
        return [f"Optuna on {name}", f"{rates[name]:.0f}", back_end, *cells]

    print_table(
        [f"trials a second, {WORKERS} workers", "peer", "Trisect on", *WAYS],
        [against(name, back_end) for name in optunas for back_end in BACK_ENDS],
    )


def _beside(our_ms: float, their_ms: float) -> str:
    if our_ms <= their_ms:
        return f"{our_ms:.2f} ({their_ms / our_ms:.1f}× faster)"
    return f"{our_ms:.2f} ({our_ms / their_ms:.1f}× slower)"


def _trisect_step(url: str, way: str) -> Step:
    return WAYS[way](join(url, way.replace(" ", "-")))


def _rate(make_step: Callable[[], Step]) -> float:
    """Each worker is a process, and all start together."""
    context = multiprocessing.get_context("fork")
    together, done = context.Barrier(WORKERS), context.Queue()

    def work() -> None:
        step, count = make_step(), 0
        together.wait()
        began = time.perf_counter()
        while time.perf_counter() - began < SECONDS:
            with suppress(StorageInternalError):  # Optuna's "database is locked"
                step()
                count += 1
        done.put((count, time.perf_counter() - began))

    workers = [context.Process(target=work, daemon=True) for _ in range(WORKERS)]
    for worker in workers:
        worker.start()
    counts, seconds = zip(*(done.get(timeout=120) for _ in workers), strict=True)
    for worker in workers:
        worker.join()
    return sum(counts) / max(seconds)
