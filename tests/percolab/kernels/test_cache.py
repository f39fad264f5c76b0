"""Each test has a tiny kernel and a cache folder of its own."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow

KERNEL = """
import sys
from percolab.kernels.jit import kernel

@kernel
def double(x):
    return x + x

if __name__ == "__main__":
    value = eval(sys.argv[1])
    print(double(value), "loaded" if double.stats.cache_hits else "compiled")
"""
# Whatever the second process has read of the cache, it writes only after the first has finished.
UNLUCKY = """
import os, subprocess, sys
import tiny

replace, order = os.replace, iter(range(99))

def let_the_other_overtake(*paths):
    if next(order) == 0:
        subprocess.run([sys.executable, "tiny.py", "1.25"], check=True)
        held.append(paths)
    else:
        replace(*paths)

held, os.replace = [], let_the_other_overtake
tiny.double(2)
if str(held[0][1]).endswith(".nbi"):  # numba's index: let the other's stand, with our data
    os.remove(held[0][0])
else:
    replace(*held[0])
"""
NOWHERE_TO_WRITE = """
import tempfile

def refuse(*_, **__):
    raise PermissionError(13, "Permission denied")

tempfile.TemporaryFile = refuse  # how numba tries a folder; root could write to any
from percolab.cli import main
import tiny
print(tiny.double(4))
main(["--version"])
"""
# A shape from outside the kernels, with the name and the fields of a built-in one. Its method
# takes a number from yet another file.
OUTSIDE = """
from typing import NamedTuple
from percolab.kernels.jit import kernel, with_methods
from percolab.kernels.shapes import spheres
from volume import VOLUME

def define(volume):
    @with_methods
    class Sphere(NamedTuple):
        dimension: int

        def envelope(self, parent):
            return volume

    return Sphere(3)

@kernel
def envelope(shapes):
    return shapes[0].envelope((0.0,))

@with_methods
class Sphere(NamedTuple):
    dimension: int

    def envelope(self, parent):
        return VOLUME

for shape in (Sphere(3), spheres.Sphere(3), define(-1.0), define(-2.0)):
    print(envelope((shape, 0)))
print(sum(envelope.stats.cache_hits.values()))
"""
# Imports numba as a later version might be, with one name changed in some of its modules.
RENAMED = """
from importlib.machinery import SourceFileLoader

def get_code(self, name, usual=SourceFileLoader.get_code):
    if name not in {modules}:
        return usual(self, name)
    source = self.get_source(name)
    assert {part!r} in source, name
    return compile(source.replace({part!r}, {part!r} + "_2"), self.path, "exec")

SourceFileLoader.get_code = get_code
import tiny
print(tiny.double(4), tiny.double(1.25))
"""


@pytest.fixture
def python(tmp_path):
    (tmp_path / "tiny.py").write_text(KERNEL)
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def python(*arguments):
        command = [sys.executable, *arguments]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    return python


def cached(tmp_path):
    return sorted(path for path in (tmp_path / "cache").rglob("*") if path.is_file())


def test_two_processes_in_an_unlucky_order(python):
    python("-c", UNLUCKY)
    assert python("tiny.py", "1.25") == ["2.5", "loaded"]


def test_a_damaged_or_swapped_file_costs_one_compilation(python, tmp_path):
    assert python("tiny.py", "2") == ["4", "compiled"]
    [for_integers] = cached(tmp_path)
    assert python("tiny.py", "1.25") == ["2.5", "compiled"]
    [for_floats] = set(cached(tmp_path)) - {for_integers}
    for damage in (for_integers.read_bytes(), b"", for_floats.read_bytes()[:-50] + bytes(50)):
        for_floats.write_bytes(damage)
        assert python("tiny.py", "1.25") == ["2.5", "compiled"]
    assert python("tiny.py", "1.25") == ["2.5", "loaded"]


def test_without_a_folder_to_write_to(python):
    assert python("-c", NOWHERE_TO_WRITE)[:2] == ["8", "percolab"]


def test_an_edited_kernel_is_compiled_again(python, tmp_path):
    assert python("tiny.py", "3") == ["6", "compiled"]
    (tmp_path / "tiny.py").write_text(KERNEL.replace("x + x", "x * x * x"))
    assert python("tiny.py", "3") == ["27", "compiled"]


def test_a_shape_from_outside_never_runs_stale_code(python, tmp_path):
    """The built-in sphere proposes in a cube of volume 8, and it alone comes from the cache."""
    (tmp_path / "outside.py").write_text(OUTSIDE)
    for volume, loaded in (("1.0", "0"), ("20.0", "1")):
        (tmp_path / "volume.py").write_text(f"VOLUME = {volume}")
        assert python("outside.py") == [volume, "8.0", "-1.0", "-2.0", loaded]


@pytest.mark.parametrize(
    ("part", "modules"),
    [
        ("CompileResultCacheImpl", ["caching"]),
        ("self._cache", ["dispatcher"]),
        ("load_overload", ["caching", "dispatcher"]),
        ("def rebuild", ["caching"]),
        ("_nrt", ["options", "cpu"]),
    ],
)
def test_a_numba_with_a_renamed_private_part_still_computes(part, modules, python):
    python("tiny.py", "2")  # so that there is one kernel to load, and another to save
    code = RENAMED.format(part=part, modules=[f"numba.core.{name}" for name in modules])
    assert python("-c", code) == ["8", "2.5"]
