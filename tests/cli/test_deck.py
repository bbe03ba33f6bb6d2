from pathlib import Path

import pytest

STUDY = """\
command = ["./{program}"]
templates = ["in.tmpl"]
objective = "mass:min"
constraints = ["mass >= {least}"]
start = ["x=1", "x=3", "x=5"]
max_evaluations = 3
parameters = {{ x = [0, 10] }}
"""


@pytest.fixture
def ran(trisect, server, script, name, monkeypatch):
    """Runs a study without a name, and gives that of its session."""
    monkeypatch.setenv("TRISECT_URL", server.url)
    script(name, "cat in")
    Path("in.tmpl").write_text("* trial {id}\nmass = {x:.2f}\n")

    def run(least=2, status=0):
        Path("study.toml").write_text(STUDY.format(program=name, least=least))
        return trisect("run study.toml", status).stdout.partition(":")[0]

    return run


def test_the_best_feasible_trials_deck_is_written(trisect, ran):
    session = ran()
    assert "from trial 2" in trisect("deck study.toml").stdout
    trisect(f"deck {session} --template in.tmpl --folder other")
    for folder in ("best", "other"):
        assert Path(folder, "in").read_text() == "* trial 2\nmass = 3.00\n"


def test_a_file_that_differs_is_replaced_only_by_force_and_never_through_a_link(trisect, ran):
    ran()
    Path("best").mkdir()
    Path("mine").write_text("mine")
    Path("best/in").symlink_to("../mine")
    assert "--force" in trisect("deck study.toml", status=1).stderr
    trisect("deck study.toml --force")
    trisect("deck study.toml")
    assert (Path("mine").read_text(), "3.00" in Path("best/in").read_text()) == ("mine", True)


def test_a_template_is_never_replaced(trisect, ran):
    line = f"deck {ran()} --template in.tmpl=in.tmpl --folder . --force --accept-changes"
    assert "the template itself" in trisect(line, status=2).stderr
    assert "{x:.2f}" in Path("in.tmpl").read_text()


def test_with_nothing_feasible_the_closest_must_be_asked_for(trisect, ran):
    ran(least=9, status=1)
    assert "add --trial 3" in trisect("deck study.toml", status=1).stderr
    assert not Path("best").exists()
    assert "is infeasible: it breaks mass >= 9" in trisect("deck study.toml --trial 3").stderr


def test_a_template_that_has_changed_must_be_accepted(trisect, ran):
    ran()
    Path("in.tmpl").write_text("mass = -{x}\n")
    assert "did not run with in.tmpl" in trisect("deck study.toml", status=2).stderr
    assert not Path("best").exists()
    assert "may not hold" in trisect("deck study.toml --accept-changes").stderr
    assert Path("best/in").read_text() == "mass = -3.0\n"


def test_a_study_with_other_constraints_does_not_get_the_old_best(trisect, ran, name):
    session = ran()
    Path("study.toml").write_text(STUDY.format(program=name, least=4))
    assert trisect("deck study.toml", status=1).stderr.startswith("Error: No session has run")
    assert "for the old problem" in trisect(f"deck study.toml --name {session}").stderr


def test_a_program_that_has_changed_is_warned_of(trisect, ran, script, name):
    ran()
    script(name, "cat in; echo")
    assert f"the program {name} has changed" in trisect("deck study.toml").stderr
