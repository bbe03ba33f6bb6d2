"""The same drivers under real Dakota and under `trisect run`.

`make test-slow` installs a Dakota, which one on the PATH takes the place of. Only a full install,
such as conda-forge's, has `dakota.interfacing`.
"""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

DAKOTA = shutil.which("dakota") or shutil.which("dakota", path=Path(sys.executable).parent)
pytestmark = [pytest.mark.slow, pytest.mark.skipif(not DAKOTA, reason="needs Dakota")]

EXAMPLE = Path(__file__).parents[2] / "examples" / "dakota"
RESPONSES = ("mass", "stress", "sag")
INPUT = """
environment output_precision 16
method centered_parameter_study step_vector 1 1 1 1 1 steps_per_variable 0
variables
  continuous_design 2 initial_point 0.1 -2.5e-7 descriptors 'x' 'y'
  discrete_design_range 1 lower_bounds 1 upper_bounds 5 initial_point 4 descriptors 'n'
  discrete_design_set
    string 1 elements 'steel' 'tin' initial_point 'tin' descriptors 'm'
    real 1 elements 0.5 1.5 initial_point 1.5 descriptors 't'
interface fork analysis_drivers './driver' {keywords}
responses descriptors 'mass' 'stress' 'sag'
  objective_functions 1 nonlinear_inequality_constraints 2 no_gradients no_hessians
"""
FLAGS = (
    "--dakota --objective mass:min --constraint 'stress <= 99' --constraint 'sag <= 99' "
    "--param t=0.5,1.5 --param m=steel,tin --param n=1:5:int --param x=0:1 --param y=-1:1 "
    "--start x=0.1,y=-2.5e-7,n=4,m=tin,t=1.5 --max-evaluations 1"
)
KEYWORDS = {
    "standard": "",
    "aprepro": "aprepro",
    "json": "parameters_format json results_format json",
}
# It reads by position and writes no labels, so it depends on the order of everything.
BY_POSITION = """
import json, shutil, sys
shutil.copy(sys.argv[1], "seen")
text = open(sys.argv[1]).read()
if is_json := text.startswith("{"):
    words = [each["value"] for each in json.loads(text)["variables"]]
else:
    words = [line.split()[3 if "{" in line else 0].strip('"') for line in text.splitlines()[1:6]]
x, y, n, m, t = float(words[0]), float(words[1]), int(words[2]), len(words[3]), float(words[4])
values = [x + n, y * t, m / 7]
with open(sys.argv[2], "w") as file:
    if is_json:
        labels = [each["label"] for each in json.loads(text)["responses"]]
        json.dump({"functions": dict(zip(labels, values))}, file)
    else:
        print(*values, file=file)
"""
WITH_INTERFACING = """
import dakota.interfacing
params, results = dakota.interfacing.read_parameters_file()
results["sag"].function = len(params["m"]) / 7
results[0].function = params["x"] + params["n"]
results["stress"].function = params["y"] * params["t"]
results.write()
"""


def dakota(*arguments):
    done = subprocess.run([DAKOTA, *arguments], capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def last_values(log, names):
    return {name: float(re.findall(rf"(?m)^ +(\S+) {name}$", log)[-1]) for name in names}


def under_dakota(format):
    version = tuple(map(int, re.search(r"(\d+)\.(\d+)", dakota("-v")).groups()))
    if format == "json" and version < (6, 21):
        pytest.skip("needs a Dakota that has the JSON formats")
    Path("dakota.in").write_text(INPUT.format(keywords=KEYWORDS[format]))
    return last_values(dakota("-i", "dakota.in"), RESPONSES)


def seen_by_the_driver(format):
    """Trisect writes one digit more, and no count of metadata."""
    text = Path("seen").read_text()
    if format == "json":
        return text.strip(), json.loads(text)
    text = re.sub(r"\S+e[+-]\d+", lambda real: f"{float(real[0]):.14e}", text)
    return [line.split() for line in text.splitlines() if "metadata" not in line.lower()]


@pytest.mark.parametrize("format", KEYWORDS)
def test_a_driver_gets_the_same_file_and_gives_the_same_values(run, script, format):
    script("driver", BY_POSITION, sys.executable)
    values, file = under_dakota(format), seen_by_the_driver(format)
    Path("seen").unlink()
    [trial] = run(f"{FLAGS} --parameters-format {format} -- ./driver").trials
    assert seen_by_the_driver(format) == file
    assert trial.outputs == pytest.approx(values, rel=1e-10, abs=0)


@pytest.mark.parametrize("format", KEYWORDS)
def test_a_driver_that_uses_dakota_interfacing_gives_the_same_values(run, script, format):
    python = shutil.which("python", path=Path(DAKOTA).parent) or sys.executable
    if subprocess.run([python, "-c", "import dakota.interfacing"], capture_output=True).returncode:
        pytest.skip("needs dakota.interfacing")
    script("driver", WITH_INTERFACING, python)
    values = under_dakota(format)
    [trial] = run(f"{FLAGS} --parameters-format {format} -- ./driver").trials
    assert trial.outputs == pytest.approx(values, rel=1e-10, abs=0)


def test_the_example_ends_at_the_same_mass(run):
    shutil.copytree(EXAMPLE, ".", dirs_exist_ok=True)
    log = dakota("-i", "dakota.in")
    mass = float(re.search(r"Best objective function +=\s+(\S+)", log)[1])
    assert run("study.toml").best["trial"]["value"] == pytest.approx(mass, rel=0.01)
