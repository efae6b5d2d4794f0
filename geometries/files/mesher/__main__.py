"""The child process of `geometries.files.cad`: request.json in, reply.json and mesh.npz out.

This folder is run as a program, and imports nothing else of ours so that it starts quickly.
"""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import gmsh
import numpy as np

if TYPE_CHECKING:
    from geometries.files.mesher import shapes, sizes
else:
    import shapes
    import sizes

_SHAPES = {1: "line", 2: "triangle", 3: "quad"}


def answer(request: dict[str, Any], folder: Path) -> dict[str, Any]:
    """A reply without "blocks" holds what the parent needs to explain why there is no mesh."""
    shapes.load(request["path"], request["kind"], folder)
    groups = shapes.named_entities()
    solid = [name for name, members in groups.items() if any(dim > 1 for dim, _ in members)]
    reply: dict[str, Any] = {"box": shapes.bounding_box(gmsh.model.getEntities(2)), "groups": solid}
    chosen = shapes.choose(groups, request["groups"], solid)
    if request["size"] is None or not chosen:
        return reply
    metal = shapes.join(chosen, groups)
    reply["estimate"] = sizes.set_sizes(metal.faces, request)
    if reply["estimate"] > request["max_triangles"]:
        return reply
    gmsh.model.mesh.generate(2)
    blocks = save_mesh(metal.names, folder / "mesh.npz")
    notes = [] if request["groups"] else metal.notes
    return reply | {"blocks": blocks, "notes": notes, "buried": metal.buried}


def save_mesh(names: dict[shapes.Entity, list[str]], path: Path) -> list[tuple[str, list[str]]]:
    """Write the elements of each entity, and return the shape and the groups of each block."""
    blocks, cells = [], []
    for (dim, tag), groups in names.items():
        kinds, _, nodes = gmsh.model.mesh.getElements(dim, tag)
        if dim == 2 and not len(kinds):
            raise RuntimeError(f"surface {tag} gave no triangles")
        for kind, tags in zip(kinds, nodes, strict=True):
            blocks.append((_SHAPES[kind], groups))
            cells.append(tags.reshape(-1, kind + 1))
    used = np.unique(np.concatenate([rows.ravel() for rows in cells]))
    tags, points, _ = gmsh.model.mesh.getNodes(returnParametricCoord=False)
    order = np.argsort(tags)
    arrays = {f"block{index}": np.searchsorted(used, rows) for index, rows in enumerate(cells)}
    arrays["nodes"] = points.reshape(-1, 3)[order[np.searchsorted(tags[order], used)]]
    np.savez(path, **arrays)
    return blocks


def main(folder: Path) -> None:
    request = json.loads((folder / "request.json").read_text())
    try:
        gmsh.initialize(readConfigFiles=False)
        reply = answer(request, folder)
    except Exception as error:  # gmsh raises nothing more specific
        reply = {"error": str(error)}
    (folder / "reply.json").write_text(json.dumps(reply))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
