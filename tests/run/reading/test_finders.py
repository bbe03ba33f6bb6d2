import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st

from trisect._run.errors import NoValue, WrongCommand
from trisect._run.reading.finders import finder_for
from trisect._run.reading.patterns import FailPattern, Pattern
from trisect._run.reading.streams import Lines, Tail


def reading(*chunks, pattern=None):
    lines = Lines()
    finder = finder_for(pattern and Pattern(pattern))
    for chunk in chunks:
        finder.feed(lines.feed(chunk))
    finder.feed(lines.finish())
    return finder.reading()


def result(*chunks, pattern=None):
    return reading(*chunks, pattern=pattern).value


@pytest.mark.parametrize(
    ("output", "value"),
    [
        (b"1.5", 1.5),
        (b"step 1\n cost =  -1.5D+03\r\n\r\n\r\n", -1500),
        (b" 3.14-114\n", 3.14e-114),
        (b"\xff\xfe 1.5\n\xff\x00\x1a", 1.5),
        (b"\x00\x00\xb0-2.5\xb0\x00", -2.5),
        (b"\xef\xbb\xbf2.5\n", 2.5),
        ("f = 2.5\r\n".encode("utf-16"), 2.5),
        ("2.5\r\n".encode("utf-16-be"), 2.5),
        ("f = −2.5".encode(), -2.5),
        (b"\x1b[32m2.5\x1b[0m\n", 2.5),
        (b"10%\r50%\r2.5\r", 2.5),
        (b"The cost is 2.5.\n", 2.5),
        (b'{"cost":-2.5e-1}', -0.25),
        (b"7,-2.5\n", -2.5),
        (b"7,2.5\n", 2.5),
        (b" 0.1000E+01-0.2500E+01\n", -2.5),
        (b"2.5kg m^-3 for x1\n", 2.5),
        (b"2.5\nINFO solver v2.1 (4.0.1) ended on 2024-01-05 at 12:30:01.5\n", 2.5),
        (b"2.5\nfinance, nanometres, information\n", 2.5),
        (b"2.5\n***** END OF RUN *****\n" + b"*" * 72 + b"\n *** normal exit\n", 2.5),
        (b"*****\n2.5\n", 2.5),
        (b"2.5\n" + b"no number here\n" * 1000, 2.5),
        (b"2.5\nngspice-39 done\n", 2.5),
        (b"2.5\nwrote out_0.5.dat at 2024-01-05T12:30:01Z\n", 2.5),
        (b'{"cost": 2.5, "error": null}', 2.5),
        (b"step 12 345.5\n", 345.5),
        (b"INFO - 2.5\n", 2.5),
        (b"1,5,7\n", 7),
        (b"<cost>2.5</cost>", 2.5),
    ],
)
def test_the_result_is_the_last_number(output, value):
    assert result(output) == value


@pytest.mark.parametrize("last", [b"cost = *****", b"********", b"3 ******", b"***** kg", b"-nan"])
def test_an_overflow_or_nan_is_not_passed_over_for_an_earlier_number(last):
    with pytest.raises(NoValue, match="NaN"):
        result(b"step 12\n" + last + b"\n")


@pytest.mark.parametrize(
    ("output", "cause"),
    [(b"", "no number"), (b"x1 diverged\n", "no number"), (b"cost 1,5\n", "'1,5', which could be")],
)
def test_no_number_is_guessed(output, cause):
    with pytest.raises(NoValue, match=cause):
        result(output)


LOG = b"drag = 9\r\nCO2 drag = -1.5D+03, lift = 2\r\ntotal:\r\n  7\r\nran 12 s\r\n"


@pytest.mark.parametrize(
    ("pattern", "value"),
    [
        (r"drag = (\S+)", -1500),
        (r"drag = ([-\d.]+)", -1500),
        (r"(drag|lift) = (?P<value>\S+)$", 2),
        (r"CO2 drag =", -1500),
        (r"lift = \d+", 2),
        (r"^total:\s+(\d+)$", 7),
    ],
)
def test_a_pattern_picks_its_last_match_however_the_output_is_cut(pattern, value):
    for cut in range(len(LOG)):
        assert result(LOG[:cut] or b" ", LOG[cut:], pattern=pattern) == value


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [("thrust", "no match"), (r"ran \d+ (\w)", "'s' in place of"), (" s$", "no number after")],
)
def test_a_pattern_without_a_number_says_so(pattern, cause):
    with pytest.raises(NoValue, match=cause):
        result(LOG, pattern=pattern)


@pytest.mark.parametrize("pattern", [None, r"f=(\S+)"])
def test_a_line_without_end_takes_bounded_memory(pattern):
    tracemalloc.start()
    try:
        assert result(b"f=2.5 ", *[b"x" * 2**16] * 400, pattern=pattern) == 2.5
        assert tracemalloc.get_traced_memory()[1] < 10 * 2**20
    finally:
        tracemalloc.stop()


def test_the_tail_keeps_only_the_end():
    tail = Tail(12)
    for chunk in (b"early\n" * 100, b"it \xff\0", b"broke\r\n"):
        tail.feed(chunk)
    assert tail.text() == "it \ufffdbroke"


WAYS_TO_ASK = [None, "cost =", "cost", r"cost = (.+)", r"cost = ([-+\d.]+)", r"cost.*?([\d.]+)"]
READ = {
    "-1.5D+03": -1500,
    "-0.314+115": -3.14e114,
    "+.5": 0.5,
    "−2.5e−1": -0.25,
    "–2.5": -2.5,
    "12.5 kg": 12.5,
    "12.5kg": 12.5,
    "12.5 m": 12.5,
    "0.3s": 0.3,
    "4.5mm2": 4.5,
    "9.5 m s-1": 9.5,
    "-3dB": -3,
    "45%": 45,
    "21.5°C": 21.5,
    "\x1b[1;31m-\x1b(B\x1b[m2.5\x1b[0m": -2.5,
}
REFUSED = [
    *("-0,25", "+0,25", "1,5e-3", "1,5kg", ",5", "1,234.5", "1,234,567", "12,34,567", "1.234,5"),
    *("1.234.567", "1'234.5", "1_000", "1 234.5", "1\u202f234", "1\u00a0234,5"),
    *("950.0p", "1.2n", "4.7u", "4.7µ", "5m", "1.5k", "2Meg", "3G", "4k7", "1m30s", "12abc"),
    *("1.5e", "1.5E+", "1.5E 03", "1.5 E-03", "1.5-3", "1.5x10^3", "1.5 × 10⁻³", "2**8", "10^3"),
    *("2 million", "3/4", "12:30", "0x1F", "1+2j", "1.5 + 2.5i", "٣", "1.2.3e4"),
    *("- 5", "--5", "5-", "-$5", "<0.001", "> 100"),
    *("failed", "N/A", "None", "null", "#DIV/0!", "**", "*" * 40, "NaN", "-nan(ind)", "1.#QNAN"),
    *("-Infinity", "inf", "∞", "1.#INF", "1e999"),
]


@pytest.mark.parametrize("written", READ)
def test_a_number_is_read_whole_however_it_is_asked_for(written):
    ways = [way for way in WAYS_TO_ASK if written[0] not in "−–" or "[-+" not in (way or "")]
    values = {way: result(f"step 7\ncost = {written}\n".encode(), pattern=way) for way in ways}
    assert values == dict.fromkeys(ways, READ[written])


@pytest.mark.parametrize("written", REFUSED)
def test_a_doubtful_number_fails_however_it_is_asked_for(written):
    for way in WAYS_TO_ASK:
        with pytest.raises(NoValue):
            print(way, result(f"step 7\ncost = {written}\n".encode(), pattern=way))


@pytest.mark.parametrize(
    "last", ["ENERGY-1.5E+03", "CD0.025", "cost-15", "approx.5", "cost....5", "cost =", "FAILED"]
)
def test_a_doubtful_last_line_is_not_passed_over_for_an_earlier_number(last):
    with pytest.raises(NoValue, match="in the line"):
        result(f"step 7\n{last}\n".encode())


@pytest.mark.parametrize(
    "rest",
    [
        *(" = failed", " =", ": N/A", " = oops 3", " = lift = 2", ": lift: 2", " = ---"),
        *(" failed after 3 tries", " did not converge in 50 steps", " at step 5 was 0.3"),
        *(" = 2024-01-05", " = 12:30:01 3", " = 4.0.1", " = 9.8e-01,-1.2e-01", " =\n3 warnings"),
    ],
)
def test_a_label_without_its_number_fails(rest):
    with pytest.raises(NoValue):
        result(f"drag = 9\ndrag{rest}\nElapsed 0.002 s\n".encode(), pattern="drag")


@pytest.mark.parametrize("last", ["nan", "failed", "-3.5", "****"])
def test_a_narrow_group_does_not_fall_back_on_an_earlier_iteration(last):
    with pytest.raises(NoValue, match="in the line 'cost = "):
        result(f"cost = 9\ncost = {last}\n".encode(), pattern=r"cost = ([\d.]+)")


@pytest.mark.parametrize(
    ("pattern", "output"),
    [
        ("v(out) =", "v(out) = 2.5\nvout = 1"),
        ("v(2) =", "v(2) = 2.5"),
        ("max |u| =", "max |u| = 2.5\ntime = 1"),
        ("[cost]", "[cost] 2.5\nlast 1"),
        ("*** mass [kg]:", "*** mass [kg]: 2.5"),
        ("stress at node 12", "stress at node 12 2.5\nstress at node 123 1"),
        ("delay =", "delay               =  2.5e+00 targ=  6.9e-06"),
        ("cost =", "cost = 2.5\nstep_cost = 1"),
        ("cost", "cost 2.5\ncost2 1\ncosts 1"),
        ("DRAG =", "TOTALDRAG = 2.5"),
        ("DRAG", "DRAG2.5"),
        ("drag", "drag coefficient is 2.5 after 12 steps"),
        ("drag", "drag (N) ....: 2.5"),
        ("L2", "L2 error = 2.5"),
        ("cost", '{"cost": 2.5, "time": 1}'),
        ("cost", "cost,2.5,1.5"),
        ("cost =", "cost = 2.5 +/- 0.1"),
        (None, "cost = 2.5 ± 0.1"),
        ("FINAL:", "FINAL: drag = 2.5"),
        ("volume", "volume\n------\n\n   2.5E+00  1.0E+00"),
        (r"step \d+ cost =", "step 12 cost = 2.5"),
        (r"cost.*(\d+)", "cost 2.5"),
        (r"length (\S+)m", "length 2.5m"),
        (r"^\d+,([\d.]+)", "1,002.5"),
        (r"loss-([\d.]+)", "loss-2.5"),
        (r"^.{4}(.{4})", "1.252.503.75"),
    ],
)
def test_plain_words_and_expressions_find_their_number(pattern, output):
    assert result(f"{output}\n".encode(), pattern=pattern) == 2.5


@pytest.mark.parametrize("pattern", ["max |u| =", "[cost]"])
def test_plain_words_that_are_absent_do_not_match_as_an_expression(pattern):
    with pytest.raises(NoValue, match="no match"):
        result(b"last = 1\n", pattern=pattern)


def test_a_broken_expression_is_not_taken_for_words():
    with pytest.raises(WrongCommand, match="not a regular expression"):
        Pattern(r"cost = (\S+")


def test_a_reading_has_its_line_and_unit():
    found = reading(b"start\n  delay = 950 ps\ndone\n", pattern="delay")
    assert (found.value, found.line, found.unit) == (950, "delay = 950 ps", "ps")


@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from(["", ".16E", "<25.17g"]))
def test_any_double_is_read_back(number, form):
    for way in WAYS_TO_ASK:
        assert result(f"cost = {number:{form}}\n".encode(), pattern=way) == number


CALCULIX = b" total volume for set EALL and time  0.1000000E+01\n\n        1.400000E+06\n"


def test_the_time_in_a_heading_is_not_its_value():
    with pytest.raises(NoValue, match=r"as '(.*)'") as refusal:
        result(CALCULIX, pattern="total volume")
    advised = str(refusal.value).split("'")[-2]
    assert result(CALCULIX, pattern=advised) == 1.4e6


@pytest.mark.parametrize(
    ("line", "warnings"),
    [("drag coefficient 2.5", 1), ("drag of wing = 2.5", 1), ("drag (N) is 2.5", 0)],
)
def test_words_between_a_label_and_its_number_are_warned_of(recwarn, line, warnings):
    assert (result(line.encode(), pattern="drag"), len(recwarn)) == (2.5, warnings)


@pytest.mark.parametrize(
    ("line", "warnings"),
    [
        ("Total elapsed time (seconds) = 0.012", 1),
        ("Stack = 0 bytes.", 1),
        ("Total CalculiX Time: 0.021", 1),
        ("Maximum ngspice program size =   21.5 MB.", 1),
        ("settling time = 0.012", 0),
        ("wall thickness 3, membrane stress 12", 0),
    ],
)
def test_a_last_line_about_time_or_memory_is_warned_of(recwarn, line, warnings):
    result(line.encode())
    assert sum("time or memory" in str(each.message) for each in recwarn) == warnings


@pytest.mark.parametrize(
    ("pattern", "line", "matches"),
    [
        ("singular matrix", "Warning: Singular Matrix", True),
        ("Convergence failed", "CONVERGENCE FAILED", True),
        ("ERROR|not converged", "NOT CONVERGED", True),
        ("ERROR|not converged", "relative error = 1e-9", False),
        (r"(?P<what>steps?)\s[a-z]+\b", "STEP lost", True),
        (r"step\s[a-z]+", "STEP 12", False),
    ],
)
def test_only_the_small_letters_of_a_fail_pattern_match_either_case(pattern, line, matches):
    assert any(form.search(line) for form in FailPattern(pattern).forms) == matches
