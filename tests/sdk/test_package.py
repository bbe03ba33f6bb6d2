import ast
import graphlib
import subprocess
import sys
from pathlib import Path

import pytest

import trisect
from trisect._sessions import connect


def python(script):
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_importing_loads_nothing_else():
    loaded = "sorted(m for m in sys.modules if m.startswith(('trisect', 'httpcore', 'rich')))"
    assert python(f"import sys, trisect; print({loaded})") == "['trisect']"


def test_every_public_name_loads():
    assert [getattr(trisect, name).__name__ for name in trisect.__all__] == trisect.__all__
    assert not hasattr(trisect, "Dispatcher")


def imported_by(path):
    """The modules that a file may import, anywhere in it."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (node.module, *(f"{node.module}.{alias.name}" for alias in node.names))


def test_no_modules_import_each_other():
    root = Path(trisect.__file__).parent
    imports = {
        ".".join(path.relative_to(root.parent).with_suffix("").parts): set(imported_by(path))
        for path in root.rglob("*.py")
    }
    order = list(graphlib.TopologicalSorter(imports).static_order())  # raises on a cycle
    assert order.index("trisect._trials.trial") < order.index("trisect._sessions.session")


def test_the_sdk_works_without_numpy_or_the_server(search):
    script = f"""
import sys
sys.modules.update(numpy=None, pandas=None, trisect_server=None)
import trisect
print(trisect.minimize(sum, [(0, 1), (0, 2)], max_evaluations=1, **{search}).x)
"""
    assert python(script) == "[0.5, 1.0]"


def test_without_the_server_package_it_says_what_to_install(monkeypatch):
    monkeypatch.setattr(connect, "entry_points", lambda **_: [])
    with pytest.raises(trisect.TrisectError, match=r"`pip install \.` in a clone"):
        trisect.minimize(sum, [(0, 1)])
