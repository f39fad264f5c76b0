"""Copies of one scan merge, and keep the columns that a user has added."""

import io
import shlex
import threading

import numpy as np
import pandas as pd
import pytest

from percolab import InputError, MarkovTree, Scan, Tree, read_scan
from percolab.cli import main

DEGREES = [3, 4, 5, 6]


def trees(seed=0):
    return Scan(Tree(), {"degrees": DEGREES}, "estimate", seed=seed)


def after(steps):
    """Return the file after so many steps: four rough ones come before four precise ones."""
    stop, left = threading.Event(), iter(range(steps - 1, -1, -1))
    return trees().run(progress=lambda _: next(left) or stop.set(), stop=stop).to_csv()


def edited(data, change):
    return change(pd.read_csv(io.BytesIO(data))).to_csv(index=False).encode()


@pytest.mark.parametrize("steps", [(2, 6), (6, 2), (5, 6), (6, 5)])
def test_a_merge_keeps_the_better_of_each_point(steps):
    first, second = (Scan.read(after(count)) for count in steps)
    assert first.merge(second).to_csv() == after(6)
    assert second.to_csv() == after(steps[1])


def test_points_that_arrive_during_a_run_are_not_computed():
    whole, calls = Scan.read(after(8)), []
    running = trees().run(progress=lambda scan: calls.append(scan.merge(whole)))
    assert (len(calls), running.counts.precise) == (1, 4)


def test_added_columns_outlive_refining_and_merging():
    older = edited(after(2), lambda rows: rows.assign(ID=["a", "b"], batch=["x", "y"]))
    newer = edited(after(3), lambda rows: rows.assign(ID=[None, "B, again", "c"]))
    rows = read_scan(Scan.read(older).merge(Scan.read(newer)).run().to_csv())
    assert rows.ID.fillna("").tolist() == ["a", "B, again", "c", ""]
    assert rows.batch.fillna("").tolist() == ["x", "y", "", ""]
    assert rows.value.tolist() == pytest.approx([1 / (z - 1) for z in DEGREES])
    assert rows.converged.all()


def test_a_file_of_rough_points_goes_on_with_the_usual_time():
    assert set(Scan.read(after(2)).run().to_frame().max_seconds) == {600}


def test_a_point_at_which_the_machine_failed_is_computed_again():
    errors = ["failed: MemoryError()", None, None, None]
    merged = trees().merge(Scan.read(edited(after(8), lambda rows: rows.assign(error=errors))))
    assert (merged.counts.precise, merged.counts.waiting) == (3, 1)
    assert Scan.read(merged.to_csv()).identity == merged.identity


def test_points_of_other_settings_are_refused():
    other = trees(seed=1).run()
    with pytest.raises(InputError, match="same settings"):
        trees().merge(other)
    with pytest.raises(InputError, match="mixes scans that differ in their seed"):
        Scan.read(after(2) + other.to_csv().splitlines(keepends=True)[-1])


def test_lists_of_degrees_are_values_of_an_axis(tmp_path, monkeypatch):
    scan = Scan(MarkovTree(), {"degrees": "2/3,2/5"}, "estimate").run()
    branching = [np.array([[0.2, 0.8], [0.6, 0.4]]) * [1, last - 1] for last in (3, 5)]
    expected = [1 / np.linalg.eigvals(matrix).max() for matrix in branching]
    assert scan.to_frame().value.tolist() == pytest.approx(expected)
    assert Scan.read(scan.to_csv()).axes == {"degrees": ((2, 3), (2, 5))}
    monkeypatch.chdir(tmp_path)
    assert main(shlex.split(scan.command()[0])[1:]) == 0
    assert Scan.read("scan.csv").identity == scan.identity
    assert len({Scan(Tree(), {"degrees": v}).identity for v in ("2/3,4/5", "2/3,4,5")}) == 2
