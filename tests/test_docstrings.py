"""Every public name has a docstring, and that names each of its parameters."""

import ast
import dataclasses
import importlib
import inspect
import re
import textwrap
from functools import cache, cached_property

import pytest

from percolab import Model
from percolab.options import Option

MODULES = "percolab percolab.options percolab.files percolab.authoring percolab_dashboard"
# `Model` documents these once, and a docstring that refers to it need not repeat them.
SAMPLING_KEYWORDS = {"rtol", "max_seconds", "seed", "workers", "progress", "stop"}


def is_ours(thing):
    return str(getattr(thing, "__module__", "")).startswith("percolab")


PUBLIC = {
    f"{module.__name__}.{name}": thing
    for module in map(importlib.import_module, MODULES.split())
    for name in module.__all__
    if callable(thing := getattr(module, name)) and is_ours(thing)
}


@cache
def written_docstring(cls):
    """Read it from the source, since dataclasses and param make one up where there is none."""
    return ast.get_docstring(ast.parse(textwrap.dedent(inspect.getsource(cls))).body[0]) or ""


def documents(docstring, name):
    """Tell whether a name heads a NumPy-style entry, or stands in backticks."""
    entry = rf"^(\w+, )*\**{name}(, \w+)*( :.*)?\n +\S"
    if re.search(rf"{entry}|`{name}`", docstring, re.MULTILINE):
        return True
    refers = name in SAMPLING_KEYWORDS and "`Model`" in docstring
    return refers and documents(written_docstring(Model).replace("`Model`", ""), name)


def function_of(member):
    if isinstance(member, property):
        return member.fget
    if isinstance(member, cached_property):
        return member.func
    return inspect.unwrap(member) if callable(member) or isinstance(member, classmethod) else None


def parameters(function):
    return [name for name in inspect.signature(function).parameters if name not in ("self", "cls")]


def faults(label, docstring, names):
    if not docstring.strip():
        return [f"{label} has no docstring"]
    return [f"{label} does not name {name}" for name in names if not documents(docstring, name)]


def faults_of_class(cls):
    """A member may rely on the docstring of one that it overrides, and a field on its base's."""
    bases = list(filter(is_ours, cls.__mro__))
    if not written_docstring(cls):
        yield f"{cls.__name__} has no docstring"
    elif dataclasses.is_dataclass(cls) or is_ours(cls.__init__):
        docstring = "\n".join(map(written_docstring, bases))
        names = [name for name in parameters(cls.__init__) if not name.startswith("_")]
        yield from faults(cls.__name__, docstring, names)

    members = {name for base in bases for name in vars(base) if not name.startswith("_")}
    for name in sorted(members - set(getattr(cls, "__dataclass_fields__", ()))):
        owners = [base for base in bases if name in vars(base)]
        label, member = f"{owners[0].__name__}.{name}", vars(owners[0])[name]
        if isinstance(member, Option):
            yield from faults(label, member.doc or "", [])
        elif is_ours(function := function_of(member)):
            versions = filter(None, (function_of(vars(owner)[name]) for owner in owners))
            docstring = "\n".join(inspect.cleandoc(each.__doc__ or "") for each in versions)
            yield from faults(label, docstring, parameters(function))


@pytest.mark.parametrize("name", PUBLIC)
def test_public_names_are_documented(name):
    thing = PUBLIC[name]
    if inspect.isclass(thing):
        found = list(faults_of_class(thing))
    else:
        found = faults(name, inspect.getdoc(thing) or "", parameters(thing))
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    ("docstring", "expected"),
    [
        ("Parameters\n----------\nseed\n    The seed.", True),
        ("Parameters\n----------\nrtol, seed : int\n    As usual.", True),
        ("Draw with this `seed`.", True),
        ("The other keywords are those of `Model`.", True),
        ("Draw with a seed.", False),
        ("Parameters\n----------\nseeds\n    The seeds.", False),
    ],
)
def test_a_parameter_counts_only_where_it_is_set_off_from_the_prose(docstring, expected):
    assert documents(docstring, "seed") == expected
