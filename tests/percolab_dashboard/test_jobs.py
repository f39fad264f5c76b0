import threading

from percolab_dashboard.jobs import Jobs


def test_visitors_share_a_job_until_the_last_one_leaves():
    stops, started = [], threading.Event()

    def work(progress, stop):
        stops.append(stop)
        started.set()
        stop.wait()

    first, second = Jobs(lambda: None), Jobs(lambda: None)
    job = first.want("curves", "key", work)
    assert second.want("curves", "key", work) is job
    started.wait()
    first.cancel_all()
    assert [stop.is_set() for stop in stops] == [False]
    second.cancel_all()
    assert stops[0].is_set()
    assert first.want("curves", "key", lambda **_: 1) is not job  # nobody gets a cut result
