"""Whatever is public is supported for ever, so it must be public on purpose, and explained."""

import dataclasses
import inspect
import re
from pathlib import Path

import pytest
from qiskit.circuit import Gate

import qsimplex as qs

DOCS = Path(__file__).parent.parent / "docs"
MODULES = {"python.md": qs, "plots.md": qs.plotting}
PUBLIC = {name: getattr(module, name) for module in MODULES.values() for name in module.__all__}
CLASSES = [x for x in PUBLIC.values() if inspect.isclass(x) and not issubclass(x, Exception)]


def members(cls):
    return [name for name in vars(cls) if not name.startswith("_")]


def quoted(page):
    return set(re.findall(r"`(\w+)[`(]", (DOCS / page).read_text(encoding="utf-8")))


@pytest.mark.parametrize("page", MODULES)
def test_a_module_shows_only_what_its_page_lists(page):
    shown = {name for name in dir(MODULES[page]) if not name.startswith("_")}
    assert shown == set(MODULES[page].__all__)
    assert shown - quoted(page) == set()


@pytest.mark.parametrize("cls", CLASSES)
def test_every_member_is_listed(cls):
    fields = {f.name for f in dataclasses.fields(cls)} if dataclasses.is_dataclass(cls) else set()
    inherited = set(dir(Gate)) if issubclass(cls, Gate) else set()
    assert set(members(cls)) - fields - inherited - quoted("python.md") == set()
    assert [name for name in fields if name[0] != "_" and f" {name}: " not in cls.__doc__] == []


def callables():
    yield from (x for x in PUBLIC.values() if inspect.isfunction(x) or x in CLASSES)
    for cls in CLASSES:
        own = (getattr(cls, name) for name in members(cls) if name != "to_json")
        yield from (x for x in own if inspect.isfunction(x) or inspect.ismethod(x))


@pytest.mark.parametrize("one", list(callables()), ids=lambda one: one.__qualname__)
def test_a_docstring_has_the_arguments_and_an_example(one):
    text = inspect.getdoc(one)
    assert ">>>" in text
    if not dataclasses.is_dataclass(one) and not re.search("those of `verify`|are as there", text):
        arguments = set(inspect.signature(one).parameters) - {"self"}
        assert [name for name in arguments if not re.search(rf"\b{name}\b.*:", text)] == []
