"""The master over cycles and links, with the rows that join links up into chains.

A *flow* row lets a twin give no more than links bring to its node. Cutset rows are added as they
are broken. Both kinds have a side of 0, so their multipliers only change what each link is worth.
"""

from collections.abc import Sequence

import numpy as np
from attrs import evolve, field, frozen

from kep_engine._auto.tuning import Tuning
from kep_engine._auto.uncapped.cutsets import Cutsets, broken_cutsets
from kep_engine._auto.uncapped.links import Links
from kep_engine._branch_and_cut.warm_master import WarmMaster
from kep_engine._compiled.stage import Stage
from kep_engine._graph.weights import Row
from kep_engine._kernel import Flags, Floats, Ints
from kep_engine._lp.program import Entries, Program
from kep_engine._lp.simplex.dual_simplex import Simplex
from kep_engine._pricing.columns import Columns
from kep_engine._pricing.duals import Multipliers
from kep_engine._search.master import Point


@frozen(eq=False)
class LinkMultipliers(Multipliers):
    """`objective` has the flow and cutset rows priced in: it is the stage's, plus `of_arcs`."""

    of_arcs: Floats = field(kw_only=True)
    of_flows: Floats = field(kw_only=True)
    of_cutsets: Floats = field(kw_only=True)

    @classmethod
    def of(
        cls, links: Links, rest: Multipliers, of_flows: Floats, cutsets: Cutsets, of_cutsets: Floats
    ) -> "LinkMultipliers":
        """`of_flows` has a multiplier for each node, which is 0 but for a recipient's twin."""
        graph, own, arcs = links.graph, rest.objective.arc, slice(links.first, None)
        of_arcs = np.zeros(len(graph.head))
        of_arcs[arcs] = of_flows[links.feeds[arcs]] - of_flows[graph.tail[arcs]]
        for inside, recipient, y in zip(*cutsets, of_cutsets, strict=True):
            if y:
                inside = inside[links.vertex]
                of_arcs[arcs] += y * (inside[graph.head[arcs]] & ~inside[graph.tail[arcs]])
                of_arcs[arcs] -= y * (links.vertex == recipient)[graph.head[arcs]]
        return cls(
            evolve(rest.objective, arc=of_arcs if own is None else own + of_arcs, whole=False),
            rest.of_vertices,
            rest.rows,
            rest.of_rows,
            rest.cuts,
            rest.of_cuts,
            of_arcs=of_arcs,
            of_flows=of_flows,
            of_cutsets=of_cutsets,
        )

    def _magnitude(self) -> float:
        # Large multipliers may cancel in `of_arcs`, and leave their rounding behind.
        size = 2 * self.of_flows.max(initial=0) + self.of_cutsets.sum()
        return super()._magnitude() + float(size * (1 + np.count_nonzero(self.of_cutsets)))

    def _values(self, columns: Columns) -> Floats:
        values = columns.values.copy()
        values[0] += self.of_arcs[columns.arcs[:, 0]]
        return values


class LinkMaster(WarmMaster):
    """A solve ends only when no cutset row is broken, or nothing more is wanted of it."""

    def __init__(self, stage: Stage, tuning: Tuning, links: Links) -> None:
        self._links, self._cutsets = links, Cutsets.none(links.original.vertices)
        super().__init__(stage, tuning)

    def solve(self) -> Point:
        graph, links, stage = self.graph, self._links, self.stage
        ndd = np.arange(links.original.vertices) >= len(graph.pool.recipients)
        while True:
            point = super().solve()
            used = np.flatnonzero((point.x > 1e-9) & (self.columns.paths[:, 0] >= graph.first_ndd))
            tails, heads = links.vertex[self.columns.paths[used, :2].T]
            broken = broken_cutsets(tails, heads, point.x[used], ndd)
            if len(broken.recipient) and point.value >= stage.target:
                stage.offer(self.columns.paths[point.x > 0.501])
            if stage.closed or not len(broken.recipient):
                return point
            stage.run.statistics["cutsets"] += len(broken.recipient)
            self._cutsets = self._cutsets.joined(broken)
            self._add_cutsets(broken)

    def remove_cuts(self, unwanted: Flags) -> None:
        self._cutset_rows -= np.searchsorted(self._cut_rows[unwanted], self._cutset_rows)
        super().remove_cuts(unwanted)

    def _open(self, program: Program | Simplex, demands: Sequence[Row]) -> None:
        super()._open(program, demands)
        links, self._flow_row = self._links, np.full(self.graph.nodes, -1)
        twins = np.flatnonzero(links.node < links.original.first_ndd)[self.graph.first_ndd :]
        self._flow_row[twins] = program.add_rows(">=", np.zeros(len(twins))) + np.arange(len(twins))
        self._cutset_rows: Ints = np.zeros(0, np.intp)
        self._add_cutsets(self._cutsets)

    def _add_cutsets(self, cutsets: Cutsets) -> None:
        column, cutset, value = self._in_cutsets(self.columns, cutsets)
        count, entries = len(cutsets.recipient), Entries(cutset, self._slots[column], value)
        first = self._program.add_rows(">=", np.zeros(count), entries)
        self._cutset_rows = np.append(self._cutset_rows, first + np.arange(count))
        self._primal = False

    def _in_cutsets(self, columns: Columns, cutsets: Cutsets) -> tuple[Ints, Ints, Ints]:
        linked = np.flatnonzero(columns.paths[:, 0] >= self.graph.first_ndd)
        values = cutsets.coefficients(*self._links.vertex[columns.paths[linked, :2].T])
        cutset, link = np.nonzero(values)
        return linked[link], cutset, values[cutset, link]

    def _entries(self, new: Columns) -> list[Entries]:
        linked = np.flatnonzero(new.paths[:, 0] >= self.graph.first_ndd)
        gives = linked[self._flow_row[new.paths[linked, 0]] >= 0]
        column, cutset, value = self._in_cutsets(new, self._cutsets)
        return [
            *super()._entries(new),
            Entries(linked, self._flow_row[self._links.feeds[new.arcs[linked, 0]]]),
            Entries(gives, self._flow_row[new.paths[gives, 0]], -1.0),
            Entries(column, self._cutset_rows[cutset], value),
        ]

    def _multipliers(self, duals: Floats) -> Multipliers:
        of_flows = np.where(self._flow_row >= 0, -duals[self._flow_row], 0.0).clip(min=0)
        of_cutsets = (-duals[self._cutset_rows]).clip(min=0)
        rest = super()._multipliers(duals)
        return LinkMultipliers.of(self._links, rest, of_flows, self._cutsets, of_cutsets)
