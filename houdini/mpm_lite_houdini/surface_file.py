"""Reads a bake's surface. How Houdini would name the properties of a PLY file is not documented."""

from pathlib import Path

import numpy as np

import mpm_lite

from .attribute_map import AttributeMap
from .cook_output import Arrays
from .geometry import Array

_TYPES = {"float": "<f4", "int": "<i4"}
_FACE = np.dtype([("count", "u1"), ("corners", "<i4", 3)])


def read(path: Path, attribute_map: AttributeMap) -> tuple[Arrays, Array]:
    """Its vertices and triangles."""
    try:
        header, _, body = path.read_bytes().partition(b"end_header\n")
        lines = [line.split() for line in header.decode().splitlines()]
        counts = {line[1]: int(line[2]) for line in lines if line[0] == "element"}
        vertex = np.dtype([(line[2], _TYPES[line[1]]) for line in lines if line[0] == "property" and line[1] != "list"])
        rows = np.frombuffer(body, vertex, counts["vertex"])
        triangles = np.frombuffer(body, _FACE, counts["face"], rows.nbytes)["corners"]
    except (OSError, LookupError, ValueError) as cause:
        raise mpm_lite.InputError(f"{path} cannot be read: {cause}\n  help: bake again") from cause

    properties = {"P": ["x", "y", "z"], "v": ["vx", "vy", "vz"], "Jp": ["jp"]}
    properties |= {name: [name] for name in ("material", "age", "plastic_strain")}
    for name, item in attribute_map.carried.items():
        properties[name] = [f"{name}_{column}" for column in range(item["columns"])] if item["columns"] > 1 else [name]
    present = set(vertex.names or ())
    if "uv" in properties and "uv_0" not in present:
        properties["uv"][:2] = "s", "t"
    vertices = {
        name: np.column_stack([rows[column] for column in columns]) if len(columns) > 1 else rows[columns[0]]
        for name, columns in properties.items()
        if present.issuperset(columns)
    }
    return vertices, triangles
