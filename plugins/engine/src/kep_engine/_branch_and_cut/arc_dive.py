"""Diving on arcs, for when the relaxation's value is only just above the cutoff.

It fixes single transplants, not whole exchanges, and those of the recipients with the fewest
good exchanges first. The easy recipients are left till last, to fit round the rest.
"""

import math

import numpy as np

from kep_engine._branch_and_cut.warm_master import WarmMaster
from kep_engine._graph.paths import vertices_of
from kep_engine._kernel import Floats
from kep_engine._search.branching import Split, arc_flows, on_arcs, split_arc
from kep_engine._search.column_generation import Relaxation
from kep_engine._search.decision import Decision
from kep_engine._search.sources import Listing, Source
from kepcore import Branch

# Makes each dive take another path.
_NOISE = 0.1


def scarcity(master: WarmMaster, source: Source, start: Relaxation) -> Floats:
    """For each vertex, a number that is higher the fewer exchanges of good reduced cost hold it."""
    paths = source.paths if isinstance(source, Listing) else master.columns.paths
    good = start.multipliers.reduced_costs_of(paths) > -0.05 * _small_value(master)
    vertices = vertices_of(master.graph, paths[good])
    counts = np.bincount(vertices[vertices >= 0], minlength=master.graph.vertices)
    return np.asarray(-0.3 * np.log1p(counts), dtype=float)


def dive_on_arcs(
    master: WarmMaster,
    source: Source,
    root: Decision,
    start: Relaxation,
    scarce: Floats,
    seed: int,
) -> Split | None:
    """Returns the split at which the value fell below the target, if it did."""
    stage, random = master.stage, np.random.default_rng(seed)
    here, settled = start, root
    batch: list[Split] = []
    answered: set[Branch | None] = set()
    first = before = master.warm_start()

    def solved(decisions: list[Decision], floor: float) -> Relaxation:
        together, floor = Decision.together([settled, *decisions]), max(floor, stage.target)
        master.start_from(before)
        return master.relax(source, together, floor=floor, enough=here.value - 1e-6, proof=False)

    while not stage.closed and here.value >= stage.target - 1e-6:
        spare = here.value - math.floor(here.value + 1e-6) + _small_value(master) - 1
        spent = master.tuning.gap_per_step * min(spare, here.value - stage.target)
        least = here.value - spent - 1e-5
        if not (batch := _likeliest(master, here, scarce, random)):
            break
        if batch[0].question in answered:
            # The master met this fixing with an artificial variable, so the dive would loop.
            batch = []
            break
        step, before = [split.yes for split in batch], master.warm_start()
        while len(step) > 1 and (after := solved(step, least)).value < least:
            step = step[: len(step) // 2]
        if len(step) == 1 and (after := solved(step, -math.inf)).value < least:
            reached = master.warm_start()
            if (other := solved([batch[0].no], after.value)).value > after.value:
                step, after = [batch[0].no], other
            else:
                master.start_from(reached)
        answered.add(batch[0].question)
        here, settled = after, Decision.together([settled, *step])
    master.restrict(root)
    master.start_from(first)
    return batch[0] if batch and here.value < stage.target - 1e-6 else None


def _small_value(master: WarmMaster) -> float:
    """A difference in value that is small for this objective, but not negligible."""
    return max(1.0, master.stage.objective.largest / 5)


def _likeliest(
    master: WarmMaster, here: Relaxation, scarce: Floats, random: np.random.Generator
) -> list[Split]:
    graph = master.graph
    tails, heads, flows = arc_flows(graph, here)
    partial = np.flatnonzero((flows > 1e-6) & (flows < 1 - 1e-6))
    if not len(partial):
        donor = on_arcs(graph, here)
        return [donor] if donor and 1e-6 < donor.share < 1 - 1e-6 else []
    priority = flows + scarce[heads] + scarce[tails] / 2 + _NOISE * random.random(len(flows))
    batch: dict[int, int] = {}
    for arc in partial[np.argsort(-priority[partial])]:
        if len(batch) > len(partial) // master.tuning.arcs_per_fixing:
            break
        if tails[arc] not in batch.values():
            batch.setdefault(heads[arc], tails[arc])
    return [split_arc(graph, tail, head) for head, tail in batch.items()]
