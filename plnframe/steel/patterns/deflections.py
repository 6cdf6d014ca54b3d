"""What taking spans off a patterned load adds to deflections and drifts."""

import numpy as np
from scipy.sparse import csr_matrix

from plnframe.base.arrays import Floats, Ints, largest
from plnframe.frames.elements.theory import DEFLECTION
from plnframe.frames.recovery.diagrams import Points
from plnframe.steel.patterns.spans import SpanResponses


def gauges(responses: SpanResponses, points: Points, directions: Floats) -> csr_matrix:
    """The matrix that gives each point's movement along its direction, (point, 3).

    It multiplies the displacements of all the nodes, followed by the share of each span's load.
    """
    structure, members = responses.structure, points[0]
    count, size = structure.supports.fixed.shape
    values = np.zeros((len(members), 2 * size + len(responses.spans.cases)))
    for name, action in structure.actions.items():
        share = np.einsum("pi,pi->p", structure.axes[members, action.components[0] % 3], directions)
        if name != "torsion" and largest(share) > 0:
            values += share[:, None] * responses.basis(name, DEFLECTION, points)
    at_nodes = (size * structure.ends[members, :, None] + np.arange(size)).reshape(len(members), -1)
    own_spans = responses.spans.of_member.T[members]  # an unloaded member's values there are zero
    columns = np.hstack([at_nodes, count * size + np.maximum(own_spans, 0)])
    rows = np.arange(len(members)).repeat(columns.shape[1])
    shape = len(members), count * size + len(responses.spans)
    return csr_matrix((values.ravel(), (rows, columns.ravel())), shape=shape)


def node_gauges(responses: SpanResponses, nodes: Ints, axes: Ints) -> csr_matrix:
    """The same for the movement of each node along a global axis."""
    count, size = responses.structure.supports.fixed.shape
    values = responses.structure.to_support[nodes, :, axes].ravel()
    places = np.arange(len(nodes)).repeat(size), (size * nodes[:, None] + np.arange(size)).ravel()
    return csr_matrix((values, places), shape=(len(nodes), count * size + len(responses.spans)))


def most_added(responses: SpanResponses, matrix: csr_matrix) -> Floats:
    """The most by which taking spans off raises some `gauges`, and lowers them: (2, gauge)."""
    matrix.eliminate_zeros()
    count = responses.structure.supports.fixed.size
    of_nodes, of_spans = matrix[:, :count], matrix[:, count:].tocsc()
    total, sizes = np.zeros((2, matrix.shape[0]))
    for spans, _, displacements in responses.in_chunks():
        readings = of_nodes @ np.ascontiguousarray(displacements.reshape(len(spans), -1).T)
        own = of_spans[:, spans].tocoo()
        readings[own.row, own.col] += own.data
        total += readings.sum(axis=1)
        sizes += np.abs(readings, out=readings).sum(axis=1)
    return np.array([sizes - total, sizes + total]) / 2
