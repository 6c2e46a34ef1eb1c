"""What a mesh is shaded with."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..shot.shapes import COLOUR, MATERIAL, NORMAL, UV, Array, Layer
from .arrays import bulk, column, corner_vertices


def corner_layers(mesh: Any, object_slots: Any) -> Iterator[tuple[Layer, Array]]:
    """Values for each corner of its polygons."""
    sizes = bulk(mesh.polygons, "loop_total", np.int32, 1)[:, 0]
    slots = mesh.attributes.get("material_index")
    indices = column(slots) if slots else np.zeros((len(sizes), 1), np.int32)
    yield MATERIAL, material_ids(mesh, object_slots).take(indices, mode="clip").repeat(sizes, axis=0)
    yield NORMAL, bulk(mesh.corner_normals, "vector", np.float32, 3)
    for uv_map in mesh.uv_layers:
        values = np.nan_to_num(bulk(uv_map.uv, "vector", np.float32, 2))
        yield from named(UV, uv_map.name, values, is_default=uv_map.active_render)
    for colours in mesh.color_attributes:
        values = column(colours)[corner_vertices(mesh)] if colours.domain == "POINT" else column(colours)
        yield from named(COLOUR, colours.name, values, is_default=colours.name == mesh.attributes.default_color_name)


def named(default: Layer, name: str, values: Array, *, is_default: bool) -> Iterator[tuple[Layer, Array]]:
    yield default._replace(name=name), values
    if is_default:
        yield default, values


def material_ids(mesh: Any, object_slots: Any) -> Array:
    """The `session_uid` of each slot's material, or 0. The object may put its own in the place of the mesh's."""
    materials = list(mesh.materials) or [None]
    for index, slot in enumerate(object_slots[: len(materials)]):
        materials[index] = slot.material if slot.link == "OBJECT" else materials[index]
    return np.array([it.original.session_uid if it else 0 for it in materials], np.int64)
