"""How far an unproved run lies from its own bound, and from the best solution of any run."""

from collections.abc import Iterable, Sequence

from kep_batch._run import Level


def gap(levels: Sequence[Level]) -> float | None:
    """From value to bound, as a share of the larger, at the first level that is not proved."""
    level = next((level for level in levels if not level.proved), None)
    if level is None:
        return 0
    # A priority order's value is only a summary, so its distance from the bound says little.
    if level.bound is None or level.matched:
        return None
    return _share(level.bound - level.value, level)


def shortfall(levels: Sequence[Level], rivals: Iterable[Sequence[Level]]) -> float | None:
    """The part of the gap that a rival's solution closes. Only those count that have proved the
    earlier levels: a solution that gives way on one level may well be ahead on the next."""
    if not (whole := gap(levels)):
        return whole
    place, level = next((i, level) for i, level in enumerate(levels) if not level.proved)
    values = [rival[place].value for rival in rivals if all(each.proved for each in rival[:place])]
    best = (max if level.sense == "max" else min)([level.value, *values])
    return _share(best - level.value, level)


def _share(difference: float, level: Level) -> float:
    size = max(abs(level.bound or 0), abs(level.value))
    return abs(difference) / size if size else 0
