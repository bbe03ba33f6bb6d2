"""The methods that move trials into and out of a session, as tables and files."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from trisect._http import streams
from trisect._http.drivers import operation
from trisect._records import TrialRecord
from trisect._replies import Imported
from trisect._sessions.base import SessionBase
from trisect._sessions.tables import as_dataframe, as_import
from trisect._trials.noise import warn_of_notice
from trisect._values import given

if TYPE_CHECKING:
    import pandas

_IMPORT_SECONDS = 600.0


class Transfer(SessionBase):
    @operation
    async def import_trials(
        self,
        trials: "Iterable[Mapping[str, Any]] | Any",
        *,
        columns: Mapping[str, str] | None = None,
        skip_out_of_bounds: bool = False,
    ) -> Imported:
        """Adds earlier results, all or none. They do not count toward the budget.

        Args:
            trials: Dicts with `params`, and `value` or `outputs`; another session's `trials()`; or
                a DataFrame with a column for each parameter, each objective, and each output that
                a constraint needs. Optuna's and Ax's DataFrames work as they are.
            columns: For each column or key that is named otherwise, the parameter, output or field
                that it holds, as in `{"x (mm)": "x", "drag": "value"}`.
            skip_out_of_bounds: Whether to leave out the rows that lie outside the session's bounds
                or choices. Otherwise such a row is an error.

        Returns:
            An `Imported`, which counts the rows that were imported and skipped.

        Raises:
            InvalidRequest: A row does not fit the session. Nothing was imported.
            AccessDenied: The key is not an admin's.

        Example:
            >>> session.import_trials([{"params": {"x": 1.5}, "value": 0.25}]).imported
            1
        """
        rows = [self._with_labels(row) for row in as_import(trials, self.info, columns)]
        query = given(skip_out_of_bounds=skip_out_of_bounds or None)
        return await self._import({"trials": rows}, query)

    @operation
    async def import_csv(
        self,
        /,
        source: bytes | str | os.PathLike[str],
        *,
        columns: Mapping[str, str] | None = None,
        skip_out_of_bounds: bool = False,
        sheet: str | None = None,
        **options: Any,
    ) -> Imported:
        """Adds the results in a CSV or .xlsx file, all or none. They spend none of the budget.

        Args:
            source: The file's path, or its content as bytes. It has a column for each parameter,
                each objective, and each output that a constraint needs. Optuna's, Ax's and Dakota's
                tables work as they are.
            columns: For each heading that is named otherwise, the parameter, output or field that
                it holds, as in `{"x (mm)": "x", "drag": "value"}`.
            skip_out_of_bounds: Whether to leave out the rows that lie outside the session's bounds
                or choices. Otherwise such a row is an error.
            sheet: The name of the sheet to read, in a workbook.
            **options: `decimal="comma"` or `"point"`, for a file that could be read either way.

        Returns:
            An `Imported`, which counts the rows that were imported and skipped.

        Raises:
            InvalidRequest: A row does not fit the session. Nothing was imported.
            AccessDenied: The key is not an admin's.
            OSError: `source` cannot be read.

        Example:
            >>> table = b"x (mm),drag\\n1.5,0.25\\n99,0.5\\n"
            >>> columns = {"x (mm)": "x", "drag": "value"}
            >>> session.import_csv(table, columns=columns, skip_out_of_bounds=True).imported
            1
        """
        content = source if isinstance(source, bytes) else Path(source).read_bytes()
        renames = [f"{heading}={name}" for heading, name in (columns or {}).items()]
        query = given(**options) | given(
            column=renames or None, skip_out_of_bounds=skip_out_of_bounds or None, sheet=sheet
        )
        return await self._import(content, query, {"Content-Type": "text/csv"})

    @operation
    async def export_csv(
        self, /, target: str | os.PathLike[str] | IO[bytes], **options: Any
    ) -> None:
        """Writes every trial as CSV. The target is touched only once the download is whole.

        Args:
            target: A path, or a file that is open for writing bytes.
            **options: Sent as the query of the HTTP request.

        Raises:
            OSError: `target` cannot be written.

        Example:
            >>> session.export_csv("bowl.csv")
        """
        with tempfile.TemporaryFile() as whole:
            request = self._channel.request("GET", "/trials.csv", query=given(**options))
            await streams.download(self._link, request, whole)
            whole.seek(0)
            if isinstance(target, str | os.PathLike):
                with Path(target).open("wb") as file:
                    shutil.copyfileobj(whole, file)
            else:
                shutil.copyfileobj(whole, target)

    @operation
    async def to_dataframe(self) -> "pandas.DataFrame":
        """Reads every trial into a table.

        Returns:
            A row for each trial, with its `id`, `state`, `value`, parameters, outputs and details,
            and with constraints, `feasible` and `violated`. An output whose name another column
            has is headed `outputs.NAME`. A choice that has a label is shown by it.

        Raises:
            ImportError: pandas is not installed.

        Example:
            >>> frame = session.to_dataframe()
            >>> frame[frame.state == "completed"][["x", "value"]]
                 x  value
            0  0.0    1.0
        """
        trials = [trial async for trial in self._list("trials", "trials", TrialRecord)]
        return as_dataframe(trials, await self._refresh())  # it names every output told so far

    def _with_labels(self, row: Any) -> Any:
        if not (isinstance(row, Mapping) and isinstance(row.get("params"), Mapping)):
            return row
        return {**row, "params": self._channel.choices.stored_point(row["params"])}

    async def _import(
        self, body: Any, query: Any = None, headers: Mapping[str, str] | None = None
    ) -> Imported:
        request = self._channel.request(
            "POST", "/trials", body, query=query, extra_seconds=_IMPORT_SECONDS
        )
        request.headers = {**request.headers, **(headers or {})}
        earlier_notice = (await self._channel.get("")).get("notice")
        imported = Imported(await self._link.call(request))
        if not earlier_notice and (notice := (await self._channel.get("")).get("notice")):
            warn_of_notice(notice, stacklevel=5)
        return imported
