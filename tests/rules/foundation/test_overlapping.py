from threading import Barrier, get_ident

import pytest

from rules.foundation import overlapping
from rules.foundation.overlapping import overlap


def test_a_scenario_runs_its_batches_in_order_on_its_own_thread():
    done = []
    overlap(lambda batch: done.append((batch, get_ident())), range(5))
    assert done == [(batch, get_ident()) for batch in range(5)]


@pytest.mark.parametrize("on_the_second_thread", [False, True])
def test_a_worker_runs_two_at_once_and_hears_of_a_failure_in_either(monkeypatch, on_the_second_thread):
    monkeypatch.setattr(overlapping, "is_live", lambda: True)
    both, first = Barrier(2, timeout=60), get_ident()

    def work(batch):
        both.wait()
        if (get_ident() != first) == on_the_second_thread:
            raise LookupError

    with pytest.raises(LookupError):
        overlap(work, [1, 2])
