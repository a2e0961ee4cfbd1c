import os
from unittest import mock

import numpy as np
import pytest

from exactspca import Instance
from exactspca.search.scheduling import runner, tree
from exactspca.solver import path
from exactspca.workers import in_workers


@pytest.fixture
def worker_calls(monkeypatch):
    """Makes short searches and paths use workers, and lists the process of every call that went to one."""
    processes = []

    def recorded(function, calls, jobs):
        lane_work = tree.LANE_WORK

        def with_process(*arguments):
            with mock.patch("exactspca.search.scheduling.tree.LANE_WORK", lane_work):
                return os.getpid(), function(*arguments)

        pairs = in_workers(with_process, calls, jobs)
        processes.extend(process for process, _ in pairs if process != os.getpid())
        return [result for _, result in pairs]

    monkeypatch.setattr(tree, "LANE_WORK", 1000)
    monkeypatch.setattr(path, "SECONDS_ALONE", 0)
    for module in (runner, path):
        monkeypatch.setattr(module, "in_workers", recorded)
    return processes


@pytest.fixture
def noise():
    """Data without structure, on which the bounds are weak."""
    return Instance.from_data(np.random.RandomState(0).randint(-9, 10, (30, 16)))


@pytest.fixture
def ring():
    """Every rotation of an optimal support is optimal too."""
    return Instance.from_covariance([np.roll([9, 3, 1, -1, 0, 0, 0, 0, 0, -1, 1, 3], turn) for turn in range(12)])
