"""What branch-and-cut does at each node of its tree."""

import numpy as np

from kep_engine._branch_and_cut.arc_dive import dive_on_arcs
from kep_engine._branch_and_cut.strong_branching import StrongBranching
from kep_engine._branch_and_cut.warm_master import WarmMaster, WarmStart
from kep_engine._graph.paths import vertices_of
from kep_engine._kernel import Floats
from kep_engine._search.branching import Split, count_splits
from kep_engine._search.column_generation import Relaxation
from kep_engine._search.decision import Decision
from kep_engine._search.separation import broken_sets
from kep_engine._search.sources import Source
from kep_engine._search.tree import Node, branch_and_price


class TreeStrategy:
    """Adds cuts, dives now and then, and chooses the split.

    The numbers of exchanges are settled first, since a fraction there often explains a whole gap.
    """

    def __init__(
        self, master: WarmMaster, source: Source, scarce: Floats, branching: StrongBranching
    ) -> None:
        self._master, self._source, self._scarce = master, source, scarce
        self._branching = branching
        self._starts: dict[Node, WarmStart | None] = {}
        self._last_split: tuple[Node, WarmStart | None] | None = None
        self._pause = 0 if master.is_count else master.tuning.pause_for_scores
        self._due, self._failures = self._programs() + self._pause, 0

    def search(self, root: Decision, *, cuts: bool = True) -> Node:
        """Search until the stage is closed, and return the tree."""
        return branch_and_price(
            self._master,
            self._source,
            root=root,
            split=self._split,
            strengthen=self._strengthen if cuts else None,
            relax=self._relax,
        )

    def _relax(self, node: Node) -> Relaxation:
        """A node starts from its parent's basis."""
        if self._last_split:
            parent, start = self._last_split
            self._starts |= dict.fromkeys(parent.children, start)
            self._last_split = None
        self._master.start_from(self._starts.pop(node, None))
        return self._master.relax(self._source, node.decision, floor=self._master.stage.target)

    def _strengthen(self, node: Node, relaxation: Relaxation) -> Relaxation:
        return cut_at_node(
            self._master, self._source, relaxation, 2 if self._master.is_count else 1
        )

    def _split(self, node: Node, relaxation: Relaxation) -> Split | None:
        stage, branching = self._master.stage, self._branching
        self._last_split = node, self._master.warm_start()
        if conflict := branching.last_conflict(node):
            return conflict
        counts = (
            count_splits(stage.graph, relaxation) if self._master.is_count or stage.rows else []
        )
        shallow = node.depth < self._master.tuning.depth_for_counts
        if shallow and (split := branching.useful(node, relaxation, counts)):
            return split
        if self._programs() >= self._due:
            self._dive(node, relaxation)
            if node.bound < stage.target:
                return None
            if conflict := branching.last_conflict(node):
                return conflict
        return branching.best(node, relaxation, [] if shallow else counts)

    def _dive(self, node: Node, relaxation: Relaxation) -> None:
        master, stage, began = self._master, self._master.stage, self._programs()
        before, seed = stage.value, stage.instance.problem.seed + began
        if last := dive_on_arcs(
            master, self._source, node.decision, relaxation, self._scarce, seed
        ):
            self._branching.note_conflict(last, node.depth)
        self._failures = 0 if stage.value > before else self._failures + 1
        spent = self._programs() - began
        self._due = self._programs() + self._pause + spent * (1 + self._failures) // 3

    def _programs(self) -> int:
        return self._master.stage.run.statistics["linear programs"]


def cut_at_node(master: WarmMaster, source: Source, start: Relaxation, rounds: int) -> Relaxation:
    """Separate cuts at a node. They are globally valid and pile up, so non-binding ones go."""
    stage, tuning, here = master.stage, master.tuning, start
    for _ in range(rounds):
        sets = broken_sets(vertices_of(stage.graph, here.paths), here.x, tuning.cuts_at_a_node)
        if not sets or here.bound < stage.target:
            break
        idle = here.multipliers.of_cuts <= 0
        if idle.sum() > tuning.idle_cuts:
            master.remove_cuts(idle & (np.cumsum(idle[::-1])[::-1] > tuning.idle_cuts // 2))
        master.add_cuts(sets)
        stage.run.statistics["cuts"] += len(sets)
        before, here = here, master.relax(source, floor=stage.target)
        if before.value - here.value < 0.05 * (before.value - stage.target) - 1e-6:
            break
    return here
