import threading

import numpy as np

import footrel as fr
from footrel.runs.watch import Job
from footrel.validation import quietly, warn


def test_a_cancelled_job_stops_at_its_next_batch():
    reached, go_on, results = threading.Event(), threading.Event(), []

    def g(x):
        if len(x) == 10:
            reached.set()
            go_on.wait()
        return x[:, 0]

    state = fr.LimitState(g, [fr.Normal(mean=0, std=1)], batch_size=10)
    job = Job(lambda _: results.append(fr.monte_carlo(state, n=1000, progress=False))).start()
    assert reached.wait(30)
    job.cancel()
    go_on.set()
    assert job.wait(30) and results == []


def test_a_job_counts_its_calls():
    state = fr.LimitState(lambda x: x[:, 0], [fr.Normal(mean=0, std=1)])
    job = Job(lambda _: fr.monte_carlo(state, n=1000, progress=False)).start()
    assert job.wait(30) and job.calls == 1000


def test_quietly_collects_from_worker_threads_and_from_no_others(recwarn):
    class Noisy(fr.Model):
        dim, batch_size, releases_gil = 1, 1, True

        def evaluate(self, u):
            warn("from a worker")
            return u[:, 0]

    with quietly() as held:
        Noisy()(np.zeros((4, 1)))
        Job(lambda _: warn("from elsewhere")).start().wait()
    assert held == ["from a worker"]
    assert [str(each.message) for each in recwarn] == ["from elsewhere"]
