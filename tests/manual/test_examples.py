"""The manual's examples run, and its links lead somewhere."""

import json
import re
import shlex
import shutil
import subprocess
import sys
from urllib.parse import parse_qs

import pytest

import percolab
from assets.make_examples import EXERCISES, exercises_as_notebook
from percolab.cli import main
from percolab.cli.parser import build_parser
from percolab.files import read_conductivities, read_measurements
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


# Without MODEL or a file, a command's name is only a mention.
IN_PROSE = sorted(
    set(re.findall(r"`percolab (virial|[a-z]+ (?!MODEL)[^`]*)`", TEXT))
    - set(re.findall(r"`percolab (serve[^`]*)`", TEXT))
)


@pytest.mark.slow
@pytest.mark.parametrize("words", IN_PROSE)
def test_a_command_in_the_prose_runs(words, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "docs" / "data", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    assert main(shlex.split(words)) == 0
    assert re.search(r"\d", capsys.readouterr().out)


def test_commands_for_servers_parse():
    commands = re.findall(r"^percolab (serve .*|.* --scheduler .*)", TEXT, re.M)
    assert commands
    for words in commands:
        assert build_parser().parse_args(shlex.split(words)).run


@pytest.mark.slow
@pytest.mark.parametrize("call", sorted(set(re.findall(r"`(percolab\.[^`]*\(\))`", TEXT))))
def test_a_call_in_the_prose_runs(call):
    found = eval(call, {"percolab": percolab})
    assert found.converged if isinstance(found, percolab.Threshold) else len(found)


def tables_on(page):
    return re.findall(r"^```text\n(.*?)^```", TEXTS[page], re.M | re.S)


@pytest.mark.parametrize(("page", "file"), [("crystals", "dice"), ("filler", "composite")])
def test_a_table_that_is_shown_is_the_file_that_is_read(page, file):
    saved = (ROOT / "docs" / "data" / f"{file}.csv").read_text(encoding="utf-8")
    assert tables_on(f"{page}.md") == [saved]


def test_the_sample_tables_are_read():
    conductivities, thresholds = tables_on("input-files.md")
    data = read_conductivities(conductivities)
    assert list(data.loadings) == [0, 1, 1]
    assert list(data.values[1:]) == pytest.approx([10**-1.5, 10**-1.2])
    assert [row.aspect_ratio for row in read_measurements(thresholds).points] == [11, 51]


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
