import json
import os
import signal
import subprocess
from pathlib import Path

import pytest

X = "--minimize --param x=-5:10"
# Its child ignores SIGTERM, and keeps no pipe open.
STUBBORN = "(trap '' TERM; exec sleep 120) > /dev/null 2>&1 &\necho $! >> children\n"


def children():
    return Path("children").read_text().split() if Path("children").exists() else []


def all_gone():
    states = subprocess.run(
        ["ps", "-o", "stat=", "-p", ",".join(children())], capture_output=True, text=True
    )
    return all(state.startswith("Z") for state in states.stdout.split())


@pytest.mark.parametrize(
    ("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGQUIT, 131)]
)
def test_a_signal_ends_the_programs_and_releases_their_trials(
    start, server, client, name, script, eventually, number, status
):
    script("sim", STUBBORN + "wait")
    flags = f"--server {server.url} --name {name} {X} --max-evaluations 2 --workers 3 --json"
    # A shell's background job, which these tests may be, ignores SIGQUIT.
    process = start(
        f"run {flags} -- ./sim", preexec_fn=lambda: signal.signal(number, signal.SIG_DFL)
    )
    eventually(lambda: len(children()) == 2)
    process.send_signal(number)
    output, errors = process.communicate(timeout=60)
    assert (process.returncode, output) == (status, "")
    assert "Traceback" not in errors
    eventually(all_gone)
    assert {trial.state for trial in client.session(name).trials()} == {"queued"}


def test_a_killed_run_leaves_nothing_running_in_any_process_group(
    start, server, name, script, eventually
):
    own_groups = "timeout 120 ./child & setsid ./child &\n"
    script("child", "echo $$ >> children; exec sleep 120")
    # More than a pipe holds. The run reads it only after it has told its guard of the program.
    until_guarded = "yes '' | head -n 300000\n"
    script("sim", f"{until_guarded}{STUBBORN}{own_groups}echo $$ >> children; wait")
    process = start(f"run --server {server.url} --name {name} {X} -- ./sim", process_group=0)
    eventually(lambda: len(children()) == 4)
    os.killpg(process.pid, signal.SIGKILL)
    eventually(all_gone)


def test_a_value_that_came_as_the_search_was_stopped_is_shown(start, server, name, script):
    # Its child holds the pipe open, so the program has ended before the run is signalled.
    script("sim", "echo 1.25; (sleep 0.3; kill -TERM $PPID; sleep 0.5) &")
    process = start(f"run --server {server.url} --name {name} {X} -- ./sim")
    assert "stopped: trial 1, {'x': 2.5}, 1.25" in process.communicate(timeout=60)[1]


@pytest.mark.parametrize("last_words", ["exit 143", "echo 1; sleep 0.5"])
def test_a_job_signalled_as_a_whole_tells_nothing(start, server, client, name, script, last_words):
    script("sim", f"kill -TERM $PPID; {last_words}")
    assert start(f"run --server {server.url} --name {name} {X} -- ./sim").wait(60) == 143
    assert client.session(name).trial(1).state == "queued"


@pytest.mark.parametrize(
    ("ending", "status"),
    [
        ("trap '' TERM; wait", 1),
        ("timeout 120 sh -c 'echo $$ >> children; exec sleep 120'", 1),
        ("sleep 120 & echo $! >> children; echo 1", 0),
    ],
)
def test_nothing_outlives_its_trial(run, script, eventually, ending, status):
    script("sim", STUBBORN + ending)
    run(f"{X} --max-evaluations 1 --timeout 2 -- ./sim", status)
    assert children()
    eventually(all_gone)


def test_without_process_groups_the_program_itself_is_still_ended(run, script, monkeypatch):
    monkeypatch.delattr(os, "killpg")
    script("sim", "echo $$ >> children; exec sleep 120")
    [trial] = run(f"{X} --max-evaluations 1 --timeout 1 -- ./sim", status=1).trials
    assert trial.reason == "Timed out after 1 s."
    assert all_gone()


def test_a_killed_run_resumes_at_once_and_repeats_only_the_trial_that_was_cut(
    start, trisect, script
):
    script("sim", "echo $1 >> calls; [ $(wc -l < calls) = 3 ] && kill -KILL $PPID; echo $1")
    line = f"run {X} --max-evaluations 5 --json -- ./sim {{x}}"
    assert start(line).wait(60) == -signal.SIGKILL
    assert json.loads(trisect(line).stdout)["evaluations"] == 5
    calls = Path("calls").read_text().split()
    assert (len(calls), len(set(calls)), calls[2]) == (6, 5, calls[3])
