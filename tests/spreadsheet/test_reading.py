import math

import pytest

from tests.spreadsheet.rows import read_rows
from trisect_server.spreadsheet.reading import UnreadableTable

PARAMETERS = [
    {"name": "température", "type": "real", "low": -5000.0, "high": 5000.0},
    {"name": "tube_count", "type": "integer", "low": 1, "high": 5000},
]
CLEAN = "température,tube_count,value\n-1.5,3,0.25\n2.25,4,-1.5e-07\n"
ROWS = [(-1.5, 3, 0.25), (2.25, 4, -1.5e-07)]
HEADER = CLEAN.partition("\n")[0]


def read(text, parameters=PARAMETERS, **options):
    data = text if isinstance(text, bytes) else text.encode()
    return [
        (*row["params"].values(), row["value"]) for _, row in read_rows(data, parameters, **options)
    ]


def table(separator, *rows):
    return "\n".join([HEADER.replace(",", separator), *rows])


SAVED_AS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "windows-1252": CLEAN.encode("cp1252"),
    "a stray byte": (HEADER + ",note\n-1.5,3,0.25,").encode() + b"\xb0\n2.25,4,-1.5e-07",
    "decomposed accents": CLEAN.replace("é", "e\u0301"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "end-of-file mark": CLEAN + "\x1a",
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "semicolons with points": CLEAN.replace(",", ";"),
    "quoted decimal commas": table(",", '"-1,5",3,"0,25"', '"2,25",4,"-1,5E-07"'),
    "separator line": "sep=|\n" + CLEAN.replace(",", "|"),
    "aligned by spaces": "# " + CLEAN.replace(",", "   ").replace("\n", " \n  "),
    "header as a comment": "# " + CLEAN + "# the end\n",
    "other case and spaces": CLEAN.replace(HEADER, " TEMPÉRATURE\u00a0, Tube Count ,Value"),
    "spaces around quotes": table(",", '"-1.5" , "3" , "0.25" ', "2.25 , 4 , -1.5e-07"),
    "empty rows": CLEAN.replace("\n", "\n\n,,\n  \n"),
    "title": '"Runs of May; value, by tube_count\n\n' + CLEAN,
    "two files pasted": table(",", "-1.5,3,0.25", "\ufeff" + HEADER, "2.25,4,-1.5e-07"),
    "extra columns": (
        ',value,"notes\n(free)",tube_count,température,\n'
        '0,0.25,"a, ""b""\nc",3,-1.5,\n1,-1.5e-07,5" pipe,4,2.25\n'
    ),
    "other spellings": table(",", "−1.5,3.0,'0.25", "+0.225D+01,4.00E+00,-.15-006"),
}


@pytest.mark.parametrize("text", SAVED_AS.values(), ids=SAVED_AS)
def test_a_file_as_people_save_it_reads_as_the_clean_one(text):
    assert read(text) == ROWS


@pytest.mark.parametrize(
    ("text", "row"),
    [
        (table(",", "1.234,2,3.456"), (1.234, 2, 3.456)),
        (table("\t", "1.234\t2\t3.456"), (1.234, 2, 3.456)),
        (table(";", "1,234;2;3,456"), (1.234, 2, 3.456)),
        (table("\t", "1,234\t2\t0,5"), (1.234, 2, 0.5)),
        (table(";", "1.234,5;2.000;1.234.567"), (1234.5, 2000, 1234567)),
        (table(",", '0.5,"2,000","1,234"'), (0.5, 2000, 1234)),
        (table(";", "1\u202f234,5;2 000;-1'234.5"), (1234.5, 2000, -1234.5)),
        # Only one reading is a whole number, or lies within the bounds.
        (table(";", "0,5;1.400;3.456"), (0.5, 1400, 3456)),
        (table(";", "7.125;2;3.456"), (7.125, 2, 3.456)),
    ],
)
def test_the_file_itself_tells_fractions_from_thousands(text, row):
    assert read(text) == [row]


@pytest.mark.parametrize(
    ("text", "point", "comma"),
    [
        (table(",", '1,2,"1,234"'), 1234, 1.234),
        (table("\t", "1\t2\t1,234"), 1234, 1.234),
        (table(";", "1;2;1.234"), 1.234, 1234),
    ],
)
def test_an_ambiguous_number_needs_its_decimal_mark_named(text, point, comma):
    with pytest.raises(UnreadableTable, match=r"Row 2, column 'value'.*1\.234 or 1234.*decimal="):
        read(text)
    assert read(text, decimal="point") == [(1, 2, point)]
    assert read(text, decimal="comma") == [(1, 2, comma)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        (b"PK\x03\x04....", "Save the sheet as CSV"),
        ("Runs\ntempérature,tubes,value\n", "Row 2: .* no column for 'tube_count'.*'tubes'"),
        (HEADER + ",VALUE\n", "Row 1: columns 3 and 4 are both named 'value'"),
        (table(",", "1,2,3", "", "1,5,2,3"), "Row 4 has 4 cells, but the header has 3"),
        (table(",", "1,2"), "Row 2 has only 2"),
        (table(",", "1,2,3", "Total,,3"), "Row 3, column 'température': 'Total' is not a number"),
        (table(",", ",2,3"), "Row 2, column 'température': the cell is empty"),
        (table(",", "NaN,2,3"), "'NaN' is not a finite number"),
        (table(",", "1,2.5,3"), "column 'tube_count': '2.5' is not a whole number"),
        (table(",", "1,2,12%"), "'12%' is not a number"),
        (table(";", "1;2;01.02.2024"), "'01.02.2024' is not a number"),
        (table(";", "0,5;2;1.234"), "could be 1.234 or 1234"),
        (HEADER + ',note\n1,2,3,"a\n4,5,6,"b\n', "Row 2: a cell opens a quote"),
        ("Title\n" + HEADER + ',note\n1,2,3,"a\nb"\n1,x,3,\n', "Row 4, column 'tube_count'"),
    ],
)
def test_the_message_names_the_row_and_the_cause(text, message):
    with pytest.raises(UnreadableTable, match=message):
        read(text)


def test_a_named_decimal_mark_is_held_to():
    with pytest.raises(UnreadableTable, match=r"'2\.5' is not a number with a decimal comma"):
        read(table(";", "1;2;2.5"), decimal="comma")


def test_states_steps_and_reasons_are_optional_columns():
    text = (
        HEADER + ",State,steps,reason\n1,2,NA, Failed ,NA,'=boom\n1,2,3,truncated,7.0,\n1,2,*****"
    )
    failed, truncated, overflowed = read_rows(text.encode(), PARAMETERS)
    params = {"température": 1.0, "tube_count": 2}
    assert failed == (
        2,
        {"params": params, "value": None, "state": "failed", "steps": None, "reason": "=boom"},
    )
    assert (truncated[1]["state"], truncated[1]["steps"]) == ("truncated", 7)
    assert math.isnan(overflowed[1]["value"])


CHOICE = [{"name": "c", "type": "choice", "values": ["Steel", "on", "ON", True, 1 / 3, 2, "-x"]}]


@pytest.mark.parametrize(
    ("cell", "choice"),
    [
        (" steel ", "Steel"),
        ("ON ", "ON"),
        ("TRUE", True),
        ("0,333333333333333", 1 / 3),
        ("2.0", 2),
        ("-x", "-x"),
    ],
)
def test_a_choice_is_found_as_a_spreadsheet_rewrites_it(cell, choice):
    [(found, _)] = read(f"c;value\n{cell};1", CHOICE)
    assert (found, type(found)) == (choice, type(choice))


@pytest.mark.parametrize(
    ("cell", "message"), [("On", "could be the choice 'on' or 'ON'"), ("1", "none of the choices")]
)
def test_a_choice_is_never_guessed(cell, message):
    with pytest.raises(UnreadableTable, match=message):
        read(f"c,value\n{cell},1", CHOICE)


def test_a_blank_parameter_is_excused_only_where_the_file_says_that_the_trial_failed():
    text = HEADER + ",state\n1,,,failed\n1,,,\n"
    rows = read_rows(text.encode(), PARAMETERS)
    assert next(rows)[1]["state"] == "queued"
    with pytest.raises(UnreadableTable, match="Row 3, column 'tube_count': the cell is empty"):
        next(rows)
