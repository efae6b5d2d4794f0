"""Flat faces to one conforming, graded mesh.

`wireframe` finds where the faces meet and `gaps` where they are cut. `lines` places nodes along
those lines, once for all the faces that share them, so the mesh conforms. `points` fills each
face, `delaunay` triangulates it, and `build` runs these steps in order.
"""
