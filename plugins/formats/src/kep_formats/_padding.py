"""NDDs that a file shows only by padding.

To make a chain look like a cycle, some programs give an NDD an arc of weight 0 from every pair. But
a score may really be 0, so such arcs prove nothing.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from kep_formats._vocabulary.map import Map
from kepcore.files import Source


def padded_vertices(
    source: Source,
    stated: Map,
    count: int,
    tail: NDArray[np.integer],
    head: NDArray[np.integer],
    zero: NDArray[np.bool_],
    *,
    name: Callable[[int], str],
    place: Callable[[int], str],
) -> NDArray[np.bool_]:
    """Which of `count` vertices are NDDs, in a file that marks none. `zero` tells of each arc.

    `name` gives a vertex's id, and `place` where the file has an arc.
    """
    nobody = np.zeros(count, bool)
    if zero.all() or not zero.any():
        return nobody
    only_zeros = nobody.copy()
    only_zeros[head[zero]] = True
    only_zeros[head[~zero]] = False
    if said := stated.get("", "zero_weights"):
        return only_zeros if said == "padding" else nobody

    def arcs_from(givers: NDArray[np.bool_]) -> NDArray[np.intp]:
        return np.bincount(head[zero & givers[tail]], minlength=count)

    suspects = only_zeros & (2 * arcs_from(~only_zeros) > np.sum(~only_zeros))
    if not suspects.any():
        return nobody
    pairs = int(np.sum(~suspects))
    from_all = bool(np.all(arcs_from(~suspects)[suspects] >= pairs))
    first, *others = np.flatnonzero(suspects).tolist()
    who = repr(name(first)) + (f" and {len(others):,} more" if others else "")
    reading = stated.assume(
        source,
        place(int(np.argmax(head == first))),
        f"the arcs into {who} all have weight 0, and come from {'all' if from_all else 'most'} "
        "pairs, as does the padding that marks an NDD. They are",
        "zero_weights",
        # One arc from a single pair is too little to go by.
        "padding" if from_all and pairs > 1 else "arcs",
    )
    return suspects if reading == "padding" else nobody
