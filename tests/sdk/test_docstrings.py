"""`help()` is enough: each public name explains its arguments, and has an example that runs."""

import asyncio
import doctest
import inspect
import re
import warnings

import pytest

import trisect
from tests.sdk.objectives import ROLLOUT
from trisect_server.embedded import embedded_server

DOCUMENTED_URL = "http://127.0.0.1:8000"
NEED_A_ROLLOUT = ("Trial.report", "Trial.rollout", "Trial.truncate")


def public_objects():
    found = {name: getattr(trisect, name) for name in trisect.__all__}
    for name, owner in list(found.items()):
        for member, method in inspect.getmembers(owner, inspect.isfunction):
            is_public = not member.startswith("_") or (name, member) == ("Client", "__init__")
            # The asyncio classes share their methods with the blocking ones.
            if is_public and inspect.isclass(owner) and not name.startswith("Async"):
                found[f"{name}.{member}"] = method
    return found


PUBLIC = public_objects()
FUNCTIONS = [name for name in PUBLIC if not inspect.isclass(PUBLIC[name])]
CLASSES = [name for name in PUBLIC if inspect.isclass(PUBLIC[name])]


def entries(thing, section):
    """The names that one section of a Google-style docstring explains."""
    body = re.search(rf"^{section}:\n((?:    .*\n?)+)", inspect.getdoc(thing), re.MULTILINE)
    return re.findall(r"^    \**(\w+): \S", body[1], re.MULTILINE) if body else []


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_explains_its_arguments_and_its_result(name):
    function = PUBLIC[name]
    assert inspect.isfunction(function)
    signature = inspect.signature(function)
    assert entries(function, "Args") == [each for each in signature.parameters if each != "self"]
    if signature.return_annotation is not None:
        assert re.search(r"^(Returns|Yields):\n", inspect.getdoc(function), re.MULTILINE)


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_explains_its_fields_and_properties(name):
    kind = PUBLIC[name]
    fields = {field for field in inspect.get_annotations(kind) if not field.startswith("_")}
    assert fields <= set(entries(kind, "Attributes"))
    properties = inspect.getmembers(kind, lambda member: isinstance(member, property))
    assert [member for member, getter in properties if not getter.__doc__] == []


def test_minimize_and_maximize_take_the_same_arguments():
    assert inspect.signature(trisect.minimize) == inspect.signature(trisect.maximize)


def test_minimize_and_maximize_explain_their_arguments_alike():
    def arguments(function):
        return inspect.getdoc(function).partition("Args:")[2].partition("Raises:")[0]

    mirrored = arguments(trisect.minimize).replace("step's cost", "step's reward")
    assert mirrored.replace("low or lower", "high or higher") == arguments(trisect.maximize)


@pytest.fixture(scope="module")
def own_server():
    with embedded_server() as (url, key):
        yield url, key


def run_examples(name, text, url, names):
    text = text.replace(f'"{DOCUMENTED_URL}"', f'"{url}"')
    examples = doctest.DocTestParser().get_doctest(text, names, name, None, 0)
    report = []
    with warnings.catch_warnings():
        runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
        outcome = runner.run(examples, out=report.append, clear_globs=False)
    assert outcome.attempted, f"{name} has no example"
    assert not outcome.failed, "".join(report)
    return examples.globs


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, own_server, monkeypatch, tmp_path):
    url, key = own_server
    monkeypatch.setenv("TRISECT_KEY", key)
    monkeypatch.chdir(tmp_path)
    setup = trisect.__doc__
    if name in NEED_A_ROLLOUT:
        setup = setup.replace("max_evaluations=20", f"rollout={ROLLOUT}")
    names = run_examples("trisect", setup, url, {"asyncio": asyncio, "warnings": warnings})
    if name.startswith("Trial.") or name in ("Told", "Unavailable"):
        names["trial"] = names["session"].ask()[0]
    try:
        run_examples(name, PUBLIC[name].__doc__ or "", url, names)
    finally:
        names["client"].close()
        with trisect.Client(url) as client:
            for info in list(client.sessions()):
                client.session(info.name).delete()
