import multiprocessing
import os
from threading import Barrier, get_ident

import pytest
from django.db import connection

from rules.foundation import overlapping, prepared
from rules.foundation.clockwork import is_live, on_the_real_clock
from rules.foundation.overlapping import overlap
from tests.processes import wait_until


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


def where_it_ran(asked):
    """The worker's own batch lasts until the other process has begun one."""
    worker, folder, is_killed = asked
    if os.getpid() == worker:
        wait_until((folder / "begun").exists)
    else:
        (folder / "begun").touch()
        if is_killed:
            os._exit(1)
    return os.getpid() == worker, is_live(), prepared.run("SELECT current_database()")[0][0]


@pytest.mark.processes
@pytest.mark.django_db
@pytest.mark.parametrize("is_killed", [False, True])
def test_a_long_run_has_a_second_process_and_outlives_it(tmp_path, is_killed):
    with on_the_real_clock():
        answers = overlap(where_it_ran, [(os.getpid(), tmp_path, is_killed)] * 2, apart=True)
    database = connection.settings_dict["NAME"]
    assert sorted(answers) == [(is_killed, True, database), (True, True, database)]
    assert not multiprocessing.active_children()
