"""Builds a small manual with the site's real settings. `make docs` builds the whole one."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

import trisect
from tests.support.browser import CHROMIUM, chromium

pytest.importorskip("sphinx")

ROOT = Path(__file__).parent.parent
README = """# Trisect

## Docs

| to | read |
|---|---|
| Start | [Guide](docs/guide/README.md), [API](docs/reference/python-api.md), [Files](examples) |
"""
PAGES = {
    "README.md": README,
    "docs/guide/README.md": "# Guide\n\n[Beams](beams.md)\n",
    "docs/guide/beams.md": "# Beams\n\n## A `tube`, again\n\n[Up](#a-tube-again)\n\n"
    "[Folder](../../examples/beam), [file](../../examples/beam/study.toml)\n",
    "docs/reference/python-api.md": "# API\n\n- [`Session`](../../session.py)\n",
    "docs/site/examples.md": "# Examples\n",
    "examples/beam/study.toml": "max_evaluations = 4711\n",
}


def build(root, pages):
    """Runs the Makefile's own command."""
    shutil.copytree(ROOT / "docs/site", root / "docs/site")
    for path, text in pages.items():
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        (root / path).write_text(text, encoding="utf-8")
    (flags,) = re.findall(r"/sphinx-build (.*)", (ROOT / "Makefile").read_text(encoding="utf-8"))
    command = [sys.executable, "-m", "sphinx", *flags.split()]
    return subprocess.run(command, cwd=root, capture_output=True, text=True)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    root = tmp_path_factory.mktemp("manual")
    ended = build(root, PAGES)
    assert ended.returncode == 0, ended.stderr
    return root / "site"


def test_each_kind_of_broken_link_fails_the_build(tmp_path):
    broken = {
        "no-page": "no-page.md",
        "no-anchor": "README.md#no-anchor",
        "no-own-anchor": "#no-own-anchor",
        "no-example": "../../examples/no-example",
        "no-file": "../../no-file.py",
    }
    links = "".join(f"\n[Link]({target})\n" for target in broken.values())
    pages = PAGES | {"docs/unlisted.md": "# Unlisted\n"}
    pages["docs/guide/beams.md"] += f"{links}\n![Picture](no-image.png)\n"
    ended = build(tmp_path, pages)
    assert ended.returncode != 0
    assert [name for name in [*broken, "no-image", "unlisted"] if name not in ended.stderr] == []


@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
def test_search_and_links_work_from_a_file_with_no_other_request(site):
    with chromium() as browser:
        page = browser.new_page(offline=True)
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        page.goto((site / "index.html").as_uri())
        page.get_by_role("textbox", name="Search").fill("release_abandoned")
        page.keyboard.press("Enter")
        page.get_by_role("link", name="trisect.Session.release_abandoned").click()
        expect(page.get_by_text("Frees the trials of dead processes")).to_be_in_viewport()

        page.goto((site / "docs/guide/beams.html").as_uri())
        page.get_by_role("link", name="file", exact=True).click()
        expect(page.get_by_text("4711")).to_be_in_viewport()
    assert [url for url in requests if not url.startswith(site.as_uri())] == []


def test_the_api_page_lists_every_public_name_with_its_source():
    page = ROOT / "docs/reference/python-api.md"
    listed = re.findall(r"^- \[`(\w+)`\]\((\S+)\)$", page.read_text(encoding="utf-8"), re.MULTILINE)
    assert sorted(name for name, _ in listed) == sorted(trisect.__all__)
    for name, source in listed:
        assert source.endswith(f"/{getattr(trisect, name).__module__.replace('.', '/')}.py")
