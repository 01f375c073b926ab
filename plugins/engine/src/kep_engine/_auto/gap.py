"""Closes the gap that the root leaves, among the exchanges whose reduced cost lies within it."""

import math
from functools import cache

from kep_engine._auto.bounds.combinatorial import is_plain
from kep_engine._auto.fixing import Candidates
from kep_engine._auto.stabilisation import stabilised
from kep_engine._auto.tuning import Tuning
from kep_engine._branch_and_cut.arc_dive import dive_on_arcs, scarcity
from kep_engine._branch_and_cut.strong_branching import StrongBranching
from kep_engine._branch_and_cut.tree_strategy import TreeStrategy
from kep_engine._branch_and_cut.warm_master import WarmMaster
from kep_engine._compiled.stage import Stage
from kep_engine._pricing.duals import Sieve
from kep_engine._search.column_generation import generate_columns
from kep_engine._search.cutting import cut_rounds
from kep_engine._search.sources import Pricing, Source
from kep_engine._search.tree import Node


def close_gap(
    master: WarmMaster, pricing: Pricing, candidates: Candidates, root: Sieve, tuning: Tuning
) -> tuple[list[Sieve], Node | None]:
    """Where the gap holds too many exchanges to enumerate, first search under an artificial
    cutoff near the bound. If no solution reaches it, that lowers the bound.

    Returns the sieves that later levels may keep, and the tree that closed the stage.
    """
    stage, branching = master.stage, StrongBranching(master)
    sieves, tree, most = [root], None, tuning.enumerated_for_gap
    dive = True
    while not stage.closed:
        wanted, within = _cutoff(master, candidates, root, most, tuning)
        if within.enumerated is None and most < tuning.most_enumerated:
            most = tuning.most_enumerated
            continue
        earlier, bound_so_far = (sieves, tree), stage.bound
        stage.hope = wanted if stage.goal else -math.inf
        try:
            sieves, tree = _search(master, pricing, within, root, wanted, branching, dive, tuning)
            finished = stage.closed
        finally:
            stage.hope = -math.inf
        if stage.instance.problem.certify and bound_so_far < stage.target:
            # This search only found the solution. The one before holds the proof.
            return earlier
        if not finished:
            break
        # For scores, a second dive does worse than the neighbourhood search has done by now.
        dive = master.is_count
    return sieves, tree


def least_wanted(stage: Stage) -> float:
    """The least value of a solution that could still be optimal, here or at a later level."""
    if stage.goal is None or stage.goal is stage.instance.goals[-1]:
        return stage.target
    return stage.goal.held(stage.value)


def _cutoff(
    master: WarmMaster, candidates: Candidates, root: Sieve, most: int, tuning: Tuning
) -> tuple[float, Candidates]:
    """The lowest cutoff that leaves few enough exchanges to enumerate, and those exchanges.

    If there is none, the cutoff is the incumbent's and the exchanges are left to pricing.
    """

    @cache
    def within(cutoff: float) -> Candidates:
        return candidates.fixed_by(root, cutoff).enumeration(stage, most)

    stage, wanted = master.stage, least_wanted(master.stage)
    if stage.goal is None or math.isinf(root.bound):
        return wanted, within(wanted)
    near = root.bound - stage.bound < tuning.gap_for_cutoffs
    if master.is_count and near and stage.bound > stage.target:
        # A count's optimum is usually at or next to its bound, and a cutoff there fixes the most.
        wanted = stage.bound
    highest = max(wanted, math.floor(stage.bound))
    if within(wanted).enumerated is None and within(highest).enumerated is None:
        return least_wanted(stage), candidates.fixed_by(root, least_wanted(stage))
    while within(wanted).enumerated is None:
        wanted = math.ceil(wanted + 0.4 * (highest - wanted))
    return wanted, within(wanted)


def _search(
    master: WarmMaster,
    pricing: Pricing,
    within: Candidates,
    root: Sieve,
    wanted: float,
    branching: StrongBranching,
    dive: bool,
    tuning: Tuning,
) -> tuple[list[Sieve], Node | None]:
    stage, sieves = master.stage, [root]
    source = _source(within, pricing, stage, root, tuning)
    master.remove(~within.admits(master.columns.paths))
    here = generate_columns(master, source, within.decision)
    stage.tighten(here.bound)
    here = cut_rounds(master, source, here)
    scarce = scarcity(master, source, here)
    if dive and not stage.closed:
        # Side constraints make solutions hard to find, so the dive keeps one below the cutoff too.
        cutoff, stage.hope = stage.hope, -math.inf if stage.rows else stage.hope
        dive_on_arcs(master, source, within.decision, here, scarce, stage.instance.problem.seed)
        stage.hope = cutoff
    if wanted <= least_wanted(stage):
        sieves.append(here.sieve)
        within = within.fixed_by(here.sieve, stage.target)
    if stage.closed:
        return sieves, Node(within.decision, here.bound, multipliers=here.multipliers)
    within = within.fixed_by(root, stage.target)
    source = _source(within, pricing, stage, root, tuning)
    master.keep_best(here, within.admits(master.columns.paths))
    strategy, top = TreeStrategy(master, source, scarce, branching), master.warm_start()
    tree = strategy.search(within.decision)
    master.start_from(top)
    return sieves, tree


def _source(
    within: Candidates, pricing: Pricing, stage: Stage, root: Sieve, tuning: Tuning
) -> Source:
    source = within.source(pricing)
    priced = source is pricing and is_plain(stage)
    return stabilised(source, root.multipliers, tuning) if priced else source
