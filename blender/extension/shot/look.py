"""Takes the sources' materials, uv maps, colours and normals to the mesh that a bake carries."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from .painting import nearest_places, weights_at
from .shapes import MATERIAL, Array, Geometry, joined

# As a share of the largest coordinate: a vertex this near to where it was baked has not moved.
UNMOVED = 1e-5
# As a share of the smallest source: a cut leaves no shorter edge.
SHORTEST = 2e-4


@dataclass(frozen=True)
class RestMesh:
    """The carried mesh at frame 0. It has the vertices of every frame, and each source's triangles in one run."""

    positions: Array
    triangles: Array
    labels: Mapping[str, Array]
    """The whole numbers of each vertex, such as `source`, `source_vertex` and `inside`."""

    @staticmethod
    def read(path: Path) -> "RestMesh":
        """Raises ValueError if the file is damaged."""
        header, _, body = path.read_bytes().partition(b"end_header\n")
        lines = [line.split() for line in header.decode("ascii").splitlines()]
        vertex_count, face_count = (int(line[2]) for line in lines if line[:1] == ["element"])
        columns = [(line[2], f"<{line[1][0]}4") for line in lines if line[:1] == ["property"] and len(line) == 3]
        vertices = np.frombuffer(body, columns, vertex_count)
        faces = np.frombuffer(body, [("count", "u1"), ("corners", "<u4", 3)], face_count, vertices.nbytes)
        labels = {name: vertices[name] for name, kind in columns if kind == "<i4"}
        if faces["corners"].max() >= vertex_count or not {"source", "source_vertex"} <= labels.keys():
            raise ValueError("it is no carried mesh")
        return RestMesh(np.column_stack([vertices[axis] for axis in "xyz"]), faces["corners"], labels)

    def is_inside(self, vertices: Array) -> Array:
        is_inside: Array = self.labels["inside"][vertices] != 0 if "inside" in self.labels else vertices < 0
        return is_inside

    def is_from(self, source: Geometry, triangles: Array) -> bool:
        """Whether these triangles were made from that mesh, where it stands now."""
        vertices = triangles[self.labels["source_vertex"][triangles] >= 0]
        numbers, places = self.labels["source_vertex"][vertices], self.positions[vertices]
        if not 0 <= numbers.max(initial=-1) < len(source.positions):
            return False
        return bool(np.abs(source.positions[numbers] - places).max() <= UNMOVED * np.abs(places).max())


def with_look(rest: RestMesh, sources: Sequence[Geometry]) -> Geometry | None:
    """Its seams are mended, so each vertex has its number in `rest` as `file_vertex`. None if a source is missing."""
    waiting, parts = list(sources), []
    starts = np.flatnonzero(np.diff(rest.labels["source"][rest.triangles[:, 0]])) + 1
    for triangles in np.split(rest.triangles, starts):
        source = next((it for it in waiting if rest.is_from(it, triangles)), None)
        if source is None:
            return None
        waiting.remove(source)
        is_inside = rest.is_inside(triangles[:, 0])
        parts += [outside(rest, triangles[~is_inside], source), Geometry(rest.positions[:0], triangles[is_inside])]
    # The parts have no vertices of their own, so their triangles keep their numbers.
    return mended(rest, joined(parts), SHORTEST * min(it.extent() for it in sources))


def outside(rest: RestMesh, triangles: Array, source: Geometry) -> Geometry:
    look = source.look
    if not np.array_equal(rest.labels["source_vertex"][triangles], source.triangles):
        # A cut leaves each triangle within one of the source's.
        corners = rest.positions[triangles]
        origins = nearest_places(source, corners.mean(axis=1))[1]
        weights = np.stack([weights_at(source, origins, corners[:, at]) for at in range(3)], axis=1)
        look = {layer: it[origins] if layer == MATERIAL else weights @ it[origins] for layer, it in look.items()}
    return Geometry(rest.positions[:0], triangles, look=look)


def mended(rest: RestMesh, mesh: Geometry, shortest: float) -> Geometry:
    """Joins the copies that a file has along the seams of its uvs. Pieces, and the faces of a cut, stay apart."""
    everyone = np.arange(len(rest.positions), dtype=np.int32)
    apart = np.where(rest.is_inside(everyone), everyone, -1)
    rows = np.column_stack([rest.positions.view(np.int32), apart, *rest.labels.values()])
    _, firsts, groups = np.unique(rows.view(f"V{rows.strides[0]}").ravel(), return_index=True, return_inverse=True)
    triangles = without_needles(rest, firsts[groups][mesh.triangles], shortest)
    is_sound = (triangles != np.roll(triangles, 1, axis=1)).all(axis=1)
    attributes = {name: values[:, None] for name, values in {**rest.labels, "file_vertex": everyone}.items()}
    look = {layer: values[is_sound] for layer, values in mesh.look.items()}
    whole = replace(mesh, positions=rest.positions, triangles=triangles[is_sound], attributes=attributes, look=look)
    return whole.without_loose_vertices()


def without_needles(rest: RestMesh, triangles: Array, shortest: float) -> Array:
    """Collapses the short edges that cuts have made. Round-off would turn their faces, and blotch the shading."""
    while True:
        edges = np.sort(np.stack([triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()]), axis=0)
        edges = edges[:, (rest.labels["source_vertex"][edges] < 0).any(axis=0) & (edges[0] != edges[1])]
        kept, dropped = edges[:, np.linalg.norm(np.subtract(*rest.positions[edges]), axis=1) < shortest]
        if not len(kept):
            return triangles
        numbers = np.arange(len(rest.positions))
        numbers[dropped] = kept
        triangles = numbers[triangles]
