"""The kernels of Bellman-Ford pricing: Algorithms 1 and 2 of Omer et al., as one loop.

A chain is a walk that may stop anywhere, and a cycle is one that must stop at a node with an arc
back to its root. Of §4.1.4: only predecessors are kept; the search ends at the first exchange; a
cycle's last arc is looked up, not searched for; labels that cannot become positive are dropped;
and where weights depend on the head alone, each node is labelled once, from the best tail.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kep_branch_price._arrays import Bits, Floats, Ints
from kep_engine import kernel

_NEVER = -np.inf


class Network(NamedTuple):
    start: Ints
    head: Ints
    in_start: Ints
    in_tail: Ints
    in_arc: Ints
    vertex: Ints
    first_ndd: int
    #: The node that each copy starts from: the sources of cycles, then the NDDs.
    roots: Ints
    home: Annotated[NDArray[np.int16], 2]


class Costs(NamedTuple):
    arc: Floats
    start: Floats
    threshold: float
    #: Each node's successors, if every arc that is not banned weighs `by_head`; otherwise empty.
    successors: Annotated[Bits, 2]
    by_head: Floats
    #: These two have a row for cycles and one for chains. See `endings` and `best_ahead`.
    ending: Annotated[Floats, 2]
    ahead: Annotated[Floats, 3]
    longest: Ints


@kernel
def weigh_heads(
    start: Ints, head: Ints, arc: Floats, by_head: Floats, successors: Annotated[Bits, 2]
) -> bool:
    """Fill the last two arrays, unless two arcs into a node differ in weight."""
    for node in range(len(start) - 1):
        for each in range(start[node], start[node + 1]):
            if arc[each] > _NEVER:
                to = head[each]
                if by_head[to] > _NEVER and by_head[to] != arc[each]:
                    return False
                by_head[to] = arc[each]
                successors[node, to >> 6] |= np.uint64(1) << np.uint64(to & 63)
    return True


@kernel
def _mark(
    before: Annotated[Ints, 2], vertex: Ints, depth: int, node: int, marks: Floats, mark: float
) -> bool:
    """Mark the vertices of a label's walk, and say whether they are all different."""
    different = True
    for step in range(depth, -1, -1):
        different = different and marks[vertex[node]] != mark
        marks[vertex[node]] = mark
        node = before[step, node]
    return different


@kernel
def search_copies(
    network: Network,
    costs: Costs,
    copies: Ints,
    most_uses: int,
    shift: int,
    stride: int,
    paths: Annotated[Ints, 2],
    best_walk: Floats,
    stop: NDArray[np.uint8],
) -> None:
    """For each copy in turn, write an exchange above the threshold to its row of `paths`, or else
    the value of its best walk to `best_walk`. A vertex in `most_uses` exchanges is left out.

    Of equally good exchanges it takes the first to end at or after node `shift + stride * turn`.
    """
    start, head, in_start, in_tail, in_arc, vertex, first_ndd, roots, home = network
    arc, first, threshold, successors, by_head, endings, aheads, longests = costs
    nodes = len(vertex)
    before = np.zeros((paths.shape[1], nodes), np.int32)
    queue, values = np.zeros(nodes, np.int32), np.zeros(nodes)
    label, last = np.zeros(nodes), np.zeros(nodes)
    uses = np.zeros(vertex[nodes - 1] + 1, np.int32)
    marks, mark = np.zeros(len(uses)), 0.0
    unlabelled = np.zeros(successors.shape[1], np.uint64)

    for turn in range(len(copies)):
        copy = copies[turn]
        root = roots[copy]
        chain = int(root >= first_ndd)
        ending, ahead, longest = endings[chain], aheads[chain], longests[chain]
        if stop[0]:
            return
        if uses[vertex[root]] >= most_uses:
            continue
        for node in range(nodes):
            last[node] = 0.0 if chain else _NEVER
        best_last = last[0]
        for place in range(in_start[root], in_start[root + 1]):
            if home[copy, in_tail[place]] == 1:
                last[in_tail[place]] = arc[in_arc[place]]
                best_last = max(best_last, arc[in_arc[place]])
        best_walk[turn] = threshold

        # If every positive walk repeats a vertex, try again and never step onto one's own walk.
        # That finds most hidden exchanges, but proves nothing.
        for careful in range(2):
            queue[0], values[0], size = root, first[root] if chain else 0.0, 1
            if values[0] + ahead[0, root] + best_last <= threshold:
                break
            for depth in range(1, longest):
                for word in range(len(unlabelled)):
                    unlabelled[word] = 0
                for node in range(first_ndd):
                    near = chain or 0 < home[copy, node] <= longest - depth
                    usable = near and uses[vertex[node]] < most_uses
                    label[node] = _NEVER if usable else np.inf
                    if usable and len(successors):
                        unlabelled[node >> 6] |= np.uint64(1) << np.uint64(node & 63)

                if len(successors) and not careful:
                    for place in np.argsort(values[:size])[::-1]:
                        tail = queue[place]
                        for word in range(len(unlabelled)):
                            bits, node = successors[tail, word] & unlabelled[word], 64 * word
                            unlabelled[word] ^= bits
                            while bits:
                                if bits & np.uint64(1):
                                    label[node] = values[place] + by_head[node]
                                    before[depth, node] = tail
                                bits, node = bits >> np.uint64(1), node + 1
                else:
                    for place in range(size):
                        tail, mark = queue[place], mark + 1
                        if careful:
                            _mark(before, vertex, depth - 1, np.int64(tail), marks, mark)  # type: ignore[arg-type]
                        for each in range(start[tail], start[tail + 1]):
                            to, value = head[each], values[place] + arc[each]
                            if value > label[to] and marks[vertex[to]] != mark:
                                label[to], before[depth, to] = value, tail

                size, end, bar = 0, -1, threshold
                offset = (shift + stride * turn) % first_ndd
                for place in range(offset, offset + first_ndd):
                    node = place if place < first_ndd else place - first_ndd
                    value = label[node]
                    if value < np.inf and value + ahead[depth, node] + best_last > threshold:
                        queue[size], values[size] = node, value
                        size += 1
                        value += last[node] + ending[depth]
                        if value > bar:
                            best_walk[turn], mark = max(best_walk[turn], value), mark + 1
                            if _mark(before, vertex, depth, node, marks, mark):
                                end, bar = node, value
                if end >= 0:
                    for step in range(depth, -1, -1):
                        paths[turn, step] = end
                        uses[vertex[end]] += 1
                        end = before[step, end]
                    break
                if size == 0:
                    break
            if paths[turn, 0] >= 0 or best_walk[turn] <= threshold:
                break
