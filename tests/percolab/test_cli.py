import errno
import json
import os
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from percolab import Snapshot, available_models
from percolab.cli import main

SNAPSHOTS = Path(__file__).parent / "snapshots" / "inputs"


@pytest.fixture
def run(capsys):
    def run(words):
        assert main(words.split()) == 0
        out = capsys.readouterr().out
        return json.loads(out) if "--json" in words else out

    return run


def test_threshold_keys(run):
    result = run("threshold spheres --mode half-space --orders 3,1,2 --rtol 0.01 --json")
    assert [root["order"] for root in result["roots"]] == [1, 2, 3]
    assert [crossing["orders"] for crossing in result["crossings"]] == [[1, 2], [2, 3]]
    first = result["crossings"][0]
    assert (first["value"], first["activity"]) == pytest.approx((0.64708, 1.355), rel=3e-4)
    assert (first["stderr"], first["kind"]) == (0, "estimate")


@pytest.mark.slow
@pytest.mark.parametrize("model", available_models())
def test_every_model_prints_tables_and_json(model, run):
    assert "root, k = 4" in run(f"threshold {model} --rtol 0.03")
    result = run(f"estimate {model} --rtol 0.05 --json")
    first = run(f"threshold {model} --orders 1 --json")["roots"][0]
    assert result["kind"] in ("estimate", "exact")
    assert first["kind"] != "bound" or first["value"] < result["value"]


def test_simulate(run):
    words = "simulate lattice --name triangular --occupy site --sizes 16,32,64 --rtol 0.005"
    result = run(f"{words} --json")
    assert (result["value"], result["kind"]) == (pytest.approx(0.5, abs=0.01), "simulation")
    assert "Sykes & Essam" in run(words)


def test_a_model_is_named_in_words_and_a_long_list_is_counted(run):
    printed = run(
        f"threshold sticks --lengths {','.join('12' * 50)} --nematic-order 0.5 --orders 1"
    )
    assert "Sticks: nematic order 0.5, your 100 lengths, layers ball; origin mode" in printed


def test_help_explains_the_options_of_the_model_that_is_named(capsys):
    texts = []
    for words in ("estimate --help", "estimate rods --help"):
        with pytest.raises(SystemExit):
            main(words.split())
        texts.append(" ".join(capsys.readouterr().out.split()))
    assert [("--sigma" in text, "from tip to tip" in text) for text in texts] == [
        (True, False),
        (False, True),
    ]


def test_virial(run):
    roots = {root["order"]: root["value"] for root in run("virial --json")["roots"]}
    assert roots == {2: pytest.approx(0.2387324), 3: None, 4: pytest.approx(0.3399426)}
    assert "no real root" in run("virial")


def test_curves_and_theta(run):
    result = run("curves tree --degrees 3 --density 0.75 --orders 2 --json")
    assert result["curves"][0]["activity"] == pytest.approx(6 * 0.75**2)
    assert result["percolation_probability"] == pytest.approx([26 / 27])
    assert "Θ" in run("curves tree --density 0.75")


def test_network(run, tmp_path):
    (path := tmp_path / "path.txt").write_text("1 2\n2 3\n3 2")
    result = run(f"network {path} --json")
    assert (result["nodes"], result["edges"], result["non_backtracking"]["value"]) == (3, 2, None)
    assert "dropped 1 duplicate edge" in run(f"network {path} --simulate")


def test_lists_come_from_files(run, tmp_path):
    (path := tmp_path / "list").write_text("Länge\n1,0\n3,0", encoding="utf-16")
    bound = run(f"threshold sticks --lengths {path} --orders 1 --json")["criteria"]["mean_matrix"]
    assert bound["value"] == pytest.approx(3.14159265 / 2 / 1.25)
    result = run(f"estimate configuration --distribution list --degrees {path} --json")
    assert result["value"] == pytest.approx(2 / 3)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("threshold rods --aspect-ratio nan", "from 1 to 1000"),
        ("threshold cubes", "spheres"),
        ("threshold spheres --sigma 1.5", "spheres has no option --sigma"),
        ("threshold spheres --orders 0", "from 1 to 512"),
        ("threshold spheres --orders 500", "from 1 to 81"),
        ("threshold spheres --workers 0", "from 1 to 256"),
        ("estimate spheres --rtol -1", "from 1e-06 to 0.2"),
        ("estimate configuration --degrees 2,3", "--degrees has no effect"),
        ("estimate sticks --lengths missing.csv", "cannot read 'missing.csv'"),
        ("simulate tree", "use estimate"),
        ("network missing.txt", "cannot read 'missing.txt'"),
        ("scan estimate rods --vary 5 --out x.csv", "OPTION=VALUES"),
        ("scan estimate rods --vary aspect-ratio=5 --out missing/x.csv", "no folder"),
        ("serve --port 70000", "from 0 to 65535"),
        ("serve --port 0 --allow-host http://", "--allow-host takes a host name"),
        ("serve --port 0 --allow-host a:b", "--allow-host takes a host name"),
        ("serve --prefix a/../b", "--prefix takes a path"),
        ("estimate rods --column 2", "choose from the table"),
        ("network x.csv --columns 1", "two headings or numbers"),
        ("snapshot x.xyz --max-seconds 0", "from 0.01"),
        ("", "required"),
    ],
)
def test_bad_input_is_one_line_and_status_2(words, message, capsys):
    assert main(words.split()) == 2
    out, error = capsys.readouterr()
    assert (out, error.count("\n")) == ("", 1)
    assert message in error


def test_a_busy_port_is_named(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["serve", "--port", str(taken.getsockname()[1])]) == 2
    assert "cannot listen" in capsys.readouterr().err


INTERRUPTED = """
import os, signal, sys
from percolab.cli import main, commands
from contextlib import contextmanager

@contextmanager
def interrupt_when_sampling():
    yield lambda share: share and os.kill(os.getpid(), signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)
commands.progress_bar = interrupt_when_sampling
main("threshold spheres --orders 4 --rtol 1e-6 --max-seconds 1000 --json".split())
"""


@pytest.mark.slow
def test_ctrl_c_reports_what_there_is():
    done = subprocess.run(
        [sys.executable, "-c", INTERRUPTED], capture_output=True, text=True, timeout=120
    )
    assert (done.returncode, done.stderr) == (130, "percolab: interrupted\n")
    root = json.loads(done.stdout)["roots"][0]
    assert (root["value"], root["converged"]) == (pytest.approx(0.4868, rel=0.05), False)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "unneeded"),
    [
        ("--help", {"numpy", "param", "tqdm"}),
        ("threshold spheres --rtol 0.1", {"panel", "bokeh", "pandas", "networkx", "tqdm"}),
    ],
)
def test_a_command_imports_what_it_needs(words, unneeded):
    command = [sys.executable, "-X", "importtime", "-m", "percolab", *words.split()]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    imported = {line.split("|")[-1].strip().partition(".")[0] for line in lines}
    assert imported & {"percolab", *unneeded} == {"percolab"}


@pytest.mark.slow
def test_a_first_run_says_on_a_terminal_that_it_compiles(tmp_path):
    (edges := tmp_path / "edges.txt").write_text("a b\nb c\nc a\nc d\nd a\n")
    command = [sys.executable, "-m", "percolab", "network", str(edges)]
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    screen, terminal = os.openpty()
    for ending in (b"first", b"second"):
        subprocess.run(command, env=environment, stderr=terminal, check=True)
        os.write(terminal, ending)
    shown = b""
    while not shown.endswith(b"second"):
        shown += os.read(screen, 1000)
    os.close(screen), os.close(terminal)
    assert [run.count(b"compiling") for run in shown.split(b"first")] == [1, 0]


def test_the_longest_rods_get_their_bound(run, caplog):
    result = run("threshold rods --aspect-ratio 100000 --json")
    assert [(root["order"], root["kind"]) for root in result["roots"]] == [(1, "bound")]
    assert "orders above 1 cannot be sampled" in caplog.text


def test_a_table_is_named_and_its_column_chosen(run, tmp_path, capsys):
    (path := tmp_path / "wires.csv").write_text("Length,Arc length\n1,2\n3,2")
    words = f"threshold sticks --orders 1 --lengths {path}"
    assert main(words.split()) == 2
    assert "could hold the lengths; choose one, with --column" in capsys.readouterr().err
    assert "Read 2 lengths from column 'Length', mean 2, spread 0.5" in run(f"{words} --column 1")
    assert run(f"{words} --column length --weights 2 --json")["parameters"]["lengths"] == [
        1,
        1,
        3,
        3,
    ]


@pytest.mark.slow
def test_a_pipe_without_greek_letters_tells_the_units_apart():
    command = [sys.executable, "-m", "percolab", "estimate", "rods", "--rtol", "0.1"]
    piped = subprocess.check_output(command, env={**os.environ, "PYTHONIOENCODING": "cp1252"})
    lines = piped.decode("cp1252").splitlines()
    assert [line.split(" = ")[0].strip() for line in lines[3:7]] == ["rho d³", "eta", "phi", "B"]
    assert b"?" not in piped


@pytest.mark.parametrize("flag", ["--out", "--plot"])
def test_a_failed_write_leaves_the_earlier_file(flag, tmp_path, monkeypatch, capsys):
    def fill_the_disk(path, data):
        with path.open("wb") as file:
            file.write(data[:10])
        raise OSError(errno.ENOSPC, "No space left on device")

    (path := tmp_path / "result.svg").write_text("earlier")
    path.chmod(0o640)
    mode = path.stat().st_mode
    words = ["snapshot", str(SNAPSHOTS / "hyphen-key.xyz"), "--distance", "1", flag, str(path)]
    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", fill_the_disk)
        assert main(words) == 1
    assert capsys.readouterr().err == f"percolab: No space left on device: {path}\n"
    assert (path.read_text(), os.listdir(tmp_path)) == ("earlier", [path.name])
    assert main(words) == 0
    assert path.read_bytes().startswith((b"id,", b"<?xml"))
    assert (path.stat().st_mode, os.listdir(tmp_path)) == (mode, [path.name])


def test_a_snapshot_stops_in_time_and_says_what_is_undone(run, tmp_path, monkeypatch):
    monkeypatch.chdir(SNAPSHOTS)
    words = "snapshot log-added-later.gsd --orders 1 --max-seconds"
    whole = run(f"{words} 1000 --json")
    assert (whole["converged"], whole["undone"]) == (True, None)

    def with_a_slow_first_frame(self, *, stop, progress=None):
        return threshold(self, stop=stop, progress=lambda _: stop.wait(20))

    threshold = Snapshot.threshold
    monkeypatch.setattr(Snapshot, "threshold", with_a_slow_first_frame)
    part = run(f"{words} 1 --json")
    assert (part["converged"], part["frames"], part["roots"]) == (False, whole["frames"][:1], [])
    assert "first 1 of 20 frames, and E[X_k] was not computed" in part["undone"]
    assert "The time ran out" in run(f"{words} 0.01 --plot {tmp_path / 'a.svg'}")


def test_running_out_of_memory_is_one_line(monkeypatch, capsys):
    monkeypatch.setattr(Snapshot, "read", lambda *_, **__: bytearray(2**62))
    assert main(["snapshot", "large.xyz"]) == 1
    out, error = capsys.readouterr()
    assert (out, error.count("\n")) == ("", 1)
    assert "out of memory" in error


@pytest.mark.slow
def test_a_figure_needs_no_backend_of_jupyter(tmp_path):
    command = [sys.executable, "-m", "percolab", "virial", "--plot", str(tmp_path / "a.png")]
    absent = "module://ipympl.backend_nbagg"  # the tests install Jupyter's default, but not this
    subprocess.run(command, env={**os.environ, "MPLBACKEND": absent}, check=True)
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
