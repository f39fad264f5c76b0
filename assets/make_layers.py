"""Redraw the manual's figure of what X_k counts: python -m assets.make_layers"""

from pathlib import Path

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

import percolab
from percolab_dashboard.plots.style import BLUE, GREY, ORANGE

ORDER, DENSITY, SEED = 4, 1.35, 6
EDGE = ORDER + 0.7


def by_ball(graph: nx.Graph, positions: np.ndarray) -> tuple[set[int], set[int]]:
    """Return the origin's cluster inside the ball, and the disks outside that touch it."""
    inside = [disk for disk in graph if np.linalg.norm(positions[disk]) <= ORDER - 1]
    cluster = nx.node_connected_component(graph.subgraph(inside), 0)
    return cluster, nx.node_boundary(graph, cluster)


def by_contacts(graph: nx.Graph) -> tuple[set[int], set[int]]:
    """Return the disks that are fewer than ORDER contacts from the origin, and the next layer."""
    layers = list(nx.bfs_layers(graph, 0))
    return set().union(*layers[:ORDER]), set(layers[ORDER])


def draw(
    axes: Axes, title: str, graph: nx.Graph, at: np.ndarray, cluster: set[int], counted: set[int]
) -> None:
    for disk in graph:
        color = ORANGE if disk in counted else BLUE if disk in cluster else GREY
        alpha = 0.15 if color == GREY else 0.6
        axes.add_patch(Circle(at[disk], 0.5, color=color, alpha=alpha, zorder=1 + alpha))
    axes.plot(0, 0, "k+", markersize=10, zorder=3)
    axes.set(xlim=(-EDGE, EDGE), ylim=(-EDGE, EDGE), aspect="equal")
    axes.set_title(f"{title}: $X_{ORDER} = {len(counted)}$")
    axes.axis("off")


def main() -> None:
    sample = percolab.Spheres(dimension=2).sample(DENSITY, ORDER, seed=SEED)
    at, graph = sample.positions, nx.empty_graph(len(sample))
    graph.add_edges_from(sample.contacts.tolist())
    before_wall = graph.subgraph(np.flatnonzero(at[:, 0] >= 0).tolist())

    page = Figure((10, 3.6), layout="constrained")
    ball, contacts, wall = page.subplots(1, 3)
    draw(ball, "Ball layers", graph, at, *by_ball(graph, at))
    draw(contacts, "Graph layers", graph, at, *by_contacts(graph))
    draw(wall, "Ball layers with the wall", before_wall, at, *by_ball(before_wall, at))
    for axes in ball, wall:
        axes.add_patch(Circle((0, 0), ORDER - 1, fill=False, linestyle="--", zorder=3))
    wall.axvspan(-EDGE, 0, facecolor="0.93", zorder=0)
    wall.axvline(0, color="black", zorder=3)
    page.savefig(
        Path(__file__).parents[1] / "docs" / "pictures" / "layers.png", dpi=130, bbox_inches="tight"
    )


if __name__ == "__main__":
    main()
