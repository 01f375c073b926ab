"""The constants that tune `auto`. They change how long a solve takes, never what it proves."""

from attrs import frozen

from kep_engine._branch_and_cut.tuning import TreeTuning


@frozen(kw_only=True)
class Tuning(TreeTuning):
    # Combinatorial bounds, and the local search that tries to meet them.

    #: A hub's least in-degree, over the square root of the nodes. Higher is tighter, and slower.
    hub_degree: float = 4
    #: Segments for each vertex. With more, their program would cost as much as pricing.
    segments: int = 10
    #: Nodes up to which the local search's adjacency matrix is worth its memory.
    local_search_nodes: int = 40_000

    # Long chains.

    #: Donors in a chain from which the uncapped problem is solved first. Below, it seldom fits.
    uncapped_length: int = 14
    #: Links for each recipient that the master starts with. More save pricing, and slow each solve.
    first_links: int = 3
    #: The share of the chains' room that the uncapped optimum may fill, and the work allowed, for
    #: links to be tried under the cap. With fuller chains that seldom ends.
    loose_cap: float = 0.6
    capped_work: float = 1500
    #: Links that the layers for a cap on countries may add. It bounds the memory.
    layered_links: int = 20_000_000
    #: Exchanges up to which a certificate is worth pricing whole chains of any length for.
    certified_exchanges: int = 50_000

    # Annealing.

    #: Donors in a chain. Below this a dive does as well; above it a sweep costs too much.
    annealed_lengths: range = range(6, 31)
    #: Recipients that chains must be able to hold. With fewer, a dive does as well.
    annealed_recipients: int = 300
    #: Arcs up to which drawing from them at each temperature is affordable.
    annealed_arcs: int = 2_000_000
    #: Arcs and cycles drawn for each vertex. More give better solutions and slower sweeps.
    drawn_arcs: int = 6
    drawn_cycles: int = 2
    #: The temperature's factor, and its steps. Slower cooling gives better solutions, later.
    cooling: float = 0.8
    coolings: int = 24
    #: Sweeps at each temperature. More bring the beliefs nearer to their fixed point.
    sweeps: int = 120
    #: Reinforcement, one rate for each thread. A lower rate is slower, and often better.
    reinforcement: tuple[float, ...] = (0.005, 0.002)
    #: Sweeps after which reinforcement settles for the beliefs that it has.
    reinforced_sweeps: int = 1500
    #: Temperatures without a better solution before it stops. More seldom find one.
    annealing_patience: int = 3

    # Column generation.

    #: Donors in a chain from which dual stabilisation saves more pricing than it adds.
    stabilised_length: int = 6
    #: The stability centre's share, in turn. A larger one damps more, and misprices more often.
    smoothing: tuple[float, ...] = (0.8, 0.6, 0.3)

    # Enumeration, after reduced-cost fixing. A list is quick to price, but takes time to make.

    #: Exchanges worth enumerating for the next level, and for closing a gap.
    enumerated_for_level: int = 150_000
    enumerated_for_gap: int = 300_000
    #: The same where pricing is slow or the first try fails. It bounds the memory.
    most_enumerated: int = 4_000_000
    #: How far below the root's bound a count's values are tried one by one. Each such search
    #: repeats the one before, so beyond this a single search from the incumbent is quicker.
    gap_for_cutoffs: float = 2

    # Diving.

    #: Backtracks before a dive on columns gives up on meeting the bound. Each costs two solves.
    backtracks: int = 10

    # Neighbourhood search.

    #: Transplants that the first neighbourhood frees. Later ones are sized by how it goes.
    first_freed: int = 80
    #: Work for one neighbourhood, at first. More allows larger ones, and fewer.
    neighbourhood_work: float = 60
    #: Neighbourhoods without a better solution before a round ends, and another guide is taken.
    neighbourhood_patience: int = 10
    #: The gap of a count up to which dives take turns with neighbourhoods, and the dives in a turn.
    gap_for_dives: int = 3
    dives_in_a_round: int = 12
    #: The pause after each further failed round, as a share of it. Strong branching gets the core.
    rest: float = 0.5
    #: In a neighbourhood, as `most_enumerated` and `candidates`. More are stronger, and slower.
    enumerated_in_a_neighbourhood: int = 20_000
    candidates_in_a_neighbourhood: tuple[int, int] = (8, 4)

    # Under a time limit.

    #: Time kept for the later levels: seconds for each vertex, up to a share of the limit. More
    #: improves them further, and leaves less for the proof of the level at hand.
    reserved_seconds: float = 0.01
    reserved_share: float = 0.25
