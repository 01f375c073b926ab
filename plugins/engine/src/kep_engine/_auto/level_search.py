"""Branch-and-price for one level after another."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

from kep_engine._auto.fixing import Candidates
from kep_engine._auto.gap import close_gap, least_wanted
from kep_engine._auto.heuristics.column_dive import dive_on_columns
from kep_engine._auto.stabilisation import stabilised
from kep_engine._auto.tuning import Tuning
from kep_engine._branch_and_cut.warm_master import WarmMaster
from kep_engine._compiled.instance import Instance
from kep_engine._compiled.stage import Stage
from kep_engine._kernel import Ints
from kep_engine._pricing.duals import Sieve
from kep_engine._search.column_generation import Relaxation, generate_columns
from kep_engine._search.cutting import cut_rounds
from kep_engine._search.sources import Pricing, Source
from kep_engine._search.tree import Node

#: What runs beside the search for a proof, given the master, the listed exchanges and the root.
Beside = Callable[[WarmMaster, Ints | None, Relaxation], AbstractContextManager[None]]


class LevelSearch:
    """Carries the candidates, the root's columns and the binding cuts from level to level.

    With `holds_columns`, the master has a solution whichever disjoint columns a dive holds at 1.
    """

    def __init__(
        self,
        instance: Instance,
        pricing: Pricing,
        tuning: Tuning,
        master: Callable[[Stage, Tuning], WarmMaster] = WarmMaster,
        *,
        holds_columns: bool = True,
        beside: Beside = lambda *_: nullcontext(),
    ) -> None:
        self._tuning, self._pricing = tuning, pricing
        self._new_master, self._holds_columns = master, holds_columns
        self._beside = beside
        self._candidates = Candidates(instance.everything)
        self._columns: Ints | None = None
        self._cuts: list[Ints] = []

    @property
    def listed(self) -> Ints | None:
        """Every exchange that is still a candidate, once they have been enumerated."""
        return self._candidates.enumerated

    def close(
        self, stage: Stage, bounds: list[Sieve], start: Ints, *, dive: bool
    ) -> tuple[list[Sieve], Node | None]:
        """From the bounds at hand and some good columns, to the sieves and tree of a proof."""
        if stage.closed:
            return [sieve for sieve in bounds if sieve.bound < stage.target][:1], None
        if not stage.instance.problem.certify:
            self._candidates = self._candidates.within(stage.rows)
        master = self._master(stage, start)
        source = self._source(bounds)
        root = generate_columns(master, source, self._candidates.decision)
        stage.tighten(root.bound)
        # Where pricing is slow, cuts and dives are put off until the columns are enumerated.
        dive = self.listed is not None or (dive and not self._pricing_is_slow(stage))
        if dive:
            root = cut_rounds(master, source, root)
        with self._beside(master, self.listed, root):
            if dive and self._holds_columns and not stage.closed:
                dive_on_columns(master, source, self._candidates.decision, root, self._tuning)
            sieves, tree = close_gap(
                master, self._pricing, self._candidates, root.sieve, self._tuning
            )
        duals, self._columns = sieves[-1].multipliers, root.paths
        self._cuts = [cut for cut, y in zip(duals.cuts, duals.of_cuts, strict=True) if y > 0]
        return sieves, tree

    def narrow(self, stage: Stage, sieve: Sieve) -> None:
        """Fix by reduced costs before the root, which pays once the incumbent is near the bound."""
        within = self._candidates.fixed_by(sieve, least_wanted(stage))
        self._candidates = within.enumeration(stage, self._tuning.enumerated_for_gap)

    def fix(self, stage: Stage, sieves: list[Sieve], *, enumerating: bool = True) -> None:
        """What the reduced costs rule out stays out at the later levels."""
        if stage.goal is None or stage.goal is stage.instance.goals[-1]:
            return
        for sieve in sieves:
            self._candidates = self._candidates.fixed_by(sieve, stage.goal.held(stage.value))
        if enumerating:
            slow, tuning = self._pricing_is_slow(stage), self._tuning
            most = tuning.most_enumerated if slow else tuning.enumerated_for_level
            self._candidates = self._candidates.enumeration(stage, most)

    def _master(self, stage: Stage, start: Ints) -> WarmMaster:
        master = self._new_master(stage, self._tuning)
        if stage.incumbent is not None:
            master.add(stage.incumbent)
        if self._columns is not None:
            master.add(self._columns[self._candidates.admits(self._columns)])
        master.add(start)
        if self._cuts:
            master.add_cuts(self._cuts)
        return master

    def _source(self, bounds: list[Sieve]) -> Source:
        source = self._candidates.source(self._pricing)
        if bounds and self.listed is None:
            return stabilised(source, bounds[0].multipliers, self._tuning)
        return source

    def _pricing_is_slow(self, stage: Stage) -> bool:
        """The pricer prunes by the best walks, which say little of cross arcs."""
        every = (stage.objective, *(row.weights for row in stage.rows))
        return self._pricing.laboured or any("cross-arcs" in each.features for each in every)
