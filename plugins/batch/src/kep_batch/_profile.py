"""The performance profile of Dolan and Moré (2002), beside the plain count that papers plot."""

import io
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from kep_batch._record import Record

# Shorter times are the clock's noise.
_SHORTEST = 1e-3


def times_to_prove(records: Sequence[Record]) -> tuple[list[str], NDArray[np.float64]]:
    """The labels, and their seconds on each problem and seed: infinite where nothing was proved,
    and NaN where the grid has no such run."""
    labels = list(dict.fromkeys(record.run.way.label for record in records))
    rows: dict[tuple[str, int], list[float]] = {}
    for record in records:
        row = rows.setdefault((record.problem, record.run.seed), [math.nan] * len(labels))
        proved = record.result if record.status == "optimal" else None
        seconds = max(proved.seconds, _SHORTEST) if proved else math.inf
        row[labels.index(record.run.way.label)] = seconds
    return labels, np.array(list(rows.values()))


def ratios(seconds: NDArray[np.float64]) -> NDArray[np.float64]:
    """Each time over the best on its problem."""
    best = np.nanmin(seconds, axis=1, keepdims=True)
    return np.asarray(seconds / np.where(np.isfinite(best), best, 1))


def profile_png(records: Sequence[Record]) -> bytes:
    from matplotlib.figure import Figure
    from matplotlib.ticker import LogLocator, NullFormatter, PercentFormatter

    labels, seconds = times_to_prove(records)
    figure = Figure(figsize=(10, 4.6), layout="constrained")
    panels = [
        ("Performance profile", "time, as a multiple of the fastest method's", ratios(seconds)),
        ("Proved optimal within a time", "seconds", seconds),
    ]
    for axes, (title, unit, table) in zip(figure.subplots(1, 2), panels, strict=True):
        finite = table[np.isfinite(table)]
        low, high = (finite.min(), finite.max() * 2) if finite.size else (1, 2)
        lines = []
        for i, column in enumerate(table.T):
            steps = np.sort(column[np.isfinite(column)])
            shares = np.r_[0 : len(steps) + 1, len(steps)] / np.sum(~np.isnan(column))
            style = ("-", "--", "-.", ":")[i % 4]
            lines += axes.step(np.r_[low, steps, high], shares, where="post", linestyle=style)
        axes.set(xscale="log", xlim=(low / 1.05, high), ylim=(0, 1.02), title=title, xlabel=unit)
        axes.set_ylabel("share of the method's runs")
        ticks = (1, 2, 5) if high / low < 1000 else (1,)
        axes.xaxis.set_major_locator(LogLocator(subs=ticks))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.grid(alpha=0.3)
    legend = figure.legend(lines, labels, loc="outside lower center", ncols=min(len(labels), 3))
    for text in legend.get_texts():
        text.set_parse_math(False)
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=110)
    return image.getvalue()
