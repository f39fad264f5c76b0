"""A spreadsheet's lock, and a disk that fills up inside a point."""

import codecs
import errno
import threading
from pathlib import Path

import pandas as pd
import pytest

from percolab import Spheres, Tree, read_scan, scan

DEGREES = {"vary": {"degrees": [3, 5, 6]}, "quantity": "estimate"}
THRESHOLDS = pytest.approx([1 / 2, 1 / 4, 1 / 5])


def test_excel_is_told_that_the_file_is_utf_8(tmp_path):
    scan(Spheres(), {"dimension": [3]}, orders=1, out=(out := tmp_path / "scan.csv"))
    assert out.read_bytes().startswith(codecs.BOM_UTF8)
    assert pd.read_csv(out)[["point", "unit"]].to_numpy().tolist() == [[0, "ρd³"]]


class Excel:
    """Refuses so many attempts to write, as Windows does while a workbook is open."""

    def __init__(self, monkeypatch, on_close=lambda: None):
        self.refusals, real_open = 0, Path.open

        def locked_open(path, mode="r", *arguments, **keywords):
            if path.name == "scan.csv" and "a" in mode and self.refusals:
                self.refusals -= 1
                if not self.refusals:
                    on_close()
                raise PermissionError(errno.EACCES, "Permission denied", str(path))
            return real_open(path, mode, *arguments, **keywords)

        monkeypatch.setattr(Path, "open", locked_open)

    def open_after_first_point(self, done, total):
        if done == 1:
            self.refusals = 3


def test_a_locked_file_is_waited_for(tmp_path, monkeypatch, caplog):
    excel, out = Excel(monkeypatch), tmp_path / "scan.csv"
    scan(Tree(), out=out, progress=excel.open_after_first_point, **DEGREES)
    assert pd.read_csv(out).value.tolist() == THRESHOLDS
    assert caplog.text.count("such as Excel, has locked 'scan.csv'") == 1


def test_what_a_spreadsheet_saves_meanwhile_is_kept_beside_the_scan(tmp_path, monkeypatch):
    out = tmp_path / "scan.csv"
    excel = Excel(monkeypatch, lambda: out.write_text("point;value\n0;0,5"))
    scan(Tree(), out=out, progress=excel.open_after_first_point, **DEGREES)
    assert pd.read_csv(out).value.tolist() == THRESHOLDS
    assert (tmp_path / "scan.csv.1.bak").read_text() == "point;value\n0;0,5"


def test_waiting_for_a_lock_can_be_stopped(tmp_path, monkeypatch):
    stop = threading.Event()
    excel = Excel(monkeypatch)
    monkeypatch.setattr(stop, "wait", lambda _: stop.set())
    with pytest.raises(PermissionError):
        scan(
            Tree(),
            out=tmp_path / "scan.csv",
            stop=stop,
            progress=excel.open_after_first_point,
            **DEGREES,
        )


def test_a_full_disk_inside_a_point_is_no_result(tmp_path, monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    out = tmp_path / "scan.csv"
    with monkeypatch.context() as patch:
        patch.setattr(Tree, "estimate", full)
        with pytest.raises(OSError, match="No space"):
            scan(Tree(), out=out, **DEGREES)
    assert scan(Tree(), out=out, **DEGREES).value.tolist() == THRESHOLDS


def test_a_stored_failure_of_the_machine_is_tried_again(tmp_path):
    out = tmp_path / "scan.csv"
    frame = scan(Tree(), out=out, **DEGREES).astype({"error": object})
    frame.loc[1, ["value", "converged", "error"]] = None, False, "failed: OSError(28, 'No space')"
    frame.to_csv(out, index=False)
    scan(Tree(), out=out, **DEGREES)
    assert read_scan(out).value.tolist() == THRESHOLDS
