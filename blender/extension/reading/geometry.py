"""An evaluated object's meshes and points as arrays, with its instances made real."""

import zlib
from collections.abc import Collection, Iterator
from typing import Any

import bpy
import numpy as np

from ..shot.shapes import Array, Geometry, joined

# The property of an attribute's items, its exact type, which alone is copied in bulk, and its columns.
LAYOUTS = {
    "FLOAT": ("value", np.float32, 1),
    "INT": ("value", np.int32, 1),
    "INT8": ("value", np.int32, 1),
    "BOOLEAN": ("value", np.bool_, 1),
    "FLOAT2": ("vector", np.float32, 2),
    "FLOAT_VECTOR": ("vector", np.float32, 3),
    "FLOAT_COLOR": ("color", np.float32, 4),
    "BYTE_COLOR": ("color", np.float32, 4),
}
GEOMETRY_TYPES = ("MESH", "CURVE", "SURFACE", "FONT", "META", "CURVES", "POINTCLOUD")


class DisabledError(Exception):
    """Blender does not evaluate the object, since it or its collection is disabled in viewports."""


def read_object(
    obj: Any, depsgraph: Any, *, names: Collection[str] = (), uvs: bool = False, points: bool = False
) -> Geometry | None:
    """Its faces, in its own space and Blender's units, with those of the attributes `names` that it has.

    With `points`, its point clouds are taken first, and bare vertices if there is nothing else.
    """
    evaluated = obj.evaluated_get(depsgraph)
    if obj.hide_viewport or not evaluated.is_evaluated:
        raise DisabledError
    parts = list(Reader(depsgraph, names, uvs).of_object(evaluated))
    clouds = [part for part, is_cloud in parts if is_cloud]
    meshes = [part for part, _ in parts if part.is_mesh]
    chosen = (clouds or meshes or [part for part, _ in parts]) if points else meshes
    return joined(chosen) if chosen else None


def keeps_its_shape(obj: Any) -> bool:
    """Whether it is sure to, so that it need be read only once."""
    return obj.type == "MESH" and not (
        obj.modifiers or obj.data.shape_keys or obj.data.animation_data or obj.is_instancer
    )


Parts = Iterator[tuple[Geometry, bool]]
"""Pieces of geometry, and whether each is from a point cloud."""


class Reader:
    def __init__(self, depsgraph: Any, names: Collection[str], uvs: bool) -> None:
        self.depsgraph, self.names, self.uvs = depsgraph, names, uvs

    def of_object(self, obj: Any) -> Parts:
        if obj.type in GEOMETRY_TYPES:
            try:
                geometry = obj.evaluated_geometry()
            except TypeError as cause:
                raise DisabledError from cause
            yield from self.of_set(geometry, obj)
        elif obj.instance_type == "COLLECTION" and obj.instance_collection:
            yield from self.of_collection(obj.instance_collection)

    def of_collection(self, collection: Any) -> Parts:
        for member in (member for member in collection.original.all_objects if not member.hide_viewport):
            evaluated = member.evaluated_get(self.depsgraph)
            matrix = np.array(evaluated.matrix_world)
            matrix[:3, 3] -= collection.instance_offset
            yield from ((part.transformed(matrix), is_cloud) for part, is_cloud in self.of_object(evaluated))

    def of_set(self, geometry: Any, owner: Any) -> Parts:
        if geometry.mesh and len(geometry.mesh.vertices):
            yield self.of_mesh(geometry.mesh, owner), False
        if geometry.pointcloud and len(geometry.pointcloud.points):
            cloud = geometry.pointcloud
            attributes = {name: values for name in self.names if (values := point_values(cloud, name)) is not None}
            yield Geometry(column(cloud.attributes["position"]), attributes=attributes), True
        if instances := geometry.instances_pointcloud():
            references = [list(self.of_reference(it, owner)) for it in geometry.instance_references()]
            matrices = bulk(instances.attributes["instance_transform"].data, "value", np.float32, 16)
            for index, matrix in zip(column(instances.attributes[".reference_index"])[:, 0], matrices, strict=True):
                yield from ((part.transformed(matrix.reshape(4, 4).T), flag) for part, flag in references[index])

    def of_reference(self, reference: Any, owner: Any) -> Parts:
        if isinstance(reference, bpy.types.Object):
            yield from self.of_object(reference.evaluated_get(self.depsgraph))
        elif isinstance(reference, bpy.types.Collection):
            yield from self.of_collection(reference)
        elif reference is not None:
            yield from self.of_set(reference, owner)

    def of_mesh(self, mesh: Any, owner: Any) -> Geometry:
        positions = column(mesh.attributes["position"])
        attributes = {name: values for name in self.names if (values := vertex_values(mesh, owner, name)) is not None}
        if not len(mesh.polygons):
            return Geometry(positions, attributes=attributes)
        corners = bulk(mesh.loop_triangles, "loops", np.uint32, 3)
        vertices = corner_vertices(mesh).astype(np.uint32)
        layer = mesh.uv_layers.active if self.uvs else None
        uvs = np.nan_to_num(bulk(layer.uv, "vector", np.float32, 2)[corners]) if layer else None
        return Geometry(positions, vertices[corners], attributes, uvs, zlib.crc32(vertices.data))


def bulk(items: Any, name: str, dtype: Any, columns: int) -> Array:
    values = np.empty((len(items), columns), dtype)
    items.foreach_get(name, values.ravel())
    return values


def column(attribute: Any) -> Array:
    return bulk(attribute.data, *LAYOUTS[attribute.data_type])


def corner_vertices(mesh: Any) -> Array:
    return column(mesh.attributes[".corner_vert"])[:, 0]


def point_values(data: Any, name: str) -> Array | None:
    attribute = data.attributes.get(name)
    return column(attribute) if attribute and attribute.data_type in LAYOUTS else None


def vertex_values(mesh: Any, owner: Any, name: str) -> Array | None:
    """An attribute or a vertex group. Values on faces, edges or corners are averaged at each vertex."""
    values = point_values(mesh, name)
    if values is None:
        group = owner.vertex_groups.get(name)
        return None if group is None else weights(mesh, group.index)
    domain = mesh.attributes[name].domain
    if domain == "POINT":
        return values
    if domain == "EDGE":
        vertices, values = bulk(mesh.edges, "vertices", np.int32, 2).ravel(), values.repeat(2, axis=0)
    else:
        vertices = corner_vertices(mesh)
        if domain == "FACE":
            values = values.repeat(bulk(mesh.polygons, "loop_total", np.int32, 1)[:, 0], axis=0)
    count = len(mesh.vertices)
    sums = np.stack([np.bincount(vertices, part, count) for part in values.T], axis=1)
    means: Array = sums / np.maximum(np.bincount(vertices, minlength=count), 1)[:, None]
    return means.astype(np.float32)


def weights(mesh: Any, index: int) -> Array:
    """Blender has no bulk access to vertex groups."""
    values = [next((it.weight for it in vertex.groups if it.group == index), 0.0) for vertex in mesh.vertices]
    return np.array(values, np.float32)[:, None]
