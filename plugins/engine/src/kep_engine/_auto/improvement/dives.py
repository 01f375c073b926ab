"""Dives from the root, one after another.

Where a count is just short of its bound, the solution that meets it is seldom near the incumbent.
"""

import math
from collections.abc import Iterator
from contextlib import suppress

from attrs import evolve

from kep_engine._auto.budgets import Effort, Overspent, Step, work_done
from kep_engine._branch_and_cut.arc_dive import dive_on_arcs, scarcity
from kep_engine._branch_and_cut.warm_master import WarmMaster
from kep_engine._search.column_generation import generate_columns
from kep_engine._search.decision import Decision
from kep_engine._search.sources import Listing, Pricing, Source
from kepcore import SolverError


class Dives:
    """It copies what it needs, so its steps are the same whenever and wherever they are taken."""

    def __init__(self, master: WarmMaster, source: Source) -> None:
        stage, run = master.stage, Effort(master.stage.run, math.inf)
        self._stage, self._tuning = evolve(stage, run=run, watch=None), master.tuning
        self._columns, self._cuts = master.columns.paths, master.cuts
        self._source: Source = (
            Listing(source.paths) if isinstance(source, Listing) else Pricing(stage.instance, run)
        )

    def steps(self, count: int, seed: int) -> Iterator[Step]:
        stage, source = self._stage, self._source
        with suppress(Overspent, SolverError):
            master = WarmMaster(stage, evolve(self._tuning, simplex_work=0))
            master.add(self._columns)
            if self._cuts:
                master.add_cuts(self._cuts)
            root = generate_columns(master, source)
            scarce = scarcity(master, source, root)
            for turn in range(count):
                before = stage.value
                dive_on_arcs(master, source, Decision(), root, scarce, seed + turn)
                yield Step(work_done(stage.run), stage.incumbent if stage.value > before else None)
                if stage.closed:
                    break
