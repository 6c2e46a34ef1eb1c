"""Reads a bake's PLY files. How Houdini would name their properties is not documented."""

from pathlib import Path

import numpy as np

import mpm_lite

from .attribute_map import AttributeMap
from .cook_output import Arrays, Surface
from .geometry import Array

_TYPES = {"float": "<f4", "int": "<i4"}
_FACE = np.dtype([("count", "u1"), ("corners", "<i4", 3)])
_MOTION = {"P": ["x", "y", "z"], "v": ["vx", "vy", "vz"]}


def read_surface(path: Path, attribute_map: AttributeMap) -> Surface:
    rows, triangles = _read(path)
    properties = _MOTION | {"Jp": ["jp"]} | {name: [name] for name in ("material", "age", "plastic_strain")}
    for name, item in attribute_map.carried.items():
        properties[name] = [f"{name}_{column}" for column in range(item["columns"])] if item["columns"] > 1 else [name]
    if "uv" in properties and "uv_0" not in (rows.dtype.names or ()):
        properties["uv"][:2] = "s", "t"
    return Surface(_gathered(rows, properties), triangles, _gathered(rows, {"N": ["nx", "ny", "nz"]}).get("N"))


def read_secondary(path: Path) -> Arrays:
    properties = _MOTION | {"pscale": ["radius"], "id": ["pid"], "orient": [f"orient_{n}" for n in range(4)]}
    return _gathered(_read(path)[0], properties | {name: [name] for name in ("age", "life", "kind", "material")})


def _read(path: Path) -> tuple[Array, Array]:
    try:
        header, _, body = path.read_bytes().partition(b"end_header\n")
        lines = [line.split() for line in header.decode().splitlines()]
        counts = {line[1]: int(line[2]) for line in lines if line[0] == "element"}
        vertex = np.dtype([(line[2], _TYPES[line[1]]) for line in lines if line[0] == "property" and line[1] != "list"])
        rows = np.frombuffer(body, vertex, counts["vertex"])
        return rows, np.frombuffer(body, _FACE, counts.get("face", 0), rows.nbytes)["corners"]
    except (OSError, LookupError, ValueError) as cause:
        raise mpm_lite.InputError(f"{path} cannot be read: {cause}\n  help: bake again") from cause


def _gathered(rows: Array, properties: dict[str, list[str]]) -> Arrays:
    """An array for each list of properties that the file has."""
    return {
        name: np.column_stack([rows[column] for column in columns]) if len(columns) > 1 else rows[columns[0]]
        for name, columns in properties.items()
        if set(columns).issubset(rows.dtype.names or ())
    }
