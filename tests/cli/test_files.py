import os
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

X = "--minimize --param x=-5:10 --max-evaluations 1"


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)


@pytest.mark.parametrize("first", ["--link", "--copy"])
def test_of_two_sources_with_one_name_the_last_wins_and_neither_is_touched(run, first):
    files = {"a/mesh": "1", "b/mesh": "2", "a/d/t": "3", "b/d/t": "4", "a/d/only": "5"}
    for path, text in files.items():
        write(path, text)
    result = run(f"{X} {first} 'a/*' --link 'b/*' -- cat mesh d/t d/only")
    assert (result.trials[0].value, "have one name" in result.stderr) == (245, True)
    assert {path: Path(path).read_text() for path in files} == files


@pytest.mark.parametrize(
    ("original", "flags"),
    [
        ("trisect.stdout", "--link trisect.stdout --keep runs"),
        ("d1/out", "--link d1 --result-file d{id}/out"),
        ("d1/in", "--link d1 --dakota --parameters-file d{id}/in"),
        ("results.out", "--link results.out --dakota"),
    ],
)
def test_nothing_is_written_through_a_link(run, script, original, flags):
    write(original, "mine")
    script("sim", "mkdir -p d1; echo 4 | tee d1/out results.out")
    assert run(f"{X} {flags} -- ./sim").trials[0].value == 4
    assert Path(original).read_text() == "mine"


def test_a_choice_cannot_lead_the_result_file_out_of_the_folder(run):
    write("precious", "mine")
    line = f"--minimize --param 'f={Path('precious').absolute()},/' --result-file {{f}} -- true"
    assert "inside the trial's folder" in run(line, status=2).stderr
    assert Path("precious").exists()


def test_a_program_that_writes_through_a_link_is_pointed_out(run):
    write("old.dat", "mine")
    result = run(f"{X} --link '*' -- sh -c 'echo 1 | tee old.dat'")
    assert "Changed during the search: old.dat" in result.stderr


@pytest.mark.parametrize("flags", ["--copy '*'", "--link '*'", "--copy ."])
def test_the_sessions_database_and_the_kept_trials_are_not_brought_along(trisect, flags):
    write("mesh", "1")
    for budget in (1, 2):
        trisect(f"run {X} --max-evaluations {budget} --database s.db --keep runs {flags} -- echo 1")
        Path("alias").unlink(missing_ok=True)
        os.link("s.db", "alias")
    [_, second] = sorted(Path("runs").iterdir())
    brought = {path.name for path in second.rglob("*")} - {"a folder"}
    assert brought == {"mesh", "trisect.stdout", "trisect.stderr"}


@pytest.mark.parametrize("flag", ["--stdin", "--template", "--import-file"])
@pytest.mark.parametrize("file", ["live.db", "live.db-shm"])
def test_a_database_in_use_is_not_read_as_a_file(run, flag, file):
    with closing(sqlite3.connect("live.db")) as live:
        live.executescript("pragma journal_mode = wal; create table t (x)")
        assert "database in use" in run(f"{X} {flag} {file} -- echo {{x}}", status=2).stderr


def test_a_database_in_use_is_copied_whole_through_sqlite(run, name):
    Path("data").mkdir()
    with closing(sqlite3.connect("data/steels")) as live:
        live.executescript("pragma journal_mode = wal; create table t as select 210 as modulus")
        run(f"{X} --copy data --keep runs -- echo 1")
    [copy] = Path(f"runs/{name}-1/data").iterdir()
    with closing(sqlite3.connect(copy)) as copied:
        assert copied.execute("select * from t").fetchall() == [(210,)]


def test_a_folder_with_loops_pipes_and_dead_links_is_copied(run):
    write("case/load", "6")
    Path("case/loop").symlink_to(".")
    Path("case/dead").symlink_to("nowhere")
    os.mkfifo("case/pipe")
    assert run(f"{X} --copy case -- sh -c 'cat case/*'").trials[0].value == 6


def test_a_place_to_keep_trials_that_cannot_be_made_gets_one_line(run, client, name):
    write("file", "")
    [line] = run(f"{X} --quiet --keep file/runs -- echo 1", status=2).stderr.splitlines()
    assert line.startswith("Error: Cannot keep trials in")
    assert client.session(name).info.evaluations == 0


def test_a_missing_session_says_where_it_was_looked_for(trisect, server):
    assert f"the server at {server.url}" in trisect(f"best no --server {server.url}", 1).stderr
    trisect(f"run {X} -- echo 1")
    for line in ("best no", "run --name no -- echo 1"):
        assert f"in the database {Path('trisect.db').absolute()}" in trisect(line, 1).stderr
