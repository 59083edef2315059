"""What `help()` shows. test_docs.py runs the examples of `vadose.api`, which need inputs."""

import inspect
from importlib import import_module
from pathlib import Path

import griffe
import pytest

import vadose
from tests.support.manual import assert_examples_hold

SOURCE = Path(vadose.__file__).parents[1]
WITH_EXAMPLES = [
    ".".join(path.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(SOURCE.glob("vadose/**/*.py"))
    if ">>> " in path.read_text("utf-8")
    and path.name not in ("api.py", "questions.py", "showing.py")
]


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_examples_hold(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert_examples_hold(import_module(module))


@pytest.mark.parametrize("name", vadose.__all__)
def test_a_public_name_is_documented_whole(name):
    thing = getattr(vadose, name)
    sections = griffe.Docstring(inspect.getdoc(thing)).parse("google", warnings=False)
    content = {section.kind.value: section.value for section in sections}
    assert "examples" in content
    if not inspect.isclass(thing):
        assert content.keys() >= {"returns", "raises"}
        described = [argument.name.lstrip("*") for argument in content["parameters"]]
        assert described == list(inspect.signature(thing).parameters)
