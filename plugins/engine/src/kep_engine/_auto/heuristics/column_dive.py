"""Diving: fix the largest columns at 1, price again, and backtrack when the value drops."""

import numpy as np

from kep_engine._auto.tuning import Tuning
from kep_engine._branch_and_cut.warm_master import WarmMaster
from kep_engine._search.column_generation import Relaxation
from kep_engine._search.decision import Decision
from kep_engine._search.sources import Source


def dive_on_columns(
    master: WarmMaster, source: Source, root: Decision, start: Relaxation, tuning: Tuning
) -> None:
    """Aim at the stage's bound; after some backtracks, at anything that beats the incumbent."""
    stage, graph = master.stage, master.graph
    aim, backtracks = stage.bound, tuning.backtracks
    fixed: list[int] = []
    shut: list[int] = []
    here, stride = start, 1 << 30
    first = master.warm_start()

    def solved(held: list[int], floor: float) -> Relaxation:
        used = np.zeros(graph.vertices + 1, dtype=bool)
        used[master.columns.vertices[held]] = True
        closed = Decision(closed=np.flatnonzero(used[graph.vertex]))
        master.restrict(Decision.together([root, closed]), held, shut)
        return master.relax(source, floor=max(floor, stage.target), enough=aim - 1e-6, proof=False)

    while not stage.closed and here.value >= stage.target - 1e-6:
        batch = _likeliest(master, here, stride)
        if not batch:
            break
        aim, before = min(aim, np.floor(here.value + 1e-6)), master.warm_start()
        after = solved(fixed + batch, aim if backtracks > 0 and len(batch) > 1 else -np.inf)
        if after.value >= aim - 1e-6 or backtracks <= 0:
            fixed, here, stride = fixed + batch, after, min(stride, len(batch)) + 1
        elif len(batch) > 1:
            stride = len(batch) // 2
            master.start_from(before)
        else:
            backtracks, reached = backtracks - 1, master.warm_start()
            shut += batch
            master.start_from(before)
            other = solved(fixed, after.value)
            if other.value >= after.value:
                here = other
            else:
                shut.pop()
                fixed, here = fixed + batch, after
                master.start_from(reached)
    master.restrict(root)
    master.start_from(first)


def _likeliest(master: WarmMaster, relaxation: Relaxation, most: int) -> list[int]:
    """Disjoint fractional columns, the largest first: a small part of what is left."""
    partial = np.flatnonzero((relaxation.x < 1 - 1e-6) & (relaxation.x > 1e-6))
    order = relaxation.columns[partial[np.argsort(-relaxation.x[partial], kind="stable")]]
    return master.disjoint(order.tolist(), min(most, 1 + len(partial) // 16))
