"""Shows a carried mesh with its sources' materials, uv maps, colours and normals.

A bake's files have none of those. So a hidden object holds the mesh with all of them, and each file only moves it.
"""

import functools
import zlib
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ..reading.arrays import LAYOUTS
from ..shot.shapes import COLOUR, MATERIAL, NORMAL, UV, Array, Geometry, Layer
from . import formats
from .additions import Addition
from .inputs import Inputs

REST_FILE = "sources.mpm-lite.ply"
TAG = "mpm_lite_look"
"""On the hidden object: the checksum of the rest file that it was made for, and the number of vertices there."""
HAS_MATERIAL = "has_material"


def is_wanted(settings: Any) -> bool:
    return bool(settings.use_source_look and "MESH" in formats.displays(settings))


def checksum(folder: Path) -> str:
    try:
        return file_checksum(folder / REST_FILE, (folder / REST_FILE).stat().st_mtime_ns)
    except OSError:
        return ""


@functools.lru_cache(maxsize=64)
def file_checksum(path: Path, _changed: int) -> str:
    return f"{zlib.crc32(path.read_bytes()):08x}"


def vertices_in(folder: Path, holder: Any) -> int:
    """How many the bake's files have, or 0 if the hidden object was not made for their mesh."""
    return int(holder[TAG]["vertices"]) if holder and TAG in holder and holder[TAG]["rest"] == checksum(folder) else 0


def create(name: str, shape: Geometry, folder: Path, file_vertices: int, scale: float) -> Any:
    """The hidden object. It is in no scene, and is saved because the playback modifier uses it."""
    mesh, count = bpy.data.meshes.new(name), len(shape.triangles)
    mesh.vertices.add(len(shape.positions))
    mesh.loops.add(3 * count)
    mesh.polygons.add(count)
    mesh.attributes["position"].data.foreach_set("vector", shape.positions.ravel())
    mesh.loops.foreach_set("vertex_index", shape.triangles.astype(np.int32).ravel())
    mesh.polygons.foreach_set("loop_start", np.arange(0, 3 * count, 3, dtype=np.int32))
    mesh.update(calc_edges=True)

    for label, values in shape.attributes.items():
        # The whole numbers of a file arrive as floats.
        store(mesh, Layer("INT" if label == "file_vertex" else "FLOAT", label), "POINT", values)
    store(mesh, Layer("FLOAT_VECTOR", "rest_position"), "POINT", shape.positions / scale)
    store_materials(mesh, shape.look[MATERIAL][:, 0, 0])
    if default := store_layers(mesh, shape, UV):
        mesh.uv_layers[default].active_render, mesh.uv_layers.active = True, mesh.uv_layers[default]
    if default := store_layers(mesh, shape, COLOUR):
        mesh.attributes.default_color_name = mesh.attributes.active_color_name = default
    # These bend with the mesh. The faces of a cut have zeros, and so keep their own.
    mesh.normals_split_custom_set(unit_vectors(shape.look[NORMAL].reshape(-1, 3)).tolist())

    holder = bpy.data.objects.new(name, mesh)
    holder[TAG] = {"rest": checksum(folder), "vertices": file_vertices}
    return holder


def discard(holder: Any) -> None:
    """Unless another solver uses it, as a duplicate does."""
    if holder and not holder.users:
        bpy.data.batch_remove([holder, holder.data])


def unit_vectors(vectors: Array) -> Array:
    units: Array = vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-30)
    return units


def store(mesh: Any, layer: Layer, domain: str, values: Array) -> str:
    """Gives the name that Blender has given it."""
    attribute, (field, dtype, _) = mesh.attributes.new(layer.name, layer.kind, domain), LAYOUTS[layer.kind]
    attribute.data.foreach_set(field, np.ascontiguousarray(values, dtype).ravel())
    return str(attribute.name)


def store_materials(mesh: Any, ids: Array) -> None:
    known = {material.session_uid: material for material in bpy.data.materials}
    used, indices = np.unique(ids, return_inverse=True)
    for number in used.tolist():
        mesh.materials.append(known.get(number))
    store(mesh, Layer("INT", "material_index"), "FACE", indices)
    store(mesh, Layer("BOOLEAN", HAS_MATERIAL), "FACE", np.isin(ids, list(known)))


def store_layers(mesh: Any, shape: Geometry, default: Layer) -> str | None:
    """Those of one kind. Gives the name of the default one, which is a new one if the sources disagree about it."""
    layers = {layer: values for layer, values in shape.look.items() if layer.kind == default.kind and layer.name}
    chosen = None
    if default in shape.look:
        is_same = (layer for layer, values in layers.items() if np.array_equal(values, shape.look[default]))
        chosen = next(is_same, default)
        layers = {chosen: shape.look[chosen]} | layers
    names = {it: store(mesh, it._replace(name=it.name or "Default"), "CORNER", layers[it]) for it in layers}
    return names[chosen] if chosen else None


class SourceLook(Addition):
    @staticmethod
    def inputs(materials: int) -> Inputs:
        return {
            "Look": ("Object", None, "The carried mesh with its sources' materials, uv maps and colours"),
            "Look Vertices": ("Int", 0, "How many a file must have to take that look. With 0, none does"),
        }

    def splice_in(self) -> None:
        self.splice_carried_mesh(self.with_look)
        # Points can have no field for a selection, and in a graph from the first release they share those nodes.
        has_material = self.switch("FLOAT", self.given["Mesh"], 0, self.attribute(HAS_MATERIAL))
        for node in self.earlier_nodes:
            if node.bl_idname == "GeometryNodeSetShadeSmooth" and node.domain == "FACE":
                for mesh in (node, *fed_by(node, "GeometryNodeSwitch")):
                    self.spare(mesh, has_material)

    def with_look(self, imported: Any) -> Any:
        def from_file(field: Any, kind: str = "FLOAT") -> Any:
            return self.sampled(imported, field, self.attribute("file_vertex", "INT"), kind)

        def size(geometry: Any, count: str) -> Any:
            return self.node("GeometryNodeAttributeDomainSize", geometry, output=count)

        mesh = self.node("GeometryNodeObjectInfo", self.given["Look"], output="Geometry")
        # A file lacks the faces whose particles a sink has taken, or a transition has changed.
        is_gone = self.math(
            "LESS_THAN", from_file(self.node("GeometryNodeInputMeshVertexNeighbors", output="Face Count")), 1
        )
        has_all = self.math("COMPARE", size(imported, "Face Count"), size(mesh, "Face Count"), 0)
        mesh = self.switch("GEOMETRY", has_all, self.node("GeometryNodeDeleteGeometry", mesh, is_gone), mesh)
        for name in ("vx", "vy", "vz"):
            mesh = self.node("GeometryNodeStoreNamedAttribute", mesh, None, name, from_file(self.attribute(name)))
        place = from_file(self.node("GeometryNodeInputPosition"), "FLOAT_VECTOR")
        fits = self.math("COMPARE", size(imported, "Point Count"), self.given["Look Vertices"], 0)
        return self.switch("GEOMETRY", fits, imported, self.node("GeometryNodeSetPosition", mesh, None, place))

    def spare(self, mesh: Any, faces: Any) -> None:
        """Keeps the row of nodes that paint what the node `mesh` gives off those faces."""
        for node in fed_by(mesh, "GeometryNodeSetMaterial"):
            self.feed(node.inputs["Selection"], self.math("SUBTRACT", self.linked_to(node, "Selection") or 1, faces))
            self.spare(node, faces)


def fed_by(node: Any, kind: str) -> list[Any]:
    return [link.to_node for link in node.outputs[0].links if link.to_node.bl_idname == kind]
