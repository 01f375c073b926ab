"""The constants that tune branch-and-cut. They change how long it takes, never what it proves."""

from attrs import frozen


@frozen(kw_only=True)
class TreeTuning:
    # The engine's simplex.

    #: Work that repays a cold start of our simplex. A solve counts its fractional columns, squared.
    simplex_work: int = 1_000_000
    #: Rows up to which that simplex's dense working matrix is affordable.
    simplex_rows: int = 5000

    # Diving.

    #: A dive on arcs fixes one in so many fractional arcs at a step. More is slower and safer.
    arcs_per_fixing: int = 50
    #: The share of the gap that one such step may spend. Less is slower and safer.
    gap_per_step: float = 0.1
    #: Linear programs between dives in the tree, for scores. Fewer take time from the bound.
    pause_for_scores: int = 600

    # The tree.

    #: The largest weight of an objective that is searched as a count, whose bound is nearly met.
    largest_in_a_count: int = 25
    #: The depth to which numbers of exchanges are branched on first. Deeper, they seldom pay.
    depth_for_counts: int = 4
    #: Cuts added at a node, and non-binding cuts kept. More tighten bounds, and slow every solve.
    cuts_at_a_node: int = 10
    idle_cuts: int = 30
    #: Strong branching's candidates, at the root and at least. More give a smaller, slower tree.
    candidates: tuple[int, int] = (96, 16)
    candidates_on_the_solver: tuple[int, int] = (8, 2)
    #: Its pivots for each side, in the first round and the second. More rank candidates better.
    first_pivots: int = 20
    second_pivots: int = 80
