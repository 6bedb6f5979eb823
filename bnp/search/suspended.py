"""Steps for a search that owns its loop, as SCIP does: it lives in a thread, and waits there."""

import threading
from dataclasses import replace

from bnp.model.exceptions import TooLarge
from bnp.model.matrix import Matrix
from bnp.search.incumbent import Incumbent
from bnp.search.method import Findings, Known, Method
from bnp.search.run import Run
from bnp_runtime.deadline import Stopped
from bnp_runtime.forking import works_for

_POLL = 0.05  # seconds between looks at the deadline


class Suspended(Method):
    """`search` offers to `found`, reads `known`, and reports its dtime to `run.spend`."""

    known: Known

    def __init__(self, matrix: Matrix, run: Run) -> None:
        super().__init__(matrix, replace(run, spend=self._spend))
        self.found = Incumbent(run.problem.integer)
        self._thread: threading.Thread | None = None
        self._resumed, self._paused = threading.Semaphore(0), threading.Semaphore(0)
        self._error: BaseException | None = None
        self._allowed = self._spent = 0
        self._is_over = False

    def search(self) -> None:
        raise NotImplementedError

    def step(self, dtime: int, known: Known) -> Findings:
        self.known, self._allowed, self._spent = known, dtime, 0
        self.found.offer_lazily(known.upper, lambda: known.solution)
        if self._thread is None:
            self._thread = threading.Thread(target=self._live, name="bnp-search")
            self._thread.start()
        else:
            self._resumed.release()
        while not self._paused.acquire(timeout=_POLL) and not self.run.deadline.expired():
            pass
        if self._error is not None:
            raise self._error
        return Findings(
            bound=self.found.lower,
            upper=self.found.upper,
            estimate=self.found.estimate,
            dtime=self._spent,
            finished=self._is_over,
        )

    def close(self) -> None:
        self._is_over = True
        self._resumed.release()

    def _spend(self, dtime: int) -> None:
        self._spent += dtime
        if self._spent >= self._allowed:
            stage = self.run.activity.stage
            self._paused.release()
            while not self._resumed.acquire(timeout=10 * _POLL):
                self.run.deadline.check()
            self.run.activity.stage = stage
        if self._is_over:
            raise Stopped

    def _live(self) -> None:
        works_for(self.run.deadline)
        try:
            self.search()
        except Stopped:
            pass
        except TooLarge as error:
            self.run.leave_out(str(error))
        except BaseException as error:
            self._error = error
        finally:
            self._is_over = True
            self._paused.release()
