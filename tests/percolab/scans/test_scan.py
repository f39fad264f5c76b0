import io
import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

from percolab import InputError, Lattice, Rods, Spheres, Tree, read_scan, scan
from percolab.scans.table import read_table
from tests.driving import hear_ctrl_c, run_notebook

ARGUMENTS = {"vary": {"aspect_ratio": "2:40:12:log"}, "orders": [1, 2], "rtol": 0.002, "seed": 3}
COMMAND = "scan threshold rods --vary aspect-ratio=2:40:12:log --orders 1,2 --rtol 0.002 --seed 3"
ROOT = Path(__file__).parents[3]


def command(out):
    return [sys.executable, "-m", "percolab", *COMMAND.split(), "--out", str(out)]


def wait_for_rows(path, rows):
    for _ in range(6000):
        if path.exists() and path.read_bytes().count(b"\n") > rows:
            return
        time.sleep(0.01)
    raise AssertionError("the scan wrote nothing")


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    path = tmp_path_factory.mktemp("scan") / "scan.csv"
    scan(Rods(), out=path, **ARGUMENTS)
    return path.read_bytes()


@pytest.mark.slow
def test_a_row_is_enough_to_reproduce_it(unbroken):
    frame = pd.read_csv(io.BytesIO(unbroken))
    assert len(frame) == 24
    row = frame.iloc[7]
    again = (
        Rods(aspect_ratio=row.aspect_ratio)
        .threshold([1, 2], row["mode"], rtol=row.rtol, seed=row.seed)
        .roots[1]
    )
    assert (row.value, row.stderr, row.kind) == (
        pytest.approx(again.value),
        pytest.approx(again.stderr),
        "bound",
    )


@pytest.mark.slow
@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_scan_continues(how, unbroken, tmp_path):
    out = tmp_path / "scan.csv"
    with subprocess.Popen(command(out), preexec_fn=hear_ctrl_c) as process:
        wait_for_rows(out, 4)
        process.send_signal(how)
    assert 0 < len(out.read_bytes()) < len(unbroken)
    subprocess.run(command(out), check=True)
    assert out.read_bytes() == unbroken


@pytest.mark.slow
def test_a_full_disk_loses_nothing(unbroken, tmp_path):
    import resource

    out, room = tmp_path / "scan.csv", (len(unbroken) - 500,) * 2
    done = subprocess.run(
        command(out),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, room),
        capture_output=True,
    )
    assert (done.returncode, done.stderr.count(b"\n")) == (1, 1)
    scan(Rods(), out=out, **ARGUMENTS)
    assert out.read_bytes() == unbroken


@pytest.mark.slow
def test_a_file_cut_anywhere_continues(tmp_path):
    out, arguments = tmp_path / "scan.csv", {"vary": {"dimension": [2, 3]}, "orders": [1, 2]}
    scan(Spheres(), out=out, **arguments)
    whole = out.read_bytes()
    for end in [*range(0, len(whole), 7), whole.rindex("ρ".encode()) + 1, len(whole) - 2]:
        out.write_bytes(whole[:end])
        scan(Spheres(), out=out, **arguments)
        assert out.read_bytes() == whole, end


def test_only_missing_points_are_computed(unbroken, tmp_path):
    out, seen = tmp_path / "scan.csv", []
    out.write_bytes(unbroken[:-100])
    scan(Rods(), out=out, progress=lambda done, total: seen.append(done), **ARGUMENTS)
    assert seen == [11, 12]
    assert out.read_bytes() == unbroken


@pytest.mark.parametrize(
    "change", [{"seed": 4}, {"rtol": 0.01}, {"orders": [1]}, {"vary": {"aspect_ratio": [2, 40]}}]
)
def test_a_different_scan_is_never_overwritten(change, unbroken, tmp_path):
    (out := tmp_path / "scan.csv").write_bytes(unbroken)
    with pytest.raises(InputError, match="holds a different scan"):
        scan(Rods(), out=out, **ARGUMENTS | change)
    assert out.read_bytes() == unbroken


@pytest.mark.parametrize("content", [b"my notes", b"a,b\n1,2\n", b"\x00\x01", b"\n"])
def test_another_file_is_never_overwritten(content, tmp_path):
    (out := tmp_path / "scan.csv").write_bytes(content)
    with pytest.raises(InputError, match="left as it is"):
        scan(Rods(), out=out, **ARGUMENTS)
    assert out.read_bytes() == content


@pytest.mark.slow
def test_two_runs_do_not_share_a_file(unbroken, tmp_path):
    out = tmp_path / "scan.csv"
    with subprocess.Popen(command(out)) as process:
        wait_for_rows(out, 1)
        process.send_signal(signal.SIGSTOP)
        try:
            with pytest.raises(InputError, match="another run"):
                scan(Rods(), out=out, **ARGUMENTS)
        finally:
            process.send_signal(signal.SIGCONT)
    assert out.read_bytes() == unbroken


def test_a_failed_point_is_recorded_and_the_rest_go_on():
    frame = scan(Spheres(), {"dimension": [4, 3]}, "simulate", rtol=0.02)
    assert "2 or 3" in frame.error[0]
    assert frame.value[1] == pytest.approx(0.653, rel=0.05)


def resaved(data, rows=None):
    frame = pd.read_csv(io.BytesIO(data)).head(rows or 99).iloc[::-1].assign(remark="mine")
    frame["converged"] = "WAHR"
    text = frame.to_csv(
        sep=";", decimal=",", index=False, float_format="%.9G", lineterminator="\r\n"
    )
    return ("My scan;;\r\n" + text + ";;;\r\n").encode("cp1252", "replace")


def test_a_scan_saved_by_a_spreadsheet_loads_and_continues(unbroken, tmp_path):
    columns = ["point", "aspect_ratio", "order", "value", "stderr", "kind", "converged"]
    pd.testing.assert_frame_equal(
        read_scan(resaved(unbroken))[columns], read_scan(unbroken)[columns]
    )
    assert read_table(resaved(unbroken)).plan().identity == read_scan(unbroken).scan[0]

    (out := tmp_path / "scan.csv").write_bytes(resaved(unbroken, 20))
    scan(Rods(), out=out, **ARGUMENTS)
    pd.testing.assert_frame_equal(read_scan(out)[columns], read_scan(unbroken)[columns])
    assert (pd.read_csv(out).remark == "mine").sum() == 20
    assert (tmp_path / "scan.csv.1.bak").read_bytes() == resaved(unbroken, 20)


def test_a_damaged_file_is_completed(unbroken, tmp_path):
    rows = pd.read_csv(io.BytesIO(unbroken)).drop(columns="error").iloc[[*range(23), 22]]
    (out := tmp_path / "scan.csv").write_bytes(rows.to_csv(index=False).encode() + bytes(300))
    frame = scan(Rods(), out=out, **ARGUMENTS)
    assert frame.value.tolist() == pytest.approx(read_scan(unbroken).value.tolist())
    assert frame.error.isna().all()


def test_more_time_repeats_the_points_that_ran_out(tmp_path):
    arguments = {"vary": {"dimension": [3]}, "orders": 8, "out": tmp_path / "scan.csv"}
    assert scan(Spheres(), max_seconds=0.01, **arguments).converged.tolist() == [False]
    assert scan(Spheres(), **arguments).converged.tolist() == [True]


def test_files_of_format_1_load_and_are_recognised(tmp_path):
    """The file is kept as it was written; never regenerate it."""
    saved = Path(__file__).with_name("format-1.csv").read_bytes()
    assert read_scan(saved).value.tolist() == pytest.approx([0.25, 1 / 6, 0.25, 1 / 6])
    (out := tmp_path / "scan.csv").write_bytes(saved[:-20])
    vary = {"occupy": ["bond", "site"], "name": ["square", "cubic"]}
    assert len(scan(Lattice(), vary, orders=1, out=out)) == 4
    with pytest.raises(InputError, match="newer percolab"):
        read_scan(saved.replace(b",1\n", b",2\n"))


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"aspect_ratio": "1:100:999999999999"}, "the limit is 100,000"),
        ({"aspect_ratio": "1:100:1000", "nematic_order": "0:1:1000"}, "1,000,000 points"),
        ({"aspect_ratio": [2, 500_000]}, "from 1 to 100000"),
        ({"nematic_order": "0:1:5:log"}, "above 0"),
        ({"aspect_ratio": "1:2"}, "START:END:COUNT"),
        ({"sigma": [1]}, "can vary aspect_ratio"),
        ({}, "one or two"),
    ],
)
def test_a_bad_grid_is_refused_before_any_file_is_made(vary, message, tmp_path):
    with pytest.raises(InputError, match=message):
        scan(Rods(), vary, out=tmp_path / "scan.csv")
    assert not list(tmp_path.iterdir())


def test_the_degree_of_a_tree_is_an_axis():
    assert scan(Tree(), {"degrees": "3:5:3"}, "estimate").value.tolist() == pytest.approx(
        [1 / 2, 1 / 3, 1 / 4]
    )


@pytest.mark.slow
def test_dask_gives_the_local_values_though_a_worker_dies(unbroken, tmp_path):
    from distributed import Client, LocalCluster

    with (
        LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster,
        Client(cluster) as client,
    ):
        start = [
            sys.executable,
            "-m",
            "distributed.cli.dask_worker",
            cluster.scheduler_address,
            "--nthreads=1",
        ]
        start += [
            "--no-nanny",
            "--no-dashboard",
            "--host=127.0.0.1",
            "--dashboard-address=127.0.0.1:0",
        ]
        workers = [subprocess.Popen(start, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            client.wait_for_workers(2, timeout=60)
            out = tmp_path / "scan.csv"
            with subprocess.Popen(
                [*command(out), "--scheduler", cluster.scheduler_address]
            ) as process:
                wait_for_rows(out, 4)
                workers[0].kill()
                assert len(read_scan(out)) < 24
            assert process.returncode == 0
            pd.testing.assert_frame_equal(read_scan(out), read_scan(unbroken))
            assert scan(Tree(), {"degrees": [3]}, "estimate", scheduler=client).value[0] == 0.5
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


@pytest.mark.slow
def test_the_example_notebook_runs(tmp_path):
    notebook = run_notebook(ROOT / "assets" / "example.ipynb", tmp_path)
    assert "Threshold" in json.dumps(notebook.cells[-1].outputs)
    assert len(read_scan(tmp_path / "rods.csv")) == 12
