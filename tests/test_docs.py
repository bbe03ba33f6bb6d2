"""Runs the manual's examples, a page at a time, in an empty folder and against a real server.

`<!-- not run -->` above a block leaves it out, and `<!-- file: NAME -->` saves it instead. The
README installs the project, so `test_install.py` runs it, in a fresh clone.
"""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from importlib.util import find_spec
from pathlib import Path

import httpx
import pytest

from tests.support.manual import BLOCK, blocks
from tests.support.servers import Server, clean_environment
from trisect_server.api.responses import STATUS

ROOT = Path(__file__).parent.parent
README = ROOT / "README.md"
PATTERNS = ("*.md", "docs/**/*.md", "examples/**/*.md", "clients/python/*.md")
PAGES = sorted(page for pattern in PATTERNS for page in ROOT.glob(pattern))
SHELL = (
    "import subprocess as _shell; _shell.run(['bash', '-eo', 'pipefail', '-c', {!r}], check=True)"
)
SAVE = "from pathlib import Path as _P; _f = _P({!r}); _f.write_text({!r}); _f.chmod(0o755)"


def name_of(page):
    return str(page.relative_to(ROOT))


def steps(page):
    """Each block as Python, so that one script keeps their order and their names."""
    found = []
    for mark, language, code in blocks(page):
        if mark.startswith("file: "):
            found.append(SAVE.format(mark.removeprefix("file: "), code))
        elif mark != "not run" and language == "sh":
            found.append(SHELL.format(code))
        elif mark != "not run" and language == "python":
            found.append(code)
    return found


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    folder = tmp_path_factory.mktemp("docs")
    server = Server(folder / "trisect.db", folder / "server.log").start()
    yield server.url
    server.stop()


@pytest.fixture
def url(running):
    with httpx.Client(base_url=running) as http:
        for session in http.get("/v1/sessions").json()["sessions"]:
            http.delete(f"/v1/sessions/{session['name']}")
    return running


@pytest.mark.parametrize(
    "page", [each for each in PAGES if each != README and steps(each)], ids=name_of
)
def test_the_examples_run(page, url, tmp_path):
    script = "\n".join(steps(page)).replace("http://127.0.0.1:8000", url)
    for tool in ("curl", "gfortran", "ngspice", "ccx"):
        if tool in script and not shutil.which(tool):
            pytest.skip(f"needs {tool}")
    if "submitit" in script and shutil.which("srun"):
        pytest.skip("would submit jobs to this machine's Slurm")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "page.py").write_text(script, encoding="utf-8")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    ended = subprocess.run(
        [sys.executable, "page.py"],
        cwd=tmp_path,
        env=clean_environment(PATH=path, TRISECT_URL=url),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert ended.returncode == 0, ended.stdout + ended.stderr


@pytest.mark.skipif(not find_spec("ruff"), reason="needs ruff")
def test_each_python_block_defines_every_name_that_it_uses(tmp_path):
    """A reader copies one block, while the test above runs a page's blocks as one script."""
    for page in PAGES:
        codes = [code for _, language, code in blocks(page) if language == "python"]
        for number, code in enumerate(codes, 1):
            file = tmp_path / f"{name_of(page).replace('/', ' ')} block {number}.py"
            file.write_text(code, encoding="utf-8")
    check = [sys.executable, "-m", "ruff", "check", "--isolated", "--select", "F821"]
    ended = subprocess.run(check, cwd=tmp_path, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stdout + ended.stderr


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_every_link_leads_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
            assert anchor in slugs, f"{path}#{anchor}"


def test_the_readme_shows_the_examples_own_study_file():
    (shown,) = (code for _, language, code in blocks(README) if language == "toml")
    study = (ROOT / "examples/calculix/study.toml").read_text(encoding="utf-8")
    assert tomllib.loads(shown) == tomllib.loads(study)


def test_the_reference_has_every_route_and_problem_code(url):
    reference = (ROOT / "docs/reference/http.md").read_text(encoding="utf-8")
    paths = httpx.get(f"{url}/openapi.json").json()["paths"]
    routes = [
        f"`{method.upper()} {path.replace('/v1/sessions/{name}/', '…/')}`"
        for path, operations in paths.items()
        for method in operations
    ]
    assert [each for each in [*routes, *map("`{}`".format, STATUS)] if each not in reference] == []
