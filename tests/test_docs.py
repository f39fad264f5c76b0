import re
import shlex
from pathlib import Path
from urllib.parse import parse_qs

import pytest

from assets.make_gallery import EXAMPLE
from percolab import Interval
from percolab.cli.parser import build_parser
from percolab_dashboard.link import Link
from percolab_dashboard.menus import PAGES
from percolab_dashboard.pages.page import Visit

ROOT = Path(__file__).parents[1]
DOCS = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TEXT = "\n".join(path.read_text(encoding="utf-8") for path in DOCS)


@pytest.mark.slow
@pytest.mark.parametrize("code", re.findall(r"```python\n([^`]*)```(?!\n\nResult)", TEXT), ids=len)
def test_python_examples_run(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(code, names := {})
    assert "percolab" in names


@pytest.mark.slow
@pytest.mark.parametrize("number", range(11))
def test_the_gallery_gives_its_results_and_pictures(number, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code, value, error = EXAMPLE.findall(TEXT)[number]
    exec(code, names := {})
    result = names["result"]
    if isinstance(result, Interval):  # its text is rounded to two digits of its width
        error = (result.high - result.low) / 40
    assert result.value == pytest.approx(float(value), abs=4 * float(error or 1e-7))
    [picture] = tmp_path.glob("*.png")
    assert f"(gallery/{picture.name})" in TEXT


def test_commands_parse():
    commands = re.findall(r"(?:^|\$ |`)percolab ([a-z][^`#\n]*)", TEXT, re.MULTILINE)
    whole = [
        words
        for words in commands
        if re.search(r" [a-z0-9]", words) and not re.search(r"MODEL|\[|directed", words)
    ]
    whole = [
        words
        for words in whole
        if words.split()[0] in ("threshold", "estimate", "simulate", "scan", "curves")
    ]
    assert len(whole) > 10
    for words in whole:
        assert build_parser().parse_args(shlex.split(words)).model


def test_links_lead_to_files_and_pages():
    for path in DOCS:
        for target in re.findall(r"[^\d]\]\((?!http)([^)#]+)", path.read_text(encoding="utf-8")):
            assert (path.parent / target).exists(), target
    for query in set(re.findall(r"localhost:5006/\?([^)\s]+)", TEXT)):
        link = Link({k: [v[0].encode()] for k, v in parse_qs(query).items()})
        page = PAGES[link.choice("page", list(PAGES))](link, Visit())
        assert page.notices == (), query
