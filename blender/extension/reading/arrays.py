"""Copies Blender's data in bulk."""

from typing import Any

import numpy as np

from ..shot.shapes import Array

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


def bulk(items: Any, name: str, dtype: Any, columns: int) -> Array:
    values = np.empty((len(items), columns), dtype)
    items.foreach_get(name, values.ravel())
    return values


def column(attribute: Any) -> Array:
    return bulk(attribute.data, *LAYOUTS[attribute.data_type])


def corner_vertices(mesh: Any) -> Array:
    return column(mesh.attributes[".corner_vert"])[:, 0]
