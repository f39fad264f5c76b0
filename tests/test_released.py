"""What programs, links and files may rely on. Each released-*.json lists that of one release.

Only ever add a file. In its arguments, those after `*` go by keyword only, and `=...` stands for a
default that is not a plain value.
"""

import inspect
import json
import pkgutil
from pathlib import Path
from urllib.parse import parse_qs

import numpy as np
import pytest

import percolab
from percolab.cli import main
from percolab_dashboard.link import Link
from percolab_dashboard.menus import PAGES
from percolab_dashboard.pages.page import Visit

HERE = Path(__file__).parent
RELEASES = {
    path.stem.removeprefix("released-"): json.loads(path.read_text(encoding="utf-8"))
    for path in sorted(HERE.glob("released-*.json"))
}
FORMAT_1 = HERE / "percolab" / "scans" / "format-1.csv"
CRYSTAL = "Po\n1\n3 0 0\n0 3 0\n0 0 3\nPo\n1\nDirect\n0 0 0\n"
POINTS = np.random.default_rng(0).random((2, 200, 3)) * 6
FILES = {
    "edges.txt": "1 2\n2 3\n3 1\n3 4\n4 1\n",
    "cell.csv": "A,B,0,0\nA,B,1,0\nA,B,0,1\n",
    "POSCAR": CRYSTAL,
    "sizes.txt": "1\n1.2\n1.5\n",
    "connection.csv": "0,1\n1,0.5\n2,0\n",
    "frames.xyz": "".join(
        "200\n\n" + "".join(f"A {x} {y} {z}\n" for x, y, z in frame) for frame in POINTS
    ),
}
# Objects whose attributes no public class declares.
EXAMPLES = {
    "Network": lambda: percolab.Network.read(FILES["edges.txt"].encode()),
    "Snapshot": lambda: percolab.Snapshot(POINTS, box=(6, 6, 6)),
    "Wrapping.frames": lambda: EXAMPLES["Snapshot"]().threshold().frames[0],
    "Scan": lambda: percolab.Scan.read(FORMAT_1),
    "Scan.counts": lambda: EXAMPLES["Scan"]().counts,
    "Estimate.steps": lambda: percolab.Lattice().estimate(rtol=0.1).steps[0],
    "Simulation.boxes": lambda: percolab.Lattice().simulate([8, 16], rtol=0.1).boxes[0],
    "Lattice.neighbour_shells": lambda: percolab.Lattice(crystal=CRYSTAL).neighbour_shells()[0],
    "VirialSeries.pade": lambda: percolab.virial().pade[0],
    "Unclear": lambda: percolab.Unclear("Which column?"),
}

each_release = pytest.mark.parametrize("released", RELEASES.values(), ids=list(RELEASES))


def each_entry(section):
    """Run a test for each key of this section in each release, with the words listed there."""
    cases = [
        pytest.param(key, set(words.split()), id=f"{version} {key}")
        for version, released in RELEASES.items()
        for key, words in released.get(section, {}).items()
    ]
    return pytest.mark.parametrize(("key", "words"), cases)


def resolve(name):
    """Return what a dotted name stands for; None if it is a field that has no default."""
    above, _, last = name.rpartition(".")
    owner = pkgutil.resolve_name(above)
    if inspect.ismodule(owner):
        assert last in owner.__all__, name
    elif not hasattr(owner, last) and any(last in inspect.get_annotations(c) for c in owner.mro()):
        return None
    return getattr(owner, last)


@each_release
def test_names_and_their_arguments(released):
    for name, arguments in released["names"].items():
        found = resolve(name)
        if not arguments:
            continue
        now = {
            n: p
            for n, p in inspect.signature(found).parameters.items()
            if n != "self" and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
        }
        by_place = [word.partition("=")[0] for word in arguments.partition("*")[0].split()]
        places = [n for n, p in now.items() if p.kind != p.KEYWORD_ONLY]
        assert places[: len(by_place)] == by_place, name
        for word in arguments.replace("*", "").split():
            argument, _, default = word.partition("=")
            assert argument in now, name
            value = now.pop(argument).default
            assert not default or value is not inspect.Parameter.empty, name
            assert default in ("", "...", repr(value).replace(" ", "")), name
        assert all(parameter.default is not parameter.empty for parameter in now.values()), name


@each_entry("attributes")
def test_attributes(key, words):
    example = EXAMPLES[key]()
    assert {word for word in words if not hasattr(example, word)} == set()


def options_of(kind):
    return resolve(f"percolab.{kind}").options()


@each_release
def test_options_and_their_defaults(released):
    for kind, defaults in released["options"].items():
        for name, default in defaults.items():
            option = options_of(kind)[name]
            now = None if option.default is None else option.to_text(option.default)
            assert now == default, (kind, name)


@each_entry("choices")
def test_choices(key, words):
    kind, _, name = key.rpartition(".")
    assert words <= set(options_of(kind)[name].choices)


@each_entry("units")
def test_units(key, words):
    assert words <= set(percolab.available_models()[key]().units)


@each_entry("flags")
def test_flags(key, words, capsys):
    with pytest.raises(SystemExit):
        main([*key.split(), "--help"])
    assert words <= set(capsys.readouterr().out.replace(",", " ").split())


def key_paths(content, above=""):
    if isinstance(content, dict):
        return {p for k, v in content.items() for p in {above + k} | key_paths(v, f"{above}{k}.")}
    if isinstance(content, list):
        return {path for item in content for path in key_paths(item, above)}
    return set()


@pytest.mark.slow
@each_entry("json")
def test_json_keys(key, words, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)
    assert main([*key.split(), "--json"]) == 0
    assert words <= key_paths(json.loads(capsys.readouterr().out))


@pytest.mark.slow
@each_release
def test_links(released):
    for query in released["links"]:
        link = Link({name: [values[0].encode()] for name, values in parse_qs(query).items()})
        assert PAGES[link.choice("page", list(PAGES))](link, Visit()).notices == (), query


@each_release
def test_new_scans_have_the_columns_of_format_1(released):
    frame = percolab.scan(percolab.Tree(), {"degrees": [3]}, "estimate")
    assert (",".join(frame.columns), frame.format_version[0]) == (released["scan_columns"], 1)


def test_a_scan_of_format_1_opens_whole():
    scan = percolab.Scan.read(FORMAT_1)
    assert (scan.identity, scan.counts.precise) == ("scan-cfc888ab8051", 4)
    assert scan.to_csv().decode("utf-8-sig") == FORMAT_1.read_text(encoding="utf-8")
