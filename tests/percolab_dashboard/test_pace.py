import pytest

from percolab_dashboard.pace import Pace


def streaming_since_zero(now, cost=0.2):
    pace = Pace()
    pace.note_draw(-cost, 0.0, after_change=True, unfinished=True)
    pace.note_draw(now - cost, now, after_change=False, unfinished=True)
    return pace


def pause_of(pace, now, ended=0, running=1):
    return pace.next_draw(ended, running) - now


@pytest.mark.parametrize(("now", "pause"), [(0.2, 0.5), (1.5, 1.5), (40, 2.5)])
def test_pauses_grow_but_a_final_result_does_not_wait(now, pause):
    pace = streaming_since_zero(now)
    assert pause_of(pace, now) == pytest.approx(pause)
    assert pause_of(pace, now, ended=1) == pytest.approx(0.5)
    assert pause_of(pace, now, ended=2, running=0) == pytest.approx(0.2)
    pace.note_draw(50, 50.1, after_change=True, unfinished=True)
    assert pause_of(pace, 50.1) < 0.1
    pace.leave()


def test_cheap_redraws_keep_their_pace():
    pace = streaming_since_zero(40, cost=0.01)
    assert pause_of(pace, 40) == pytest.approx(0.5)
    pace.leave()


def test_a_class_leaves_half_the_loop_free():
    visitors = [streaming_since_zero(1.0) for _ in range(30)]
    period = pause_of(visitors[-1], 1.0) + 0.2
    assert 30 * 0.2 / period == pytest.approx(0.5)
    for pace in visitors:
        pace.leave()
