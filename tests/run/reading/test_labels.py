import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from trisect._run.errors import NoValue
from trisect._run.reading.finders import LastMatch
from trisect._run.reading.labels import Labels
from trisect._run.reading.patterns import Pattern
from trisect._run.reading.streams import Lines


def fed(reader, text, size=2**16):
    lines, data = Lines(), text.encode()
    for start in range(0, len(data), size):
        reader.feed(lines.feed(data[start : start + size]))
    reader.feed(lines.finish())
    return reader


def read(text, name="stress", size=2**16):
    return fed(Labels([name]), text, size).reading(name).value


@pytest.mark.parametrize("size", [1, 2**16])
@pytest.mark.parametrize(
    "text",
    [
        "stress = 243",
        "  stress=2.43D+02\r\n",
        "stress: 243 MPa",
        "stress (MPa) = 243",
        "stress ......: 243",
        " * stress = 243 (node 12)",
        "stress =\n\n   243\n",
        "stress = 1\nstress = 243\nElapsed 7 s",
        "mass=4.7 stress=243 cycles=31",
        "mass = 4.7 kg, stress = 243 MPa",
        "volume = 5 mm3 stress = 243",
        "mass: 4.7 stress: 243",
        "step 1: mass = 4 stress = 1\nstep 2: mass = 5 stress = 243",
        "initial: stress = 1\nstress = 243",
        "[12:00:01] stress = 243",
        "stress = 243\nmax_stress = 1\nmax stress = 2\nmax-stress = 3\nbeam.stress = 4",
        "stress = 243\nstress_max = 1\nstress2 = 2\nstress limit = 3\nstress(1) = 4",
        "stress = 243\nx = 3 min stress = 1\nResult: max stress = 2\n# stress = 3",
        "stress = 243\nstress <= 250\nstress == 1\nstress (limit) = 250",
        '{"mass": 4.7, "stress": 243}',
        '{"stress": "2.43D2"}',
        'starting 1\nRESULT {"stress": 243, "note": "} stress = 1"} in 7 s',
        '{\n  "stress": 243,\n  "limits": {\n    "stress": 250\n  }\n}\n',
        '{"stress": 1}\n{"stress": 243}\n{"elapsed": 7}',
        '{"stress": 1}\nstress = 243',
        'stress = 1\n[{"stress": 243}]',
        "{'mass': 4.7, 'stress': 243, 'ok': True}",
        "solver\n{\n  tolerance 1;\n}\nstress = 243",
    ],
)
def test_the_last_number_under_the_name_is_read(text, size):
    assert read(text, size=size) == 243


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("mass = 4.7", "no line 'stress = NUMBER'"),
        ("max_stress = 243", "For the line 'max_stress = 243', give it a pattern"),
        ("von Mises stress = 243", "give it a pattern"),
        ("STRESS = 243", "name it 'STRESS'"),
        ('stress = 243\nlimits = {"stress": 250}', "Say which is meant"),
        ('{"stress": 243}\nlimits: stress = 250', "Say which is meant"),
        ('stress = {"at": 1}\n7', "no number after"),
        ('{"stress": "' + '\\"' * 100_000, "valid JSON"),
        ("stress = 1\nstress = nan", "NaN"),
        ("stress = 1\nstress = *******", "overflowed"),
        ("stress = 1\nstress = failed", "no number after"),
        ("stress = 1\nstress =\nmass = 2", "no number after"),
        ("stress: above the limit of 250", "no number after"),
        ("stress = 2,43", "decimal comma"),
        ("stress = 1.5k", "scale"),
        ("stress = 2.43 E+02", "exponent"),
        ("stress = 1.5 2.5 3.5", "several numbers"),
        ("stress = [1.5, 2.5]", "no number after"),
        ("stress = 243\nlimits: stress = 250", "Say which is meant"),
        ("stress (MPa) = 243\nstress (psi) = 35244", "Say which is meant"),
        ('{"stress": 1}\n{"stress": null}', "not one number"),
        ('{"stress": NaN}', "NaN"),
        ('{"stress": 1e999}', "inf"),
        ('{"stress": [1, 2]}', "not one number"),
        ('{"stress": "2,43"}', "not one number"),
        ('{"limits": {"stress": 250}}', "nested entry named 'limits.stress'"),
        ('{"stress": 1}\n{"stress": 24', "valid JSON"),
        ('{"stress": 2,43}', "valid JSON"),
        ('[{"stress": 1}, {"stress": 2}]', "valid JSON"),
        ('{"a": ' * 5000 + '{"stress": 1}' + "}" * 5000, "valid JSON"),
    ],
    ids=lambda text: text[:40],
)
def test_a_number_in_doubt_is_not_read(text, reason):
    with pytest.raises(NoValue, match=reason):
        read(text)


def test_odd_names_nested_entries_and_booleans_are_read():
    assert read("v(out) = 2.5", "v(out)") == 2.5
    assert read("max stress = 2.5\nstress = 1", "max stress") == 2.5
    assert read('{"results": {"stress": 2.5}}', "results.stress") == 2.5
    assert read('{"buckled": true}', "buckled") == 1


def test_an_object_on_one_very_long_line_is_read():
    assert read(json.dumps({"log": "a } b " * 100_000, "stress": 243})) == 243


@given(
    st.dictionaries(
        st.from_regex(r"[ab_]{1,3}", fullmatch=True),
        st.floats(allow_nan=False, allow_infinity=False),
        min_size=1,
    ),
    st.sampled_from(["\n", " ", ", ", "json", "indented"]),
    st.integers(1, 50),
)
def test_whatever_is_printed_comes_back_exactly(outputs, layout, size):
    text = layout.join(f"{name} = {value!r}" for name, value in outputs.items())
    if layout in ("json", "indented"):
        text = json.dumps(outputs, indent=2 if layout == "indented" else None)
    labels = fed(Labels(outputs), text, size)
    assert {name: labels.reading(name).value for name in outputs} == outputs


@pytest.mark.parametrize("pattern", ["stress", "stress =", r"stress\s*=\s*(\S+)"])
@pytest.mark.parametrize("longer", ["max_stress", "max-stress", "stress_limit", "stress2"])
def test_a_pattern_matches_no_part_of_a_longer_name(pattern, longer):
    def found(text):
        return fed(LastMatch(Pattern(pattern, whole_names=True)), text).reading().value

    assert found(f"stress = 243\n{longer} = 1") == 243
    with pytest.raises(NoValue, match="no match"):
        found(f"{longer} = 1")
