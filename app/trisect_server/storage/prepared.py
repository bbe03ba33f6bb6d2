"""Runs the statements of every ask and tell on the driver's own cursor.

SQLAlchemy still writes their SQL and converts their values. Only its `execute` is left out,
which costs several times what the database takes for a row.
"""

import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache
from itertools import count
from typing import Any, NamedTuple

from sqlalchemy import Connection, Delete, Dialect, Insert, SelectBase, Update

from trisect_server.storage import outbox

Values = Mapping[str, Any]
Statement = SelectBase | Insert | Update | Delete
# For each value that needs converting, its place in the row.
Converters = list[tuple[int, Callable[[Any], Any]]]

_HELD_BACK = "rows held back"
_MOST_ROWS_JOINED = 16
_FEWEST_ROWS_COPIED = 50


class Prepared:
    """As with `execute`, the names of the values say which columns are set.

    Every parameter comes from the values: the statement may hold no constant of its own.
    """

    def __init__(self, statement: Statement) -> None:
        self._statement = statement
        self._forms: dict[tuple[str, ...], _Form] = {}

    def rows(self, connection: Connection, **values: Any) -> list[Sequence[Any]]:
        form = self._form(connection, values)
        cursor = form.cursor(connection)
        cursor.execute(form.sql, form.bind(values))
        return form.read(cursor)

    def write(
        self, connection: Connection, rows: Sequence[Values], names: Sequence[str] = ()
    ) -> None:
        """With `names`, it takes only those of each row's values."""
        if not rows:
            return
        form = self._form(connection, names or rows[0])
        bound = list(map(form.bind, rows))
        if (held := connection.info.get(_HELD_BACK)) is not None:
            held.append(Rows(form, bound))
        else:
            form.write(connection, bound)

    def _form(self, connection: Connection, names: Collection[str]) -> "_Form":
        key = connection.dialect.name, *names
        if key not in self._forms:
            self._forms[key] = _Form(self._statement, list(names), connection.dialect)
        return self._forms[key]


class Rows(NamedTuple):
    """A statement, with the values for each time that it is to run."""

    form: "_Form"
    values: list[list[Any]]


@contextmanager
def held_back(connection: Connection) -> Iterator[list[Rows]]:
    """The prepared writes of this block are only collected, for `send` or to be dropped.

    So the block must not read back a row that it wrote, nor write one twice.
    """
    info = connection.info
    info[_HELD_BACK] = held = list[Rows]()
    try:
        yield held
    finally:
        info.pop(_HELD_BACK, None)


def send(connection: Connection, writes: list[Rows]) -> None:
    """PostgreSQL gets a few rows as one statement, through its outbox."""
    count = sum(len(values) for _, values in writes)
    if count > _MOST_ROWS_JOINED or not outbox.is_collecting(connection):
        for form, values in writes:
            form.write(connection, values)
        return
    statements, parameters = [], []
    for form, values in writes:
        if form.is_delete:  # the parts of one statement run in no fixed order
            for row in values:
                outbox.add(connection, _joined((form.sql,)), row)
        else:
            statements += [form.sql] * len(values)
            parameters += [value for row in values for value in row]
    if statements:
        outbox.add(connection, _joined(tuple(statements)), parameters)


@lru_cache(256)
def _joined(statements: tuple[str, ...]) -> str:
    """With numbered parameters, which psycopg passes on without parsing the statement."""
    *first, last = statements
    clauses = ", ".join(f"write_{number} AS ({sql})" for number, sql in enumerate(first))
    numbers = count(1)
    whole = f"WITH {clauses} {last}" if first else last
    return re.sub("%s", lambda _: f"${next(numbers)}", whole)


class _Form:
    """A statement in one dialect, for values of given names."""

    def __init__(self, statement: Statement, names: list[str], dialect: Dialect) -> None:
        compiled = statement.compile(dialect=dialect, column_keys=names)
        self.sql, self._names = compiled.string, compiled.positiontup or []
        self._copy_sql = None
        if isinstance(statement, Insert) and dialect.name == "postgresql":
            columns = ", ".join(map(dialect.identifier_preparer.quote, self._names))
            self._copy_sql = f"COPY {statement.table.name} ({columns}) FROM STDIN"
        self.is_delete = isinstance(statement, Delete)
        self._statement, self._dialect = statement, dialect
        binds = [compiled.binds[name] for name in self._names]
        self._binders = _converters(
            bind.type.dialect_impl(dialect).bind_processor(dialect) for bind in binds
        )
        # SQLite takes NaN as NULL, and its driver binds None only after two failed look-ups.
        self._null = math.nan if dialect.name == "sqlite" else None
        self._readers: Converters | None = None

    def cursor(self, connection: Connection) -> Any:
        """One for each statement, since a cursor of psycopg keeps the adapters of its last."""
        outbox.flush(connection)
        kept = connection.info
        if self not in kept:
            kept[self] = connection.connection.cursor()
        return kept[self]

    def write(self, connection: Connection, rows: list[list[Any]]) -> None:
        if len(rows) == 1:
            self.cursor(connection).execute(self.sql, rows[0])
        elif self._copy_sql and len(rows) >= _FEWEST_ROWS_COPIED:
            with self.cursor(connection).copy(self._copy_sql) as copy:
                for row in rows:
                    copy.write_row(row)
        else:
            self.cursor(connection).executemany(self.sql, rows)

    def bind(self, values: Values) -> list[Any]:
        null = self._null
        bound = [null if (value := values[name]) is None else value for name in self._names]
        for place, convert in self._binders:
            if bound[place] is not null:
                bound[place] = convert(bound[place])
        return bound

    def read(self, cursor: Any) -> list[Sequence[Any]]:
        if self._readers is None:
            columns = zip(self._statement.exported_columns, cursor.description, strict=True)
            self._readers = _converters(
                column.type.dialect_impl(self._dialect).result_processor(self._dialect, type_code)
                for column, (_, type_code, *_) in columns
            )
        rows: list[Sequence[Any]] = cursor.fetchall()
        return [_converted(row, self._readers) for row in rows] if self._readers else rows


def _converters(found: Iterable[Callable[[Any], Any] | None]) -> Converters:
    return [(place, convert) for place, convert in enumerate(found) if convert]


def _converted(row: Iterable[Any], converters: Converters) -> list[Any]:
    values = list(row)
    for place, convert in converters:
        if values[place] is not None:
            values[place] = convert(values[place])
    return values
