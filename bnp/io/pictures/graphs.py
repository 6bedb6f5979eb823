"""A graph with its edges coloured by biclique."""

import random
from collections.abc import Sequence
from typing import Any

import numpy as np

from bnp.io.pictures.drawn import MAX_PANELS, Drawn
from bnp.io.pictures.style import GREY, colour, new_figure
from bnp.model.exceptions import InputError, printable, shortened
from bnp.model.matrix import Lines, Matrix
from bnp.proof.largest import MAX_SHOWN
from bnp_runtime.arrays import Array

_MAX_EDGES = 500_000  # more take minutes to draw, and show nothing
_MAX_NAMED = 100  # vertices; more names hide the edges
_MAX_BY_SPRINGS = 500  # vertices; the layout by springs takes cubic time
_DENSE = 0.4  # with this share of all edges, springs only push the vertices into a heap
_INCHES, _PANEL_INCHES = 7.0, 2.6


class _Drawing:
    def __init__(self, drawn: Drawn) -> None:
        (adjacency,) = drawn.factors
        self._graph = Matrix.of_edges(adjacency.shape[0], adjacency.ones)
        if len(self._graph.demands) > _MAX_EDGES:
            raise InputError(f"the graph has over {_MAX_EDGES:,} edges, too many to draw")
        self._labels = drawn.answer.row_labels
        self._places = _layout(self._graph)

    def show(self, axes: Any, bicliques: Sequence[Lines], first_colour: int, inches: float) -> None:
        """Where bicliques share an edge, the earlier one shows."""
        from matplotlib.collections import LineCollection

        edges = self._graph.demands
        colours = np.tile(GREY, (len(edges), 1))
        is_held = np.zeros(len(edges), bool)
        for number, lines in reversed(list(enumerate(bicliques, first_colour))):
            met = self._graph.demands_met(lines)
            colours[met], is_held[met] = colour(number), True
        width = float(np.clip(3 * inches / np.sqrt(len(edges) + 1), 0.2, 3))
        for chosen, share in ((~is_held, 0.5), (is_held, 1)):
            segments = self._places[edges[chosen]]
            axes.add_collection(
                LineCollection(segments, colors=colours[chosen], linewidths=share * width)
            )
        self._show_vertices(axes, inches)
        axes.set_aspect("equal")
        axes.margins(0.08)
        axes.set_axis_off()

    def _show_vertices(self, axes: Any, inches: float) -> None:
        count = len(self._places)
        area = min(20.0, 300 * inches / count)
        axes.scatter(*self._places.T, s=area, color="black", linewidths=0, zorder=3)
        if count > _MAX_NAMED * (inches / _INCHES) ** 2:
            return
        box = {"boxstyle": "round,pad=0.25", "facecolor": "white", "linewidth": 0.5}
        for vertex, (x, y) in enumerate(self._places):
            name = shortened(printable(self._labels[vertex]), 16) if self._labels else str(vertex)
            axes.text(x, y, name, ha="center", va="center", fontsize=7, bbox=box, zorder=4)


def graph_figure(drawn: Drawn, axes: Any) -> Any:
    from matplotlib.lines import Line2D

    drawing, count = _Drawing(drawn), len(drawn.answer.bicliques)
    if not drawn.is_disjoint and axes is None and count <= MAX_PANELS:
        figure, panels = drawn.panels(_PANEL_INCHES, _PANEL_INCHES)
        for number, (panel, biclique) in enumerate(panels):
            drawing.show(panel, [biclique.lines], number, _PANEL_INCHES)
        return figure
    if axes is None:
        axes, inches = new_figure(_INCHES + 2.5, _INCHES + 0.5).subplots(), _INCHES
    else:
        inches = min(axes.bbox.size) / axes.figure.dpi
    shown, title = drawn.largest(count if count <= MAX_PANELS else MAX_SHOWN), drawn.title
    drawing.show(axes, [biclique.lines for biclique in shown], 0, inches)
    if len(shown) < count:
        title += f"\nthe {len(shown)} largest of {count:,} bicliques"
    if not drawn.is_disjoint:
        title += "\nwhere they overlap, the larger one shows"
    axes.set_title(title, wrap=True)
    keys = [Line2D([], [], color=colour(at), label=drawn.caption(b)) for at, b in enumerate(shown)]
    if keys:
        axes.legend(handles=keys, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    return axes.figure


def _layout(graph: Matrix) -> Array:
    """A point for each vertex: on a circle for a dense graph, else placed by igraph."""
    import igraph

    count, edges = graph.shape[0], graph.demands
    if len(edges) >= _DENSE * count * (count - 1) / 2:
        angles = 2 * np.pi * np.arange(count) / count
        return np.stack([np.sin(angles), np.cos(angles)], axis=1)
    network = igraph.Graph(count, edges.tolist())
    if count <= _MAX_BY_SPRINGS and network.is_connected():
        return np.array(network.layout_kamada_kawai().coords)
    start = np.random.default_rng(0).normal(size=(count, 2)) * np.sqrt(count)
    callers_state = random.getstate()  # igraph draws from Python's generator
    random.seed(0)
    try:
        return np.array(network.layout_fruchterman_reingold(niter=100, seed=start.tolist()).coords)
    finally:
        random.setstate(callers_state)
