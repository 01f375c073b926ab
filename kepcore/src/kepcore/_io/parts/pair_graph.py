"""A pool as the simpler formats see it: one vertex for each pair, and one for each NDD."""

from typing import Self

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from kepcore._model.errors import first_few
from kepcore._model.pool import Donor, Pool, Recipient
from kepcore._storage.target import Target


@frozen(eq=False)
class PairGraph:
    """Vertex i is `donors[i]` with `recipients[i]`, who is None for an NDD.

    The edges are `tail`, `head` and `weight`, in no promised order, with their `success` if the
    pool has any.
    """

    donors: tuple[Donor, ...]
    recipients: tuple[Recipient | None, ...]
    tail: NDArray[np.int32]
    head: NDArray[np.int32]
    weight: NDArray[np.float64]
    success: NDArray[np.float64] | None = None

    @classmethod
    def of(cls, pool: Pool, target: Target) -> Self:
        """Tells `target` what is lost. A recipient's donors merge, each arc at its best score."""
        gives_for = pool.gives_for
        donor_counts = np.bincount(gives_for[gives_for >= 0], minlength=len(pool.recipients))
        for kind, chosen in (("several donors", donor_counts > 1), ("no donor", donor_counts == 0)):
            if ids := [pool.recipients[i].id for i in np.flatnonzero(chosen)]:
                what = f"recipients with {kind} ({first_few(ids)})"
                target.lose(what, changes_optimum=kind == "several donors")

        donors: list[Donor] = []
        recipients: list[Recipient | None] = []
        of_recipient = np.full(len(pool.recipients), -1, np.int32)
        of_donor = np.zeros(len(pool.donors), np.int32)
        for i, (donor, own) in enumerate(zip(pool.donors, gives_for.tolist(), strict=True)):
            if own >= 0 and of_recipient[own] >= 0:
                of_donor[i] = of_recipient[own]
                continue
            of_donor[i] = len(donors)
            if own >= 0:
                of_recipient[own] = len(donors)
            donors.append(donor)
            recipients.append(pool.recipients[own] if own >= 0 else None)

        edges = of_donor[pool.arcs.donor], of_recipient[pool.arcs.recipient], pool.arcs.score
        tail, head, weight = edges
        kept: NDArray[np.intp] | NDArray[np.bool_] = head >= 0
        if len(donors) < len(pool.donors):
            order = np.lexsort((-weight, head, tail))
            best = (np.diff(tail[order], prepend=-1) != 0) | (np.diff(head[order], prepend=-2) != 0)
            kept = order[best & (head[order] >= 0)]
        success = None if pool.arcs.success is None else pool.arcs.success[kept]
        return cls(tuple(donors), tuple(recipients), tail[kept], head[kept], weight[kept], success)

    def declare_ids(self, ids: list[str], target: Target) -> None:
        """Tell `target` if ids are lost when each vertex's people share the id given here."""
        for new, donor in zip(ids, self.donors, strict=True):
            if donor.id != new or donor.recipient not in (None, new):
                old = donor.id if donor.id != new else donor.recipient
                return target.lose(f"the ids: {old!r} becomes {new!r}, and so on")
