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
