"""The manual: its site builds, its examples run, and its numbers are the product's."""

import json
import re
import shlex
import shutil
import subprocess
import sys
from urllib.parse import parse_qs

import networkx as nx
import pytest

import percolab
from assets.make_examples import EXERCISES, exercises_as_notebook
from percolab.cli import main
from percolab.cli.parser import build_parser
from percolab_dashboard.link import Link
from percolab_dashboard.menus import PAGES as DASHBOARD
from percolab_dashboard.pages.page import Visit
from tests.driving import run_notebook
from tests.examples import PAGES, ROOT, agrees, counterparts, run_examples

TEXTS = {
    page.name: page.read_text(encoding="utf-8") for page in PAGES if page.parent.name != "reference"
}
TEXT = "\n".join(TEXTS.values())
WITH_EXAMPLES = [p for p in PAGES if re.search("^```(python|console)", p.read_text("utf-8"), re.M)]


@pytest.mark.slow
@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_examples_print_what_the_page_quotes(page, tmp_path):
    examples = list(run_examples(page, tmp_path))
    assert examples
    for example in examples:
        found = counterparts(example.quoted, example.printed, agrees)
        assert None not in found, f"{example.code}\n{example.quoted}\nbut got\n{example.printed}"
    for picture in re.findall(r"\]\((?:pictures|gallery)/([^)]+)\)", TEXTS[page.name]):
        assert (tmp_path / picture).exists()


@pytest.mark.parametrize(
    ("quoted", "printed", "expected"),
    [
        ("p = 0.500 ± 0.002  +0.1%", "p = 0.5041 ± 0.0021 -3.00%", True),
        ("p = 0.500 ± 0.002", "p = 0.520 ± 0.002", False),
        ("p = 0.500 ± 0.002", "p = 0.500 ± 0.020", False),
        ("p = 0.500 ± 0.002", "q = 0.500 ± 0.002", False),
        ("(2.783 ± 0.039)e-6", "(2.783 ± 0.039)e-5", False),
        ("0.2387324 of 1,000", "0.2387324 of 1,000", True),
        ("0.2387324", "0.2387424", False),
        ("100 nodes", "101 nodes", False),
        ("ν = 1.34", "ν = 1.32", True),
        ("ν = 1.34", "ν = 1.50", False),
    ],
)
def test_numbers_may_differ_by_chance_alone(quoted, printed, expected):
    assert agrees(quoted, printed) == expected


def test_only_servers_and_installations_are_left_to_other_tests():
    for block in re.findall(r"^```(?:sh|py|bash)\n(.*?)^```", TEXT, re.M | re.S):
        assert re.search(r"percolab serve|^make |pip install|^dask ", block, re.M), block


def test_commands_in_the_prose_parse():
    commands = re.findall(r"(?:^|`)percolab ([a-z]+ [^`#\n]*)", TEXT, re.M)
    whole = [c for c in commands if "--" in c and not re.search(r"MODEL|--help|directed|\[", c)]
    assert len(whole) > 5
    for words in whole:
        assert build_parser().parse_args(shlex.split(words)).run


def roots(mode):
    return percolab.Spheres().threshold([2, 3, 4], mode, rtol=0.002).roots


def karate(field):
    plan = percolab.Network(nx.karate_club_graph()).vaccination(4)
    return [plan.bound, *(removal.non_backtracking for removal in getattr(plan, field))]


def thin_gap():
    tubes = percolab.Filler(diameter=10, length=1500, tunnelling_distance=1)
    return [tubes.convert(tubes.model.estimate(), "vol%")]


def lattices(*names):
    return [percolab.Lattice(name=name).estimate(rtol=0.003) for name in names]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("page", "numbers", "compute"),
    [
        ("paper.md", "0.34695 0.4382 0.4868", lambda: roots("origin")),
        ("paper.md", "0.54909 0.5942 0.6115", lambda: roots("half-space")),
        ("paper.md", "0.33994", lambda: percolab.virial().roots[2:]),
        ("methods.md", "0.189 0.219 0.321 0.485 0.657", lambda: karate("removals")),
        ("methods.md", "0.189 0.219 0.321 0.365 0.532", lambda: karate("by_degree")),
        ("models.md", "3.19", thin_gap),
        ("crystals.md", "0.120 0.5244", lambda: lattices("fcc", "kagome")),
    ],
)
def test_numbers_in_the_prose(page, numbers, compute):
    for number, result in zip(numbers.split(), compute(), strict=True):
        rounding = 0.5 * 10 ** -len(number.partition(".")[2])
        sampled = getattr(result, "steps", True) and result.stderr  # a theory has no scatter
        assert number in TEXTS[page]
        assert float(number) == pytest.approx(result.value, abs=rounding + 3 * (sampled or 0))


def default_runs():
    table = TEXTS["accuracy.md"].partition("\n## ")[0]
    for model, *cells in re.findall(r"^\| `([a-z][^`]*)` \| (.*?) \| (.*?) \|", table, re.M):
        for command, cell in zip(("estimate", "simulate"), cells, strict=True):
            marks = () if model == "lattice" else pytest.mark.tables
            if "±" in cell:
                yield pytest.param(f"{command} {model}", cell.rpartition(" (")[0], marks=marks)


@pytest.mark.slow
@pytest.mark.parametrize(("words", "quoted"), list(default_runs()))
def test_the_table_of_accuracy(words, quoted, capsys):
    assert main([*words.split(), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert agrees(quoted, percolab.with_error(found["value"], found["stderr"]))


def test_links_lead_to_files_and_pages():
    """The site checks its own links between pages."""
    for target in re.findall(r"\]\((?!http)([^)#]+)", TEXTS["README.md"]):
        assert (ROOT / target).exists(), target
    for query in set(re.findall(r"localhost:5006/\?([^)\s]+)", TEXT)):
        link = Link({k: [v[0].encode()] for k, v in parse_qs(query).items()})
        page = DASHBOARD[link.choice("page", list(DASHBOARD))](link, Visit())
        assert page.notices == (), query


@pytest.mark.slow
def test_the_notebook_holds_the_exercises_and_shows_a_cluster(tmp_path):
    path = EXERCISES.with_suffix(".ipynb")
    assert json.loads(path.read_text(encoding="utf-8")) == json.loads(exercises_as_notebook())
    shown = [json.dumps(cell.get("outputs")) for cell in run_notebook(path, tmp_path).cells]
    assert sum("MultiPolygons" in output and "origin's cluster" in output for output in shown) == 1


@pytest.mark.slow
def test_a_broken_link_or_a_missing_name_fails_the_build(tmp_path):
    shutil.copytree(ROOT / "docs" / "_site", tmp_path / "_site")
    shutil.copy(ROOT / "docs" / "conf.py", tmp_path)
    (tmp_path / "index.md").write_text("# Title\n\n[a page](gone.md), [a part](index.md#gone)\n")
    build = [sys.executable, "-m", "sphinx", "--fail-on-warning", tmp_path, tmp_path / "out"]
    done = subprocess.run(build, capture_output=True, text=True)
    assert done.returncode == 1
    for fault in (
        "target not found",
        "local id not found",
        "percolab.Spheres is missing from the reference",
    ):
        assert fault in done.stderr
