import json
import os
import sys
from pathlib import Path

import pytest

X = "--minimize --param x=-5:10"


def values_are_x(trials):
    return trials and all(trial.value == trial.params["x"] for trial in trials)


def test_arguments_carry_every_digit(run):
    result = run(f"{X} --max-evaluations 12 -- echo cost: {{x}}")
    assert len(result.trials) == 12
    assert values_are_x(result.trials)


def test_json_is_the_reply_of_best_and_the_log_has_a_line_for_each_trial(run, client, name):
    result = run(f"{X} --max-evaluations 3 -- echo {{x}}")
    assert result.best == client.session(name).best()
    assert result.stderr.splitlines()[1] == "[1/3] trial 1 x=2.5: 2.5 (best 2.5)"
    assert result.stderr.splitlines()[2] == "Read 2.5 from the line: 2.5"
    assert len(result.stderr.splitlines()) == 5


def test_values_and_paths_stay_text(run, script):
    script("my sim", 'printf "%s|%s|%s\\n" "$#" "$1" "$2" >> seen; echo 1')
    run("--minimize --param 'c=a b,$(touch owned); `id` *' -- './my sim' {c} 'deck one'")
    seen = sorted(Path("seen").read_text().splitlines())
    assert seen == ["2|$(touch owned); `id` *|deck one", "2|a b|deck one"]
    assert not Path("owned").exists()


def test_parameters_are_also_in_the_environment(run, script):
    script(
        "sim",
        'test "$MACH" = "M$TRISECT_PARAM_X" -a "$TRISECT_TRIAL_ID" = $1 && echo $TRISECT_PARAM_X',
    )
    assert values_are_x(run(f"{X} --max-evaluations 3 --env MACH=M{{x}} -- ./sim {{id}}").trials)


def test_each_trial_has_a_fresh_folder_with_its_templates_and_files(run):
    Path("deck.in.tmpl").write_text("x = {x}\n")
    Path("mesh.dat").write_text("mesh")
    Path("tables").mkdir()
    Path("out.txt").write_text("99")
    Path("sim.sh").write_text("""
        test -L tables -a ! -L mesh.dat -a ! -e out.txt || exit 1
        pwd >> tables/folders; echo spoilt > mesh.dat; cat deck.in > $1; echo 77
    """)
    flags = "--template deck.in.tmpl --copy '*.dat' --link tables --result-file out.txt"
    result = run(f"{X} --max-evaluations 6 --workers 3 {flags} -- sh sim.sh out.txt")
    assert values_are_x(result.trials)
    folders = set(Path("tables/folders").read_text().splitlines())
    assert len(folders) == 6
    assert not any(map(os.path.exists, folders))
    assert (Path("mesh.dat").read_text(), Path("out.txt").read_text()) == ("mesh", "99")


def test_a_template_never_writes_through_a_link(run):
    Path("case").mkdir()
    Path("case/deck").write_text("{x}")
    flags = "--link case --template case/deck=case/deck --stdin case/deck"
    assert values_are_x(run(f"{X} --max-evaluations 2 {flags} -- cat").trials)
    assert Path("case/deck").read_text() == "{x}"


def test_a_result_file_is_never_written_through_a_link(run, script):
    Path("case").mkdir()
    Path("case/out").write_text("earlier")
    script("sim", "echo $1 > case/out")
    flags = "--link case --result-file case/out"
    assert values_are_x(run(f"{X} --max-evaluations 1 {flags} -- ./sim {{x}}").trials)
    assert Path("case/out").read_text() == "earlier"


def test_one_workers_error_does_not_cut_anothers_run_short(run, script, client, name):
    script(
        "sim",
        "[ $TRISECT_TRIAL_ID = 1 ] && touch began && sleep 2\n"
        "until [ -e began ]; do sleep .05; done; rm -f sim; echo 1",
    )
    assert "not found" in run(f"{X} --workers 2 -- ./sim", status=2).stderr
    assert client.session(name).trial(1).state == "completed"


def test_the_program_may_be_a_template_and_its_folder_kept(run, script, name):
    script("job.tmpl", "echo drag {x}; echo took 3 s; echo note >&2")
    result = run(f"{X} --max-evaluations 1 --template job.tmpl --keep runs --pattern drag -- ./job")
    assert values_are_x(result.trials)
    assert Path(f"runs/{name}-1/trisect.stdout").read_text() == "drag 2.5\ntook 3 s\n"
    assert Path(f"runs/{name}-1/trisect.stderr").read_text() == "note\n"


@pytest.mark.parametrize(
    ("body", "flags", "reason"),
    [
        ("echo 1; echo diverged >&2; exit 3", "", "Exit status 3. The end of stderr:\ndiverged"),
        ("echo 1; kill -KILL $$", "", "Killed by signal 9"),
        ("echo STOP bad deck", "", "The output has no number. The end of stdout:\nSTOP bad deck"),
        ("echo 1 '*****'", "", "The output has NaN"),
        ("echo 1", "--result-file out", "The result file out cannot be read"),
        (
            "echo stuck >&2; sleep 60",
            "--timeout 2",
            "Timed out after 2 s. The end of stderr:\nstuck",
        ),
    ],
)
def test_a_failure_has_its_reason_and_the_search_goes_on(run, script, body, flags, reason):
    script("sim", f"if [ $TRISECT_TRIAL_ID = 1 ]; then {body}; else echo $1 | tee out; fi")
    first, second = run(f"{X} --max-evaluations 2 {flags} -- ./sim {{x}}").trials
    assert (first.state, second.state) == ("failed", "completed")
    assert first.reason.startswith(reason)


def test_a_flood_on_both_streams_is_read_to_its_end(run, script):
    flood = "yes 'residual 1.0E-03' | head -c 30000000"
    script("sim", f"{flood} >&2 & {flood}; wait; echo; echo $1")
    assert values_are_x(run(f"{X} --max-evaluations 1 -- ./sim {{x}}").trials)


def test_a_broken_program_pauses_the_session_until_told_to_go_on(run, script):
    script("sim", "printf '\\033[2J[bold]no licence\\007' >&2; exit 1")
    line = f"{X} --max-evaluations 5 --max-consecutive-failures 2"
    result = run(f"{line} -- ./sim {{x}}", status=1)
    assert (result.best["state"], len(result.trials)) == ("paused", 2)
    assert "[bold]no licence\\x07" in result.stderr
    script("sim", "echo $1")
    assert len(run(f"{line} -- ./sim {{x}}", status=1).trials) == 2
    assert len(run(f"{line} --unpause -- ./sim {{x}}").trials) == 5


def test_finishing_without_a_best_is_status_1(run):
    result = run(f"{X} --max-evaluations 2 -- false", status=1)
    assert (result.best["state"], result.best["trial"]) == ("finished", None)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{X} -- ./absent {{x}}", "'./absent' was not found"),
        (f"{X} -- sim {{x}}", "Write ./sim"),
        (f"{X} -- ./deck", "not executable"),
        (X, "Name the program"),
        ("--param x=0:1 -- ./sim", "--minimize or --maximize"),
        (f"{X} --maximize -- ./sim", "not both"),
        (f"{X} --param x=0:1 -- ./sim", "given twice"),
        ("--minimize --param x=1:0 -- ./sim", "low"),
        (f"{X} --algorithm lego -- ./sim", "logo"),
        (f"{X} -- ./sim {{z}}", "{z} in the command is not a parameter"),
        (f"{X} --template deck -- ./sim", "line 2 is not a parameter. Did you mean 'x'"),
        (f"{X} --template absent -- ./sim", "Cannot read the template"),
        (f"{X} --template deck=../deck -- ./sim", "inside the trial's folder"),
        (f"{X} --copy absent -- ./sim", "no 'absent' to copy"),
        (f"{X} --pattern '(' -- ./sim", "not a regular expression"),
        (f"{X} --workers 0 -- ./sim", "workers must be"),
        ("absent.toml", "Cannot read the study"),
    ],
)
def test_a_wrong_command_is_status_2_and_stores_nothing(run, script, client, name, line, message):
    script("sim", "echo 1")
    Path("deck").write_text("&input\n x = {xx}")
    assert message in run(line, status=2).stderr
    assert name not in [session.name for session in client.sessions()]


def test_a_program_that_cannot_start_spends_no_trial(run, script, client, name):
    script("sim", "echo 1", interpreter="/bin/sh\r")
    assert "Cannot start" in run(f"{X} --workers 2 -- ./sim", status=2).stderr
    info = client.session(name).info
    assert (info.evaluations, info.counts.get("running", 0)) == (0, 0)


def test_flags_and_variables_reach_the_session(run, client, name):
    run(
        "--maximize --param n=1:9:int --param k=1e-3:10:log --algorithm logo --w 3,4 "
        "--depth-limit sqrt --smoothness 50 --alpha 2 --gap 1e-9 --max-seconds 600 -- echo {k} {n}",
        env={"TRISECT_MAX_EVALUATIONS": "30", "TRISECT_TARGET": "8"},
    )
    info = client.session(name).info
    assert info.stop == {"max_evaluations": 30, "target": 8, "gap": 1e-9, "max_seconds": 600}
    assert info.algorithm.items() >= {"name": "logo", "w": [3, 4], "depth_limit": "sqrt"}.items()
    assert (info.smoothness["b"], info.smoothness["alpha"]) == (50, 2)
    assert (info.parameters[0]["type"], info.parameters[1]["scale"]) == ("integer", "log")
    assert (info.reason, info.best.value) == ("target", info.best.params["n"])


def test_an_embedding_is_set_by_flags(run, client, name):
    flags = "--param y=0:1 --embedding 1 --embedding-kind gaussian --seed 7 --max-evaluations 3"
    assert values_are_x(run(f"{X} {flags} -- echo {{y}} {{x}}").trials)
    embedding = client.session(name).info.embedding
    assert embedding.items() >= {"dimensions": 1, "kind": "gaussian", "seed": 7}.items()


def test_a_study_is_read_from_its_own_folder_and_flags_override_it(run, script):
    Path("case").mkdir()
    script("case/sim", "cat deck extra")
    Path("case/deck.tmpl").write_text("{x}")
    Path("extra").write_text(" done")
    Path("case/study.toml").write_text("""
        direction = "maximize"
        max_evaluations = 50
        command = "./sim"
        templates = ["deck.tmpl"]
        parameters.x = [0, 1]
    """)
    trials = run("case/study.toml --max-evaluations 3 --copy extra").trials
    assert len(trials) == 3
    assert values_are_x(trials)


def test_workers_run_at_once(run, script):
    script(
        "sim",
        "touch at-$TRISECT_TRIAL_ID; until [ $(ls at-* | wc -l) = 4 ]; do sleep .05; done; echo 1",
    )
    trials = run(f"{X} --max-evaluations 4 --workers 4 --timeout 60 -- ./sim").trials
    assert [trial.state for trial in trials] == ["completed"] * 4


def test_a_trial_outlasts_its_lease(run, script):
    script("sim", "sleep 2.5; echo 1")
    [trial] = run(f"{X} --max-evaluations 1 --lease-seconds 2 --workers 2 -- ./sim").trials
    assert trial.attempt == 1


def test_a_name_alone_joins_a_session(run, client, name):
    client.create_session(name, {"x": (0, 1)}, direction="minimize", max_evaluations=2)
    assert values_are_x(run("-- echo {x}").trials)
    assert "direction" in run("--maximize -- echo {x}", status=2).stderr


def test_many_machines_share_one_budget(start, server, client, script):
    script("sim", "echo $1 >> calls; echo $1")
    line = f"run --server {server.url} {X} --max-evaluations 20 --workers 2 --json -- ./sim {{x}}"
    replies = [process.communicate(timeout=120)[0] for process in (start(line), start(line))]
    assert json.loads(replies[0]) == json.loads(replies[1])
    calls = Path("calls").read_text().split()
    assert len(calls) == len(set(calls)) == 20


def test_without_a_server_the_same_command_resumes(trisect, script):
    script("sim", "echo $1 >> calls; echo $1")
    Path("earlier.csv").write_text("x;value\n0,5;-100\n")
    for budget in (3, 3, 5):
        result = trisect(
            f"run {X} --import-file earlier.csv --max-evaluations {budget} -- ./sim {{x}}"
        )
        assert len(Path("calls").read_text().split()) == budget
    assert "The best value is -100.0" in result.stdout
    trisect(f"run {X} --max-evaluations 1 --quiet -- ./sim {{x}} other")
    first, other = json.loads(trisect("sessions --json").stdout)["sessions"]
    assert (first["counts"]["completed"], other["evaluations"]) == (6, 1)


def test_a_terminal_shows_a_live_bar(start, server, name, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    screen, terminal = os.openpty()
    line = f"run --server {server.url} --name {name} {X} --max-evaluations 3 -- echo {{x}}"
    process = start(line, stderr=terminal)
    assert process.wait(60) == 0
    shown = os.read(screen, 2**16).decode(errors="replace")
    os.close(screen)
    os.close(terminal)
    assert "━" in shown
    assert "trial 1" not in shown


ROLLOUT = """
import sys, time
x, form = float(sys.argv[1]), sys.argv[2]
for step in range(1, 101):
    print(form % dict(step=step, total=step * x, reward=x))
    if x < 0.5 and step == 90:
        time.sleep(60)
"""


@pytest.mark.parametrize(
    ("form", "flags"),
    [
        ("progress %(step)d %(total)r", ""),
        ("t=%(step)d sum=%(total).17E", r"--progress-pattern 't=(\d+) sum=(\S+)'"),
        ("got %(reward)r", r"--progress-pattern 'got (?P<reward>\S+)'"),
    ],
)
def test_a_hopeless_rollout_is_stopped_though_the_program_buffers(run, monkeypatch, form, flags):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    Path("sim.py").write_text(ROLLOUT)
    rollout = "--maximize --param x=0:1 --step-bound 1 --margin 1 --horizon 100 --max-evaluations 3"
    trials = run(f"{rollout} {flags} -- {sys.executable} -S sim.py {{x}} '{form}'").trials
    low, middle, high = sorted(trials, key=lambda trial: trial.params["x"])
    assert (middle.state, middle.value, middle.steps) == ("completed", 50, 100)
    assert (high.state, high.value) == ("completed", pytest.approx(500 / 6))
    # It stops at the first step from which the rest could not reach the best, less the margin.
    best = 50 if low.id < high.id else high.value
    first = next(step for step in range(100) if step / 6 + 100 - step < best - 1)
    assert (low.state, low.steps, low.value) == ("truncated", first, pytest.approx(first / 6))


def test_a_running_rollout_hears_of_a_new_best(start, server, client, name, script, eventually):
    script("sim", "touch started; while :; do echo progress 5 5; sleep 0.1; done")
    rollout = {"step_bound": 0, "margin": 0}
    session = client.create_session(
        name, {"x": (0, 1)}, direction="minimize", rollout=rollout, max_evaluations=2
    )
    [other] = session.ask()
    process = start(f"run --server {server.url} --name {name} -- ./sim")
    eventually(Path("started").exists)
    other.tell(1.0)
    assert process.wait(60) == 0
    assert (session.trial(2).state, session.trial(2).steps) == ("truncated", 5)
