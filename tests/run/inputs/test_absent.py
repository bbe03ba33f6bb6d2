import pytest

from trisect._run.errors import WrongCommand
from trisect._run.inputs.arguments import Arguments
from trisect._run.inputs.placeholders import Names
from trisect._run.inputs.templates import Template

NAMES = Names(["x", "flow", "pump"], conditional=["flow", "pump"])
DECK = """\
x = {x}
rate = {flow}, {x}
film = {flow:4.1f|none}
  {if flow}
*FILM
{ IF pump }
pump {pump}
{else}
no pump
{end if}
{else}
*AIR
{endif}
end"""


@pytest.fixture
def template(tmp_path):
    def read(text, names=NAMES):
        (tmp_path / "deck").write_bytes(text.encode())
        return Template(tmp_path / "deck", names)

    return read


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("values", "lines"),
    [
        ({"x": 1}, ["x = 1", "film = none", "*AIR"]),
        ({"x": 1, "flow": 2}, ["x = 1", "rate = 2, 1", "film =  2.0", "*FILM", "no pump"]),
        (
            {"x": 1, "flow": 0, "pump": "a"},
            ["x = 1", "rate = 0, 1", "film =  0.0", "*FILM", "pump a"],
        ),
    ],
)
def test_a_template_leaves_out_what_needs_an_absent_parameter(template, values, lines, newline):
    deck = template(DECK.replace("\n", newline))
    assert deck.filled(values).decode().splitlines() == [*lines, "end"]
    assert deck.text.unknown == {}


def test_without_conditions_these_forms_are_the_decks_own(template):
    text = "{if x}\n{x|0} {{if x}}\n{endif}"
    assert template(text, Names(["x"])).filled({"x": 1}).decode() == text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a\n\n{if flw}\n{endif}", "line 3: .* Did you mean 'flow'"),
        ("{if x}\n{endif}", "a parameter that has a condition"),
        ("{if flow}\n", r"\{if flow\} has no \{endif\}"),
        ("{x}\n{endif}", r"line 2: \{endif\} has no \{if NAME\}"),
        ("{if flow}\n{else}\n{else}\n{endif}", r"line 3: \{else\} has no"),
        ("{if flow} *FILM {endif}", "alone on its line"),
    ],
)
def test_a_broken_block_is_named(template, text, cause):
    with pytest.raises(WrongCommand, match=cause):
        template(text)


def without_flow(*command):
    texts = Arguments(["sim", *command], NAMES).texts_for({"x": 1})
    return [text.fill({"x": 1}) for text in texts[1:]]


@pytest.mark.parametrize(
    ("command", "left"),
    [
        (["--flow={flow}", "-f{flow}", "flow={flow:.2f}", "{x}"], ["1"]),
        (["--flow", "{flow}", "--x", "{x}"], ["--x", "1"]),
        (["-v", "{flow}", "{x}"], ["-v", "", "1"]),
        (["--flow", "{flow|0}", "a {flow|}"], ["--flow", "0", "a "]),
    ],
)
def test_a_named_argument_is_left_out_and_any_other_keeps_its_place(command, left):
    assert without_flow(*command) == left


def test_a_gap_inside_an_argument_is_warned_of():
    with pytest.warns(UserWarning, match=r"write \{flow\|0\}"):
        assert without_flow("-c", "sim {flow} {x}") == ["-c", "sim  1"]


@pytest.mark.parametrize(
    ("typed", "found"),
    [("r", "r"), (" R", "R"), ("id", "ID"), ("Attempt", "attempt"), ("aB", None)],
)
def test_letter_case_counts_only_where_it_must_and_parameters_come_first(typed, found):
    assert Names(["r", "R", "ID", "ab", "AB"], built_in=["id", "attempt"]).find(typed) == found
