"""The integer program over some exchanges, searched by the engine in place of the solver."""

from collections.abc import Sequence

from kep_engine._branch_and_cut.arc_dive import dive_on_arcs, scarcity
from kep_engine._branch_and_cut.strong_branching import StrongBranching
from kep_engine._branch_and_cut.tree_strategy import TreeStrategy
from kep_engine._branch_and_cut.tuning import TreeTuning
from kep_engine._branch_and_cut.warm_master import WarmMaster
from kep_engine._compiled.stage import Stage
from kep_engine._kernel import Ints
from kep_engine._search.column_generation import generate_columns
from kep_engine._search.cutting import cut_rounds
from kep_engine._search.decision import Decision
from kep_engine._search.sources import Listing, Source


def branch_and_cut(
    stage: Stage, source: Source, *, covered: Ints, start: Ints, cuts: Sequence[Ints] | None = ()
) -> None:
    """Search until the stage is closed, with the engine's simplex, cuts and tree.

    Every solution that reaches the stage's target must lie among the exchanges of `source`, and use
    each vertex of `covered`. The first linear program has the exchanges of `start` and the odd sets
    of `cuts`. With `cuts` of None, no cut is added later either.
    """
    master = WarmMaster(stage, TreeTuning())
    master.add(start)
    if cuts:
        master.add_cuts(cuts)
    decision = Decision(covered=covered)
    root = generate_columns(master, source, decision)
    stage.tighten(root.bound)
    if cuts is not None:
        root = cut_rounds(master, source, root)
    if stage.closed:
        return
    scarce = scarcity(master, source, root)
    dive_on_arcs(master, source, decision, root, scarce, stage.instance.problem.seed)
    if stage.closed:
        return
    if isinstance(source, Listing):
        source = Listing(root.sieve.keeps(source.paths, stage.target))
    master.keep_best(root, root.sieve.passes(master.columns.paths, stage.target))
    strategy = TreeStrategy(master, source, scarce, StrongBranching(master))
    strategy.search(decision, cuts=cuts is not None)
