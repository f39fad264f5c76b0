"""What programs, links and files may rely on. released-0.1.json lists it; only ever add a file."""

import inspect
import json
import pkgutil
from pathlib import Path
from urllib.parse import parse_qs

import pytest

import percolab
from percolab.cli import main
from percolab_dashboard.link import Link
from percolab_dashboard.menus import PAGES
from percolab_dashboard.pages.page import Visit

RELEASED = json.loads(Path(__file__).with_name("released-0.1.json").read_text(encoding="utf-8"))


def test_names_and_their_arguments():
    for name, arguments in RELEASED["names"].items():
        package, *path = name.split(".")
        found = pkgutil.resolve_name(f"{package}:{'.'.join(path)}")
        if not arguments:
            continue
        now = {n: p for n, p in inspect.signature(found).parameters.items() if n != "self"}
        by_place = [word.partition("=")[0] for word in arguments.partition("*")[0].split()]
        assert [n for n, p in now.items() if p.kind != p.KEYWORD_ONLY][: len(by_place)] == by_place
        for word in arguments.replace("*", "").split():
            argument, _, default = word.partition("=")
            parameter = now.pop(argument)
            assert not default or repr(parameter.default).replace(" ", "") == default, name
        assert all(parameter.default is not parameter.empty for parameter in now.values()), name


def test_options_and_their_defaults():
    for kind, defaults in RELEASED["options"].items():
        for name, default in defaults.items():
            option = getattr(percolab, kind).option(name)
            assert default == (None if option.default is None else option.to_text(option.default))


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_flags(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    words = capsys.readouterr().out.replace(",", " ").split()
    assert set(RELEASED["flags"][command].split()) <= set(words)


def key_paths(content, above=""):
    if isinstance(content, dict):
        return {p for k, v in content.items() for p in {above + k} | key_paths(v, f"{above}{k}.")}
    if isinstance(content, list):
        return {path for item in content for path in key_paths(item, above)}
    return set()


@pytest.mark.slow
@pytest.mark.parametrize("command", RELEASED["json"])
def test_json_keys(command, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("edges.txt").write_text("1 2\n2 3\n3 1\n3 4\n4 1\n")
    assert main([*command.split(), "--json"]) == 0
    assert set(RELEASED["json"][command].split()) <= key_paths(json.loads(capsys.readouterr().out))


@pytest.mark.slow
def test_links():
    for query in RELEASED["links"]:
        link = Link({name: [values[0].encode()] for name, values in parse_qs(query).items()})
        assert PAGES[link.choice("page", list(PAGES))](link, Visit()).notices == (), query


def test_new_scans_have_the_columns_of_format_1():
    frame = percolab.scan(percolab.Tree(), {"degrees": [3]}, "estimate")
    assert (",".join(frame.columns), frame.format_version[0]) == (RELEASED["scan_columns"], 1)


def test_a_scan_of_format_1_opens_whole():
    path = Path(__file__).parent / "percolab" / "scans" / "format-1.csv"
    scan = percolab.Scan.read(path)
    assert (scan.identity, scan.counts.precise) == ("scan-cfc888ab8051", 4)
    assert scan.to_csv().decode("utf-8-sig") == path.read_text(encoding="utf-8")
