"""Runs the manual's examples, a page at a time, in an empty folder and against a real server.

`<!-- not run -->` above a block leaves it out, and `<!-- file: NAME -->` saves it instead.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import httpx
import pytest

from tests.support.servers import Server, clean_environment
from trisect_server.api.responses import STATUS

ROOT = Path(__file__).parent.parent
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("examples/**/*.md")])
BLOCK = re.compile(r"^(?:<!-- ([^\n]*) -->\n)?```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
SHELL = (
    "import subprocess as _shell; _shell.run(['bash', '-eo', 'pipefail', '-c', {!r}], check=True)"
)
SAVE = "from pathlib import Path as _P; _f = _P({!r}); _f.write_text({!r}); _f.chmod(0o755)"


def name_of(page):
    return str(page.relative_to(ROOT))


def steps(page):
    """Each block as Python, so that one script keeps their order and their names."""
    found = []
    for mark, language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if mark.startswith("file: "):
            found.append(SAVE.format(mark.removeprefix("file: "), code))
        elif mark != "not run" and language in ("python", "sh"):
            found.append(code if language == "python" else SHELL.format(code))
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


@pytest.mark.parametrize("page", [page for page in PAGES if steps(page)], ids=name_of)
def test_the_examples_run(page, url, tmp_path):
    script = "\n".join(steps(page)).replace("http://127.0.0.1:8000", url)
    for tool in ("curl", "gfortran", "ngspice", "ccx"):
        if tool in script and not shutil.which(tool):
            pytest.skip(f"needs {tool}")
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


def test_the_reference_has_every_route_and_problem_code(url):
    reference = (ROOT / "docs/reference/http.md").read_text(encoding="utf-8")
    paths = httpx.get(f"{url}/openapi.json").json()["paths"]
    routes = [
        f"`{method.upper()} {path.replace('/v1/sessions/{name}/', '…/')}`"
        for path, operations in paths.items()
        for method in operations
    ]
    assert [each for each in [*routes, *map("`{}`".format, STATUS)] if each not in reference] == []
