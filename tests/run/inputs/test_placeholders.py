import pytest
from hypothesis import given
from hypothesis import strategies as st

from trisect._run.errors import NoValue, WrongCommand
from trisect._run.inputs.placeholders import Names, Text
from trisect._run.inputs.templates import Template

VALUES = {"x": 0.1 + 0.2, "n": 3, "wall type": "a {x} $(b)", "on": True, "é:t": 1e-300}
NAMES = Names(VALUES)


@pytest.mark.parametrize(
    ("text", "filled"),
    [
        ("--x={x}", "--x=0.30000000000000004"),
        ("{n}{on} {é:t}", "3true 1e-300"),
        ("{wall type}", "a {x} $(b)"),
        ("{ N }", "3"),
        ("{x:10.4f}|{n:>4}|{x:.2E}", "    0.3000|   3|3.00E-01"),
        ('{"n":{n}}', '{"n":3}'),
        ("{{n}} {{other}}", "{n} {other}"),
        ("${n} { a = 1; } {{1, 2}} {} {", "${n} { a = 1; } {{1, 2}} {} {"),
    ],
)
def test_only_placeholders_are_filled(text, filled):
    assert Text(text, NAMES).fill(VALUES) == filled


def test_unknown_words_are_noted_with_their_lines():
    assert Text("{x}\n\n{y:.3f} {{z}} ${v} {1}", NAMES).unknown == {"y": 3}


def test_a_format_that_does_not_fit_is_named():
    with pytest.raises(WrongCommand, match=r"\{x:4d\} does not fit"):
        Text("{x:4d}", NAMES).fill(VALUES)


@given(st.floats(allow_nan=False, min_value=-1e308, max_value=1e308))
def test_a_number_in_a_deck_fits_twenty_characters_and_is_exact_if_it_can_be(number):
    text = Text("{x}", NAMES, is_deck=True).fill({"x": number})
    assert len(text) <= 20
    assert float(text) == pytest.approx(number, rel=5e-13 * (len(repr(number)) > 20), abs=0)


def test_an_overflow_into_the_next_column_fails_and_any_other_warns():
    with pytest.raises(NoValue, match="overflows the width"):
        Text("{x:5.2f}{n:3d}", NAMES, is_deck=True).fill({"x": -10.0, "n": 3})
    with pytest.warns(UserWarning, match=r"width of the format \{x:5.2f\}"):
        assert Text("{x:5.2f}, 3", NAMES, is_deck=True).fill({"x": -10.0}) == "-10.00, 3"


def filled_from(data, tmp_path):
    (tmp_path / "deck.tmpl").write_bytes(data)
    Template(tmp_path / "deck.tmpl", NAMES).write(tmp_path / "deck", VALUES)
    return (tmp_path / "deck").read_bytes()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_template_fills_alike_however_it_was_saved(tmp_path, encoding, newline):
    data = "! °C\nn = {n}\nt = {é:t}\n".replace("\n", newline).encode(encoding)
    assert filled_from(data, tmp_path) == "! °C\nn = 3\nt = 1e-300\n".encode()


def test_a_deck_in_a_code_page_keeps_its_bytes(tmp_path):
    assert filled_from(b"\xb0C \x81\x8d {\xe9:t}\n", tmp_path) == b"\xb0C \x81\x8d 1e-300\n"
