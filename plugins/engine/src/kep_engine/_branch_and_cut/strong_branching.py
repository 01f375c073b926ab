"""Strong branching: estimate each candidate split on the restricted master, with pseudocosts.

The best split lowers the value several times as much as a middling one, and little else tells
them apart. So many get a few pivots, and the best of those get more.
"""

import math
from collections import Counter

from kep_engine._branch_and_cut.warm_master import WarmMaster
from kep_engine._search.branching import Flow, Split, fractional_flows, split_flow
from kep_engine._search.column_generation import Relaxation
from kep_engine._search.tree import Node

_ROUND = 2e-3


class StrongBranching:
    def __init__(self, master: WarmMaster) -> None:
        self._master, self._tuning = master, master.tuning
        #: Pseudocosts: what a unit of flow cost on each side, when last tried.
        self._pseudocosts: dict[tuple[int, int], tuple[float, float]] = {}
        self._passed_over: Counter[tuple[int, int]] = Counter()
        self._conflict: Split | None = None
        self._conflict_depth = 0

    def note_conflict(self, split: Split, depth: int) -> None:
        """Note a split both of whose sides were pruned."""
        self._conflict, self._conflict_depth = split, depth

    def last_conflict(self, node: Node) -> Split | None:
        """Last-conflict branching: the last such split, if it does the same here. One small
        obstacle often explains why a whole subtree fails, and would be met in each branch."""
        split, master = self._conflict, self._master
        # Estimates miss what pricing would find, so a child of this split may live. It must not be
        # split the same way again.
        if node.depth > self._conflict_depth or not split:
            return None
        values = master.estimates(node.decision, (split.no, split.yes), self._tuning.second_pivots)
        if max(values) < master.stage.target - 1e-6:
            self._conflict_depth = node.depth
            return split
        self._conflict = None
        return None

    def useful(self, node: Node, relaxation: Relaxation, splits: list[Split]) -> Split | None:
        """The best of these splits on counts, if it lowers the value on one side at least."""
        gap, tried = self._gap(relaxation), self._on_counts(node, relaxation, splits)
        tried = [each for each in tried if max(each[1]) > 0.05 * gap]
        return max(tried, key=lambda each: _product_score(each[1], gap))[0] if tried else None

    def best(self, node: Node, relaxation: Relaxation, counts: list[Split]) -> Split | None:
        """The split of highest product score, among those on flows and these on `counts`."""
        graph, gap = self._master.graph, self._gap(relaxation)
        flows = self._shortlist(node, relaxation)
        splits = [split_flow(graph, flow) for flow in flows]
        drops = self._drops(node, relaxation, splits, self._tuning.first_pivots)
        for flow, (no, yes) in zip(flows, drops, strict=True):
            self._pseudocosts[flow.tail, flow.head] = (no / flow.share, yes / (1 - flow.share))
        tried = sorted(
            zip(splits, drops, strict=True), key=lambda each: -_product_score(each[1], gap)
        )
        if self._master.on_own_simplex and tried and min(tried[0][1]) <= gap:
            splits = [split for split, _ in tried[: max(3, len(tried) // 6)]]
            drops = self._drops(node, relaxation, splits, self._tuning.second_pivots)
            tried = list(zip(splits, drops, strict=True))
        counts = [each for each in counts if self._is_due(each)]
        tried += self._on_counts(node, relaxation, counts)
        if not tried:
            return None
        split, drop = max(tried, key=lambda each: _product_score(each[1], gap))
        if split in counts:
            del self._passed_over[_shape(split)]
        if min(drop) > gap:
            self.note_conflict(split, node.depth)
        return split

    def _is_due(self, count: Split) -> bool:
        """Trying a count is slow, so it is tried the more seldom, the longer since it last won."""
        times = self._passed_over[_shape(count)] = self._passed_over[_shape(count)] + 1
        return math.isqrt(times) ** 2 == times

    def _on_counts(
        self, node: Node, relaxation: Relaxation, splits: list[Split]
    ) -> list[tuple[Split, tuple[float, float]]]:
        """Each split with its two drops in value, less those that merely round the value down.
        Below such a split every candidate would score 0, and could not be ranked."""
        drops = self._drops(node, relaxation, splits, 2 * self._tuning.second_pivots)
        gap = self._gap(relaxation)

        def rounds(drop: float) -> bool:
            left = relaxation.value - drop
            return _ROUND < drop < gap + _ROUND and abs(left - round(left)) < _ROUND

        return [each for each in zip(splits, drops, strict=True) if not any(map(rounds, each[1]))]

    def _shortlist(self, node: Node, relaxation: Relaxation) -> list[Flow]:
        """Half are chosen by pseudocost, and half are untried. Equal flows tend to score alike."""
        flows, gap = fractional_flows(self._master.graph, relaxation), self._gap(relaxation)
        own, tuning = self._master.on_own_simplex, self._tuning
        at_root, at_least = tuning.candidates if own else tuning.candidates_on_the_solver
        most = max(at_least, int(at_root * (0.75 if own else 0.5) ** node.depth))

        def expected(flow: Flow) -> float:
            no, yes = self._pseudocosts[flow.tail, flow.head]
            return _product_score((no * flow.share, yes * (1 - flow.share)), gap)

        known = sorted((f for f in flows if f[:2] in self._pseudocosts), key=expected, reverse=True)
        unknown = _diverse([flow for flow in flows if flow[:2] not in self._pseudocosts])
        chosen = _diverse(known)[: max(most // 2, most - len(unknown))]
        return chosen + unknown[: most - len(chosen)]

    def _drops(
        self, node: Node, relaxation: Relaxation, splits: list[Split], pivots: int
    ) -> list[tuple[float, float]]:
        self._master.stage.run.statistics["strong branchings"] += len(splits)
        sides = [side for split in splits for side in (split.no, split.yes)]
        values = self._master.estimates(node.decision, sides, pivots)
        most = 1.01 * self._gap(relaxation)
        drops = [min(max(relaxation.value - value, 0), most) for value in values]
        return list(zip(drops[::2], drops[1::2], strict=True))

    def _gap(self, relaxation: Relaxation) -> float:
        return max(relaxation.value - self._master.stage.target, 1e-3)


def _shape(count: Split) -> tuple[int, int]:
    return count.yes.counts[0].kind, count.yes.counts[0].length


def _product_score(drops: tuple[float, float], gap: float) -> float:
    return math.prod(min(drop, 1.01 * gap) + 1e-3 * gap for drop in drops)


def _diverse(flows: list[Flow]) -> list[Flow]:
    """Of the flows of each size, the first, the fourth, the ninth and so on."""
    seen: Counter[float] = Counter()
    chosen = []
    for flow in flows:
        size = round(abs(flow.share - 0.5), 6)
        seen[size] += 1
        if math.isqrt(seen[size]) ** 2 == seen[size]:
            chosen.append(flow)
    return chosen
