"""An evaluated object's meshes and points as arrays, with its instances made real."""

import functools
import itertools
import zlib
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from typing import Any

import bpy
import numpy as np

from ..shot.shapes import Array, Geometry, Layer, joined
from .arrays import LAYOUTS, bulk, column, corner_vertices
from .look import corner_layers

GEOMETRY_TYPES = ("MESH", "CURVE", "SURFACE", "FONT", "META", "CURVES", "POINTCLOUD")


class DisabledError(Exception):
    """Blender does not evaluate the object, since it or its collection is disabled in viewports."""


def read_object(obj: Any, depsgraph: Any, **options: Any) -> Geometry | None:
    return copy_object(obj, depsgraph, **options)()


def copy_object(obj: Any, depsgraph: Any, *, points: bool = False, **options: Any) -> Callable[[], Geometry | None]:
    """Copies its data, with the `options` of a `Reader`. The function that it gives puts that together, on any thread.

    The result is its faces, in its own space and Blender's units. With `points`, its point clouds are taken first,
    and bare vertices if there is nothing else.
    """
    evaluated = obj.evaluated_get(depsgraph)
    if obj.hide_viewport or not evaluated.is_evaluated:
        raise DisabledError
    copied = Reader(depsgraph, **options).of_object(evaluated)

    @functools.cache
    def assemble() -> Geometry | None:
        parts = list(copied)
        clouds = [part for part, is_cloud in parts if is_cloud]
        meshes = [part for part, _ in parts if part.is_mesh]
        chosen = (clouds or meshes or [part for part, _ in parts]) if points else meshes
        return joined(chosen) if chosen else None

    return assemble


def keeps_its_shape(obj: Any) -> bool:
    """Whether it is sure to, so that it need be read only once."""
    return obj.type == "MESH" and not (
        obj.modifiers or obj.data.shape_keys or obj.data.animation_data or obj.is_instancer
    )


Parts = Iterable[tuple[Geometry, bool]]
"""Pieces of geometry, and whether each is from a point cloud. Going through them touches none of Blender's data."""


@dataclass
class Reader:
    depsgraph: Any
    names: Collection[str] = ()
    """The attributes and vertex groups to read, where there are such."""
    uvs: bool = False
    look: bool = False
    weights: bool = True
    """Otherwise a vertex group is 1 everywhere, which is far quicker."""

    def of_object(self, obj: Any) -> Parts:
        if obj.type in GEOMETRY_TYPES:
            try:
                geometry = obj.evaluated_geometry()
            except TypeError as cause:
                raise DisabledError from cause
            return self.of_set(geometry, obj, obj.material_slots)
        is_instance = obj.instance_type == "COLLECTION" and obj.instance_collection
        return self.of_collection(obj.instance_collection) if is_instance else ()

    def of_collection(self, collection: Any) -> Parts:
        found = []
        for member in (member for member in collection.original.all_objects if not member.hide_viewport):
            evaluated = member.evaluated_get(self.depsgraph)
            matrix = np.array(evaluated.matrix_world)
            matrix[:3, 3] -= collection.instance_offset
            found.append(placed(self.of_object(evaluated), matrix))
        return itertools.chain(*found)

    def of_set(self, geometry: Any, owner: Any, object_slots: Any = ()) -> Parts:
        found = []
        if geometry.mesh and len(geometry.mesh.vertices):
            found.append(self.of_mesh(geometry.mesh, owner, object_slots))
        if geometry.pointcloud and len(geometry.pointcloud.points):
            cloud = geometry.pointcloud
            attributes = {name: values for name in self.names if (values := point_values(cloud, name)) is not None}
            found.append([(Geometry(column(cloud.attributes["position"]), attributes=attributes), True)])
        if instances := geometry.instances_pointcloud():
            references = [self.of_reference(it, owner) for it in geometry.instance_references()]
            matrices = bulk(instances.attributes["instance_transform"].data, "value", np.float32, 16)
            found.append(instanced(references, column(instances.attributes[".reference_index"])[:, 0], matrices))
        return itertools.chain(*found)

    def of_reference(self, reference: Any, owner: Any) -> Parts:
        if isinstance(reference, bpy.types.Object):
            return self.of_object(reference.evaluated_get(self.depsgraph))
        if isinstance(reference, bpy.types.Collection):
            return self.of_collection(reference)
        return () if reference is None else self.of_set(reference, owner)

    def of_mesh(self, mesh: Any, owner: Any, object_slots: Any) -> Parts:
        attributes = {name: it for name in self.names if (it := self.vertex_values(mesh, owner, name)) is not None}
        shape = Geometry(column(mesh.attributes["position"]), attributes=attributes)
        if not len(mesh.polygons):
            return [(shape, False)]
        layer = mesh.uv_layers.active if self.uvs else None
        uvs = bulk(layer.uv, "vector", np.float32, 2) if layer else None
        look = dict(corner_layers(mesh, object_slots)) if self.look else {}
        return triangulated(shape, bulk(mesh.loop_triangles, "loops", np.uint32, 3), corner_vertices(mesh), uvs, look)

    def vertex_values(self, mesh: Any, owner: Any, name: str) -> Array | None:
        """An attribute or a vertex group."""
        if (values := point_values(mesh, name)) is not None:
            return at_vertices(mesh, mesh.attributes[name].domain, values)
        if (group := owner.vertex_groups.get(name)) is None:
            return None
        return weights(mesh, group.index) if self.weights else np.ones((len(mesh.vertices), 1), np.float32)


def placed(parts: Parts, matrix: Array) -> Parts:
    return ((part.transformed(matrix), is_cloud) for part, is_cloud in parts)


def instanced(references: list[Parts], indices: Array, matrices: Array) -> Parts:
    known = [list(parts) for parts in references]
    for index, matrix in zip(indices, matrices, strict=True):
        yield from placed(known[index], matrix.reshape(4, 4).T)


def triangulated(
    shape: Geometry, corners: Array, vertices: Array, uvs: Array | None, look: dict[Layer, Array]
) -> Parts:
    """`corners` has the three of each triangle, and the other arrays have a row for each corner of the polygons."""
    vertices, look = vertices.astype(np.uint32), {layer: values[corners] for layer, values in look.items()}
    uvs = None if uvs is None else np.nan_to_num(uvs[corners])
    yield replace(shape, triangles=vertices[corners], uvs=uvs, topology=zlib.crc32(vertices.data), look=look), False


def point_values(data: Any, name: str) -> Array | None:
    attribute = data.attributes.get(name)
    return column(attribute) if attribute and attribute.data_type in LAYOUTS else None


def at_vertices(mesh: Any, domain: str, values: Array) -> Array:
    """Values on faces, edges or corners are averaged at each vertex."""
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
