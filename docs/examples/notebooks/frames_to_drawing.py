"""From DataFrames, through a hierarchy of one's own, to a drawing. The pool is invented."""

import matplotlib.pyplot as plt
import networkx as nx
import pandas as pd

import kepcore
from kep_notebooks import from_pandas, to_networkx, to_pandas

recipients = pd.DataFrame(
    {"recipient": [1, 2, 3, 4, 5, 6, 7], "cpra": [0.1, 0.3, 0.0, 0.98, 0.2, 0.9, 0.5]}
)
# Donor 18 has no recipient, and so is non-directed. That gap makes the column's ids floats.
donors = pd.DataFrame({"donor": range(11, 19), "recipient": [1, 2, 3, 4, 5, 6, 7, None]})
arcs = pd.DataFrame(
    {
        "donor": [11, 12, 12, 12, 13, 14, 15, 16, 16, 17, 18, 18],
        "recipient": [2, 1, 3, 4, 1, 1, 6, 7, 5, 5, 5, 7],
        "score": [60, 50, 90, 20, 80, 30, 40, 70, 30, 10, 60, 20],
    }
)
pool = from_pandas(recipients, donors, arcs)

sensitised = kepcore.Sum("sensitised", transplant=lambda t: t.recipient.cpra >= 0.85)
hierarchy = kepcore.Hierarchy("ours", ["transplants", sensitised, "score"], max_chain=4)
solution = kepcore.solve(pool, hierarchy=hierarchy)
print(solution)
print(to_pandas(solution, pool)[["exchange", "donor", "recipient", "score", "recipient_cpra"]])

graph, chosen = to_networkx(pool), to_networkx(solution, pool)
style = {"pos": nx.circular_layout(graph), "node_size": 900, "connectionstyle": "arc3,rad=0.1"}
fills = ["gold" if ndd else "lightblue" for _, ndd in graph.nodes(data="ndd")]
colours = [f"C{exchange}" for *_, exchange in chosen.edges(data="exchange")]
figure, axes = plt.subplots(figsize=(5, 5), layout="constrained")
nx.draw(graph, ax=axes, with_labels=True, node_color=fills, edge_color="silver", **style)
nx.draw_networkx_edges(chosen, ax=axes, edge_color=colours, width=2.5, arrowsize=18, **style)
axes.set_title("The chosen exchanges in colour, and the NDD in gold")
figure.savefig("exchanges.png")
