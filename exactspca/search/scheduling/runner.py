"""Running a round of lanes, here or in workers. The results do not depend on which."""

from __future__ import annotations

import pickle
import threading
import time
from functools import cached_property
from itertools import takewhile

from exactspca.search.control import Control
from exactspca.search.plan import Plan
from exactspca.search.prover import Prover
from exactspca.search.scheduling.lanes import Lane, LaneResult, run_lane
from exactspca.search.target import Target
from exactspca.stopping import watched_by
from exactspca.workers import WorkerLost, in_workers

# Each worker thread keeps its latest prover, so that a large instance is unpacked once.
_worker = threading.local()


def _run_packed(packed_plan: bytes, target: Target, lane: Lane, deadline: float) -> LaneResult:
    if getattr(_worker, "packed_plan", None) != packed_plan:
        _worker.packed_plan, _worker.prover = packed_plan, Prover(pickle.loads(packed_plan))
    control = Control(max(deadline - time.time(), 0))
    with watched_by(control.watcher()):
        return run_lane(_worker.prover, target, lane, control.should_stop)


class Runner:
    def __init__(self, plan: Plan, control: Control) -> None:
        self.plan, self._control, self._prover = plan, control, Prover(plan)

    @cached_property
    def _packed_plan(self) -> bytes:
        # Packed after the first rounds, it holds the model that they built, and every worker uses that one.
        return pickle.dumps(self.plan)

    def run(self, target: Target, lanes: list[Lane]) -> list[LaneResult]:
        control = self._control
        if len(lanes) == 1:
            return [run_lane(self._prover, target, lanes[0], control.should_stop)]
        results: list[LaneResult] = []
        if control.jobs != 1:
            # Workers do not hear Ctrl-C, so it must at least keep further lanes from them.
            wanted = takewhile(lambda _: not control.should_stop(), lanes)
            calls = ((self._packed_plan, target, lane, control.deadline) for lane in wanted)
            try:
                results = in_workers(_run_packed, calls, control.jobs)
            except KeyboardInterrupt:
                control.interrupt()
            except WorkerLost:
                if not control.interrupted:
                    control.notes.append("a worker died, so the search went on in one process")
                control.jobs = 1
        results += [run_lane(self._prover, target, lane, control.should_stop) for lane in lanes[len(results) :]]
        return results
