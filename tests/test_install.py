"""Installs the committed project as users do. It needs a package index: `make test-install`."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import time
import venv
from contextlib import contextmanager
from pathlib import Path

import httpx
import pytest

from tests.support.manual import blocks
from tests.support.servers import clean_environment, free_port

pytestmark = pytest.mark.install
ROOT = Path(__file__).parent.parent
MINIMIZE = """
import trisect
result = trisect.minimize(lambda p: (p["x"] - 0.3) ** 2, {"x": (0, 1)}, max_evaluations=30%s)
assert abs(result.params["x"] - 0.3) < 1e-2
"""


class Environment:
    """A virtual environment, used from a folder with a user's own `app.py`."""

    def __init__(self, folder):
        venv.create(folder / ".venv", symlinks=True)
        self.bin, self.work = folder / ".venv" / "bin", folder / "work"
        self.work.mkdir()
        for module in ("app", "migrations"):
            (self.work / f"{module}.py").write_text('raise SystemExit("not yours to import")')
        self.variables = clean_environment(PATH=f"{self.bin}{os.pathsep}{os.environ['PATH']}")

    def pip(self, *arguments, cwd=None):
        pip = [sys.executable, "-m", "pip", "--quiet", "--python", self.bin / "python"]
        subprocess.run([*pip, *arguments], cwd=cwd, check=True)

    def install(self, target):
        self.pip("install", "--no-compile", "-c", ROOT / "constraints.txt", target)

    def run(self, *command, succeeds=True, **variables):
        ended = subprocess.run(
            command, cwd=self.work, env=self.variables | variables, capture_output=True, text=True
        )
        assert (ended.returncode == 0) == succeeds, ended.stdout + ended.stderr
        return ended.stdout + ended.stderr

    @contextmanager
    def serving(self, *command, **variables):
        port = str(free_port())
        environment = self.variables | variables | {"TRISECT_PORT": port}
        with (
            subprocess.Popen(command, cwd=self.work, env=environment) as process,
            httpx.Client(base_url=f"http://127.0.0.1:{port}") as http,
        ):
            try:
                while not answers(http):
                    assert process.poll() is None
                    time.sleep(0.1)
                yield http
            finally:
                process.terminate()


def answers(http):
    try:
        return http.get("/healthz").is_success
    except httpx.TransportError:
        return False


def as_typed(readme, port):
    """The README's blocks in order, as one shell script. Its server gets a free port."""
    lines = []
    for mark, language, code in blocks(readme):
        if mark == "in a second terminal":
            lines += [
                f"TRISECT_PORT={port} {code.strip()} >server.log 2>&1 &",
                "server=$!; trap 'kill $server' EXIT",
                f"until curl -fs 127.0.0.1:{port}/healthz; do kill -0 $server; sleep 0.1; done",
            ]
        elif language == "sh":
            lines.append(code.replace("127.0.0.1:8000", f"127.0.0.1:{port}"))
        elif language == "python":
            lines.append(f"python -c {shlex.quote(code)}")
    return "\n".join(lines)


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clone")
    subprocess.run(["git", "clone", "--quiet", ROOT, folder], check=True)
    return folder


@pytest.fixture(scope="module")
def readme_run(clone):
    """How the README's commands ended, with no `trisect` on the path at their start."""
    folders = [each for each in os.get_exec_path() if not Path(each, "trisect").exists()]
    variables = clean_environment(
        PATH=os.pathsep.join(folders),
        PYTHON=os.path.realpath(sys.executable),
        PIP_COMPILE="no",
        VENV=".venv",  # an outer make would pass on its own, and its flags
        MAKEFLAGS="",
    )
    command = ["bash", "-e", "-c", as_typed(clone / "README.md", free_port())]
    return subprocess.run(
        command, cwd=clone, env=variables, capture_output=True, text=True, timeout=600
    )


@pytest.fixture(scope="module")
def dependencies(clone, readme_run):
    """The environment that the README has made, since installing it again takes half a minute."""
    environment = Environment(clone)
    environment.pip("uninstall", "--yes", "trisect")
    return environment


@pytest.fixture
def user(dependencies):
    """Only the dependencies stay from one test to the next."""
    yield dependencies
    dependencies.pip("uninstall", "--yes", "trisect")
    for database in dependencies.work.glob("*.db*"):
        database.unlink()


@pytest.mark.skipif(not (shutil.which("ccx") and shutil.which("curl")), reason="needs ccx and curl")
def test_the_readmes_commands_work_in_their_order_in_a_fresh_clone(clone, readme_run):
    shown = readme_run.stdout
    assert readme_run.returncode == 0, shown + readme_run.stderr
    stress, limit = re.search(r"stress, MPa +\S+ +(\S+) +(\S+)", shown).groups()
    assert float(stress) <= float(limit), "the demo shows a design within its limit"
    mass = re.search(r"The best feasible mass is ([\d.]+)", shown)[1]
    assert float(mass) == pytest.approx(10.5, abs=0.05)
    assert (clone / "best/beam.inp").exists()
    assert (clone / "beam.html").exists()
    assert "\nTrue {'width'" in shown
    assert re.search(r'"value": ?2.25', shown)


def wheel_from_the_sdist(folder):
    build = [sys.executable, "-m", "build", "--outdir", folder, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    return next(folder.glob("*.whl"))


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_everything_works_once_installed(user, tmp_path, source):
    user.install(wheel_from_the_sdist(tmp_path) if source == "wheel" else f"git+{ROOT.as_uri()}")
    (packages,) = user.bin.parent.glob("lib/*/site-packages")
    assert not {"app", "migrations", "tests"} & {each.name for each in packages.iterdir()}
    user.run("python", "-c", MINIMIZE % "")
    if source == "wheel":  # pip builds the same wheel from git
        assert "Steps saved" in user.run("trisect", "demo")
    with user.serving("trisect", "serve") as http:
        assert http.get("/v1/sessions").json()["sessions"] == []
        static = ROOT / "app" / "trisect_server" / "dashboard"
        scripts = [f"/dashboard/{file.relative_to(static)}" for file in static.rglob("*.js")]
        assert scripts
        for path in ("/", "/docs", "/dashboard/plotly.min.js", *scripts):
            assert http.get(path).status_code == 200, path


def test_the_client_installs_alone(tmp_path, server):
    node = Environment(tmp_path)
    node.install(ROOT / "clients" / "python")
    for module in ("fastapi", "sqlalchemy", "numpy", "trisect_server"):
        node.run("python", "-c", f"import {module}", succeeds=False)
    node.run("python", "-c", MINIMIZE % f", server={server.url!r}, name='alone'")
    assert "alone" in node.run("trisect", "sessions", TRISECT_URL=server.url)
    assert "pip install" in node.run("python", "-c", MINIMIZE % "", succeeds=False)
    assert "pip install" in node.run("trisect", "serve", succeeds=False)


def test_the_dockerfiles_steps_give_a_healthy_server(user, tmp_path):
    steps = {}
    for line in (ROOT / "Dockerfile").read_text().splitlines():
        instruction, _, rest = line.partition(" ")
        steps.setdefault(instruction, []).append(rest)
    for *sources, target in map(str.split, steps["COPY"]):
        for source in (ROOT / each for each in sources):
            (shutil.copytree if source.is_dir() else shutil.copy)(source, tmp_path / target)
    user.pip(*shlex.split(steps["RUN"][0].replace("--no-cache-dir", ""))[1:], cwd=tmp_path)

    (volume,), (command,), (health,) = steps["VOLUME"], steps["CMD"], steps["HEALTHCHECK"]
    variables = dict(each.split("=") for each in steps["ENV"][0].split())
    variables["TRISECT_DATABASE"] = variables["TRISECT_DATABASE"].replace(volume, str(user.work))
    advice = user.run(*json.loads(command), succeeds=False, **variables)
    user.run(*shlex.split(advice.strip().splitlines()[-1]), **variables)

    check = json.loads(health.partition("CMD ")[2])
    # On loopback, since a test should not open a port to the network.
    with user.serving(*json.loads(command), **variables | {"TRISECT_HOST": "127.0.0.1"}) as http:
        port = str(http.base_url.port)
        user.run(*check, TRISECT_PORT=port)
        assert http.get("/v1/sessions").status_code == 401
    user.run(*check, succeeds=False, TRISECT_PORT=port)
