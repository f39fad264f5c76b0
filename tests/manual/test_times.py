"""No test is timed, but each quoted time has its benchmark, and the README agrees with it."""

import re

from percolab import Spheres
from tests.examples import ROOT
from tests.manual.quotes import quoted, source


def test_make_bench_runs_each_benchmark_that_is_named():
    text = source("performance.md")
    named = {*re.findall(r"\| `(\w+)` \|$", text, re.M), *re.findall(r"`benchmarks\.(\w+)`", text)}
    [run] = re.findall(r"for name in ([\w ]+); do .*benchmarks", (ROOT / "Makefile").read_text())
    assert named
    assert named <= set(run.split())
    assert all((ROOT / "benchmarks" / f"{name}.py").exists() for name in named)


@quoted("README.md", "Table I reaches {} in about a second")
@quoted("performance.md", "Table I to {} | {} s")
def test_the_headline_on_the_papers_table(figures):
    precision, its_precision, seconds = figures
    assert (precision, round(seconds)) == (its_precision, 1)


@quoted("README.md", "spheres to {} in about {} seconds")
@quoted("accuracy.md", "| `spheres` | {} ({} s)")
def test_the_headline_on_spheres(figures):
    precision, seconds, _, measured = figures
    assert (precision, seconds) == (Spheres().default_rtol(), round(measured))


@quoted("README.md", "aspect ratio up to {} reach {} within {} seconds")
@quoted(
    "performance.md",
    "`estimate` to {}: a cell",
    "to {}, spreads up to 1 and S up to 0.8 | 0.2 to {} s",
)
def test_the_headline_on_nanotubes(figures):
    longest, precision, seconds, its_precision, its_longest, slowest = figures
    assert (longest, precision) == (its_longest, its_precision)
    assert slowest <= seconds


@quoted("README.md", "{} to {} times as fast")
def test_the_headline_on_the_sampler(figures):
    ratios = re.findall(r"\| (\d+)× \| `sampler`", source("performance.md"))
    assert figures == [min(map(int, ratios)), max(map(int, ratios))]
