"""The command, scans and the dashboard use the library as any user could.

ruff's rule SLF keeps them from private members; this keeps them from private modules.
"""

import ast
import importlib
from pathlib import Path

import pytest

import percolab

ROOT = Path(__file__).parents[1]
PUBLIC = ("percolab", "percolab.authoring", "percolab.files", "percolab.options")
# Each client, and the packages of its own or above the library that it may import.
CLIENTS = {
    "compute/percolab/cli": "percolab.cli",
    "compute/percolab/scans": "percolab.scans",
    "dashboard": "percolab_dashboard",
    "examples": "percolab_directed",
}
MODEL_CLASSES = {model.__name__ for model in percolab.available_models().values()} | {"Treelike"}


def faults(source, own):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            yield from _private_imports(node, own)
        elif isinstance(node, ast.Call) and ast.unparse(node.func) in ("isinstance", "issubclass"):
            classes = set(ast.unparse(node.args[1]).replace("percolab.", "").split(" | "))
            yield from (f"a test for the class {name}" for name in classes & MODEL_CLASSES)


def _private_imports(node, own):
    if isinstance(node, ast.Import):
        imports = [(alias.name, None) for alias in node.names]
    else:
        imports = [(node.module or "", alias.name) for alias in node.names]
    for module, name in imports:
        if not module.startswith("percolab") or f"{module}.".startswith(f"{own}."):
            continue
        public = module in (*PUBLIC, "percolab_dashboard")
        if not public or (name and name not in importlib.import_module(module).__all__):
            yield f"{module} {name}"


@pytest.mark.parametrize("folder", CLIENTS)
def test_a_client_keeps_to_the_public_interface(folder):
    sources = {path: path.read_text(encoding="utf-8") for path in (ROOT / folder).rglob("*.py")}
    assert sources
    assert {p.name: f for p, s in sources.items() if (f := [*faults(s, CLIENTS[folder])])} == {}


@pytest.mark.parametrize(
    "source",
    [
        "from percolab.methods.simulate import SIZES",
        "import percolab.cli",
        "from percolab import models",
        "isinstance(model, Spheres | int)",
    ],
)
def test_the_rule_finds_faults(source):
    assert len([*faults(source, "percolab_dashboard")]) == 1


def test_results_do_not_import_the_methods():
    assert "percolab.methods" not in (ROOT / "compute/percolab/results.py").read_text("utf-8")
