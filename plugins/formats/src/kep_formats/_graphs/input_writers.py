"""A pool as an .input, for James Trimble's kidney_solver or for John Dickerson's solvers."""

import numpy as np

from kep_formats._graphs.chances import failure_from
from kep_formats._graphs.writing import Numbered
from kepcore import Pool
from kepcore.files import Target, write_edges


def input_ndds(pool: Pool, target: Target) -> None:
    graph = Numbered.of(pool, target)
    target.keep_only(pool)
    sections = [(0, graph.pairs), (graph.pairs, graph.ndds)]
    apart = [target.beside(".input"), target.beside(".ndds")]
    files = {target.path: sections}
    if target.path and target.path in apart:
        files = {path: [section] for path, section in zip(apart, sections, strict=True)}
    for path, own in files.items():
        with target.open(path) as file:
            for first, vertices in own:
                kept = slice(*np.searchsorted(graph.tail, [first, first + vertices]))
                tail = graph.tail[kept] - first
                file.write(b"%d\t%d\n" % (vertices, len(tail)))
                write_edges(file, tail, graph.head[kept], graph.weight[kept], b"\t")
                file.write(b"-1\t-1\t-1\n")


def dickerson(pool: Pool, target: Target) -> None:
    graph = Numbered.of(pool, target)
    target.keep_only(pool, arc=["success"])
    if graph.ndds and not graph.pairs:
        target.lose("NDDs in a pool of no pairs, from whom no padding could mark them")
    pair, ndd = np.indices((graph.pairs, graph.ndds)).reshape(2, -1)
    zeros = np.zeros(len(pair))
    tail = np.concatenate([graph.tail, pair])
    # The solvers expect each vertex's edges together.
    order = np.argsort(tail, kind="stable")
    head = np.concatenate([graph.head, graph.pairs + ndd])[order]
    weight = np.concatenate([graph.weight, zeros])[order]
    failure = np.concatenate([failure_from(graph.success, target), zeros])[order]
    flag = (head >= graph.pairs).astype(np.int8)
    with target.open() as file:
        file.write(b"%d %d\n" % (len(graph.donors), len(tail)))
        write_edges(file, tail[order], head, weight, b" ", more=[flag, failure])
        file.write(b"-1 -1 -1\n")
