"""Results in and out."""

import gc
from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Annotated, Literal

from fastapi import Query, Response
from fastapi.responses import StreamingResponse

from trisect._shared.text import decode
from trisect_server import limits
from trisect_server.api import bodies
from trisect_server.api.calls import SESSION, Call
from trisect_server.api.responses import Json
from trisect_server.api.routing import Router
from trisect_server.schemas import replies
from trisect_server.service.imports import importing
from trisect_server.service.imports.rows import Options, Rows
from trisect_server.service.reads import reading
from trisect_server.service.replies import views
from trisect_server.service.transactions.idempotency import RetryKey, once
from trisect_server.service.transactions.snapshot import Snapshot
from trisect_server.spreadsheet.writing import Writer

viewer = Router("viewer", "results in and out")
admin = Router("admin", "results in and out")
_EXPORT_PAGE = 1000
_CSV = {"schema": {"type": "string"}, "example": "x,y,value\n3.1,2.3,0.41\n"}
_IMPORT_BODY = {
    "required": True,
    "content": {
        "application/json": {"schema": {"$ref": "#/components/schemas/Import"}},
        "text/csv": _CSV,
    },
}
DecimalMark = Annotated[
    Literal["point", "comma"] | None,
    Query(description="The decimal mark, for a CSV file that could be read either way."),
]
Renames = Annotated[
    list[str] | None,
    Query(description="`HEADING=NAME` reads a column as a parameter, output or field. Repeatable."),
]
SkipOutOfBounds = Annotated[
    bool, Query(description="Leave out the rows that lie outside the session's bounds or choices.")
]
SheetName = Annotated[str | None, Query(description="The sheet to read, of an .xlsx workbook.")]


@admin.post(
    SESSION + "/trials",
    response_model=replies.Imported,
    openapi_extra={"requestBody": _IMPORT_BODY},
)
async def import_trials(
    call: Call,
    decimal: DecimalMark = None,
    column: Renames = None,
    skip_out_of_bounds: SkipOutOfBounds = False,
    sheet: SheetName = None,
) -> Response:
    """Adds results that you already have, as JSON, CSV or .xlsx: all rows or none."""
    session_id, definition = await call.read(lambda seen: (seen.session.id, seen.definition))
    data = await bodies.read(call, limits.IMPORT_BYTES)
    options = Options(decimal, tuple(column or ()), skip_out_of_bounds, sheet)

    def parse() -> Rows:
        from trisect_server.service.imports import checking  # which would slow every start

        looks_like_json = decode(data[:1024]).lstrip()[:1] in ("", "{", "[")
        if looks_like_json and "csv" not in call.headers.get("content-type", "").lower():
            checking.check_json_size(data)
            return checking.from_json(definition, bodies.parse(data), options)
        return checking.from_table(definition, data, options)

    def key() -> RetryKey | None:
        return call.retry_key(_fingerprint(options) + data)

    async def add() -> replies.Imported:
        rows, retry = await call.backend.threads.read(parse), await call.backend.threads.read(key)
        return await call.write(
            lambda change: once(change, retry, lambda: importing.add(change, rows)),
            call.address._replace(id=session_id),
            is_slow=True,
        )

    with _without_garbage_collection():
        imported = await add()
    return Json(imported)


@viewer.get(
    SESSION + "/trials.csv",
    response_class=StreamingResponse,
    responses={200: {"content": {"text/csv": _CSV}}},
)
async def export_trials(call: Call) -> Response:
    """Every trial, streamed, with every digit. It imports back as it is."""
    session_id, writer = await call.read(lambda seen: (seen.session.id, _writer(seen)))
    address = call.address._replace(id=session_id)

    async def lines() -> AsyncIterator[str]:
        yield writer.header()
        after: int | None = 0
        while after is not None:
            text, after = await call.read(partial(_csv_page, writer=writer, after=after), address)
            yield text

    download = {"Content-Disposition": f'attachment; filename="{address.name}.csv"'}
    return StreamingResponse(lines(), media_type="text/csv", headers=download)


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """The collector would walk an import's rows again and again, and stop all threads each time.

    Of imports that overlap, the first turns it on again, so that it is never off for long.
    """
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _writer(snapshot: Snapshot) -> Writer:
    definition = snapshot.definition
    constrained = bool(definition.problem["constraints"])
    return Writer(
        definition.names,
        views.output_names(snapshot),
        snapshot.session.error_names or (),
        constrained=constrained,
        seeded=bool(definition.noise),
    )


def _csv_page(snapshot: Snapshot, writer: Writer, after: int) -> tuple[str, int | None]:
    page = reading.trial_page(snapshot, None, after, _EXPORT_PAGE)
    return writer.rows(page["trials"]), page["next"]


def _fingerprint(options: Options) -> bytes:
    """Other options make another request. Without them it is as earlier releases stored it."""
    only_decimal = options == Options(options.decimal)
    return f"{options.decimal if only_decimal else tuple(options)}\n".encode()
