"""Keeps the second core looking for better solutions while the first lowers the bound.

A solution is taken up once the first core has done as much work as finding it took, and never
sooner. So the result does not depend on which core is quicker, or on there being two.
"""

import math
from collections.abc import Generator, Iterator
from contextlib import contextmanager

from kep_engine._auto.budgets import Step, work_done
from kep_engine._auto.improvement.dives import Dives
from kep_engine._auto.improvement.neighbourhoods import Neighbourhoods
from kep_engine._auto.tuning import Tuning
from kep_engine._branch_and_cut.warm_master import WarmMaster
from kep_engine._kernel import Ints
from kep_engine._lp.forked import ahead
from kep_engine._search.column_generation import Relaxation
from kep_engine._search.sources import Source

_PROGRAMS_IN_A_DIVE = 50


@contextmanager
def improving(
    tuning: Tuning, master: WarmMaster, listed: Ints | None, root: Relaxation
) -> Iterator[None]:
    """For as long as this lasts, the master's stage is offered what the second core finds."""
    rounds = _Rounds(tuning, master, listed, root)
    master.watch = rounds.meet
    try:
        yield
    finally:
        master.watch = None
        rounds.finish()


class _Rounds:
    """A round of neighbourhoods starts from the incumbent, guided by the latest node's relaxation.
    If it fails on a count that is close to its bound, a round of dives follows."""

    def __init__(
        self, tuning: Tuning, master: WarmMaster, listed: Ints | None, root: Relaxation
    ) -> None:
        self._master, self._stage, self._tuning = master, master.stage, tuning
        self._listed, self._root = listed, root
        self._round: Generator[Step] | None = None
        self._size: float = self._tuning.first_freed
        self._failures, self._diving = 0, False
        #: About the most work that a step of the round takes. With less, the first core would wait.
        self._lead = self._tuning.neighbourhood_work
        # In the first core's work: when the round began, reached its last step, and may next begin.
        self._began = self._reached = 0.0
        # A search that ends sooner than this would not wait for the first step.
        self._due = work_done(self._stage.run) + self._lead / 2
        # The stage's value when the round began, and the best that the round knows of.
        self._first_value = self._known_value = math.inf

    def meet(self, source: Source) -> None:
        stage, now = self._stage, work_done(self._stage.run)
        if stage.value > self._known_value:
            self._failures, self._due = 0, now
            self.finish()
        while self._round and now >= self._reached + self._lead and not stage.closed:
            if not self._take():
                self._rest(now)
        wanted = stage.incumbent is not None and self._master.on_own_simplex and not stage.closed
        if wanted and not self._round and now >= self._due:
            self._begin(source, now)

    def finish(self) -> None:
        """Once time is up, repeatability is lost anyway, so all that was found is taken."""
        while not self._stage.run.remaining and self._take():
            pass
        if self._round:
            self._round.close()
        self._round = None

    def _begin(self, source: Source, now: float) -> None:
        stage, master, tuning = self._stage, self._master, self._tuning
        close = master.is_count and stage.bound - stage.value <= tuning.gap_for_dives
        self._diving = close and self._failures % 2 == 1
        seed = stage.instance.problem.seed + int(now)
        if self._diving:
            self._lead = _PROGRAMS_IN_A_DIVE * now / stage.run.statistics["linear programs"]
            steps = Dives(master, source).steps(tuning.dives_in_a_round, seed)
        else:
            self._lead = tuning.neighbourhood_work * (1 + min(self._failures, 8) / 2)
            guide = master.latest or self._root
            search = Neighbourhoods(stage, tuning, master.columns.paths, self._listed, guide)
            patience = tuning.neighbourhood_patience // (2 if close else 1)
            steps = search.steps(self._size, self._lead, patience, seed)
        self._round = ahead(steps, stage.run)
        self._began = self._reached = now
        self._first_value = self._known_value = stage.value

    def _take(self) -> bool:
        if not (self._round and (step := next(self._round, None))):
            return False
        stage, counts = self._stage, self._stage.run.statistics
        self._reached, self._size = self._began + step.work, step.size or self._size
        counts["second-core dives" if self._diving else "neighbourhoods"] += 1
        if step.better is not None and stage.offer(step.better):
            counts["second-core solutions"] += 1
            self._known_value = stage.value
        return True

    def _rest(self, now: float) -> None:
        """The more rounds have failed, the likelier the incumbent is optimal."""
        self._failures = 0 if self._stage.value > self._first_value else self._failures + 1
        pause = self._tuning.rest * min(max(self._failures - 2, 0), 4)
        self._due = now + pause * (self._reached - self._began)
        self.finish()
