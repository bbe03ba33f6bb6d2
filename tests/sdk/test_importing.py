import pandas as pd
import pytest

import trisect

TABLE = pd.DataFrame({"x (mm)": [1.0, 99.0], "y": [2.0, 3.0], "drag=N": [0.5, 0.25]})
COLUMNS = {"x (mm)": "x", "drag=N": "value"}
IMPORTS = {
    "csv": lambda session, **options: session.import_csv(
        TABLE.to_csv(index=False).encode(), **options
    ),
    "frame": lambda session, **options: session.import_trials(TABLE, **options),
    "dicts": lambda session, **options: session.import_trials(TABLE.to_dict("records"), **options),
}


@pytest.mark.parametrize("source", IMPORTS)
def test_columns_are_renamed_and_rows_out_of_bounds_are_skipped_on_request(create, source):
    session = create()
    with pytest.raises(trisect.InvalidRequest, match="99"):
        IMPORTS[source](session, columns=COLUMNS)
    counts = IMPORTS[source](session, columns=COLUMNS, skip_out_of_bounds=True)
    assert (counts.imported, counts.skipped, counts.out_of_bounds) == (1, 1, 1)
    assert (session.best().params, session.best().value) == ({"x": 1, "y": 2}, 0.5)


def test_the_named_sheet_of_a_workbook_is_read(create, tmp_path):
    with pd.ExcelWriter(tmp_path / "runs.xlsx") as workbook:
        TABLE.assign(**{"drag=N": 7.0})[:1].to_excel(workbook, sheet_name="draft", index=False)
        TABLE[:1].to_excel(workbook, sheet_name="final", index=False)
    session = create()
    session.import_csv(tmp_path / "runs.xlsx", columns=COLUMNS, sheet="final")
    assert session.best().value == 0.5
