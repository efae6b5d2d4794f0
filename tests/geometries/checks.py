"""What every mesh of joined shapes must satisfy, computed without the mesher's own code."""

from collections import Counter

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

MM = 1e-3


def mm(*values):
    return np.array(values, dtype=float) * MM


def sides(mesh):
    return np.sort(mesh.triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2), axis=1)


def edge_length(mesh, faces):
    """The total length of the edges at which this many triangles meet."""
    chosen = [edge for edge, n in Counter(map(tuple, sides(mesh))).items() if n == faces]
    return length_of(mesh, chosen)


def length_of(mesh, edges):
    ends = mesh.nodes[np.reshape(edges, (-1, 2)).astype(int)]
    return np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1).sum()


def bodies(mesh):
    """The number of pieces between which no current can pass."""
    edge = np.unique(sides(mesh), axis=0, return_inverse=True)[1].ravel()
    meets = coo_array((np.ones(len(edge)), (np.arange(len(edge)) // 3, edge))).tocsr()
    return connected_components(meets @ meets.T)[0]


def triangle_set(mesh, faces=slice(None)):
    return {frozenset(map(tuple, corners)) for corners in mesh.corners[faces].tolist()}


def is_mirrored(mesh, axis):
    """Whether the triangles are their own mirror image, in the middle of the mesh."""
    centres = mesh.corners.mean(axis=1)
    image = centres.copy()
    image[:, axis] = mesh.nodes[:, axis].min() + mesh.nodes[:, axis].max() - image[:, axis]
    return np.linalg.norm(centres[:, None] - image, axis=2).min(axis=1).max() < 1e-9
