"""The new trials of an import, which are stored by column and a part at a time.

A trial counts only once its session's `last_trial` has reached it. So on SQLite, whose one lock a
large import must not hold for long, the parts are *staged*: each is committed on its own, beyond
`last_trial`, where no read looks.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Any, NamedTuple

from pydantic_core import to_json
from sqlalchemy import JSON, Connection, bindparam, delete

from trisect_server.storage import outbox
from trisect_server.storage.prepared import Prepared
from trisect_server.storage.sessions import SessionRow
from trisect_server.storage.tables import trials
from trisect_server.storage.trials import TrialRow

Columns = dict[str, list[Any]]

# Either takes SQLite some 20 ms to write.
_PART_ROWS, _PART_VALUES = 4000, 100_000
# In one statement, before SQLite 3.32.
_MOST_VARIABLES = 999
_DISCARD = Prepared(
    delete(trials).where(
        trials.c.session_id == bindparam("session"), trials.c.id > bindparam("last")
    )
)


class Part(NamedTuple):
    """Rows as the driver takes them."""

    # The values that all of them have.
    shared: dict[str, Any]
    columns: Columns

    def insert(self, connection: Connection) -> None:
        names = ", ".join([*self.shared, *self.columns])
        outbox.flush(connection)
        cursor = connection.connection.cursor()
        if connection.dialect.name == "sqlite":
            self._insert_values(cursor, f"INSERT INTO trials ({names})")
        else:
            self._copy(cursor, f"COPY trials ({names}) FROM STDIN")
        cursor.close()

    def _insert_values(self, cursor: Any, insert: str) -> None:
        """Many rows to a statement, as the driver hands over the interpreter after each."""
        shared, width = list(self.shared.values()), len(self.columns)
        # SQLite takes NaN as NULL, and its driver is slow to bind None.
        columns = (
            [math.nan if each is None else each for each in column] if None in column else column
            for column in self.columns.values()
        )
        values = list(chain.from_iterable(zip(*columns, strict=True)))
        step = (_MOST_VARIABLES - len(shared)) // width * width
        for start in range(0, len(values), step):
            some = values[start : start + step]
            rows = ", ".join([f"({', '.join('?' * width)})"] * (len(some) // width))
            cursor.execute(
                f"{insert} SELECT {'?, ' * len(shared)}* FROM (VALUES {rows})", shared + some
            )

    def _copy(self, cursor: Any, statement: str) -> None:
        shared = tuple(self.shared.values())
        with cursor.copy(statement) as copy:
            for row in zip(*self.columns.values(), strict=True):
                copy.write_row(shared + row)


@dataclass(frozen=True)
class ImportedTrials:
    session_id: int
    ids: range
    # The `result_order` of each.
    orders: range
    evaluation: int
    at: float
    # About how many values of parameters and outputs a row has.
    width: int
    # The fields of a `TrialRow` that differ between them, for a slice. They are made on demand.
    fields: Callable[[slice], Columns]

    @property
    def is_large(self) -> bool:
        return len(self.ids) > self._part_size

    def row(self, trial_id: int) -> TrialRow:
        place = self.ids.index(trial_id)
        own = {name: each for name, (each,) in self._columns(slice(place, place + 1)).items()}
        return TrialRow(coordinates=None, **self._shared, **own)

    def parts(self) -> Iterator[Part]:
        for start in range(0, len(self.ids), self._part_size):
            columns = self._columns(slice(start, start + self._part_size))
            filled = {
                name: _encoded(name, column)
                for name, column in columns.items()
                if column.count(None) < len(column)
            }
            yield Part(self._shared, filled)

    def insert(self, connection: Connection) -> None:
        for part in self.parts():
            part.insert(connection)

    @property
    def _part_size(self) -> int:
        return min(_PART_ROWS, _PART_VALUES // self.width + 1)

    @property
    def _shared(self) -> dict[str, Any]:
        return {
            "session_id": self.session_id,
            "origin": "imported",
            "evaluation": self.evaluation,
            "attempt": 0,
            "leases_lost": 0,
            "abandoned": False,
            "created_at": self.at,
            "finished_at": self.at,
        }

    def _columns(self, rows: slice) -> Columns:
        counted: Columns = {"id": list(self.ids[rows]), "result_order": list(self.orders[rows])}
        return counted | self.fields(rows)


def discard_staged(connection: Connection, session: SessionRow) -> None:
    """What an import has left that was cut short, or is being overtaken. Raise the revision too."""
    if connection.dialect.name == "sqlite":
        _DISCARD.write(connection, [{"session": session.id, "last": session.last_trial}])


def _encoded(name: str, column: list[Any]) -> list[Any]:
    if not isinstance(trials.c[name].type, JSON):
        return column
    return [None if each is None else to_json(each).decode() for each in column]
