"""The least that a durable service can cost: a bare FastAPI route with one transaction."""

import sys

import uvicorn
from fastapi import FastAPI
from pydantic import BaseModel
from sqlalchemy import Column, Double, Integer, MetaData, Table, create_engine, event, insert

results = Table(
    "results", MetaData(), Column("id", Integer, primary_key=True), Column("value", Double)
)


class Result(BaseModel):
    value: float


def serve(url: str, port: int) -> None:
    engine, app, statement = create_engine(url), FastAPI(), insert(results)

    @event.listens_for(engine, "connect")
    def make_durable(connection, _):
        if engine.name == "sqlite":
            connection.execute("PRAGMA journal_mode = WAL")
            connection.execute("PRAGMA synchronous = FULL")

    @app.post("/results")
    def store(result: Result) -> dict[str, int]:
        with engine.begin() as connection:
            row = connection.execute(statement, {"value": result.value})
        return {"id": row.inserted_primary_key[0]}

    results.create(engine)
    uvicorn.run(app, host="127.0.0.1", port=port, log_level="warning")


if __name__ == "__main__":
    serve(sys.argv[1], int(sys.argv[2]))
