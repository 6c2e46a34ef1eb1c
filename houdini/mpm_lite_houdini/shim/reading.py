"""From hou.Geometry to arrays."""

import re
from collections.abc import Sequence
from functools import reduce
from typing import Any

import hou
import numpy as np

import mpm_lite

from .. import bgeo
from ..geometry import Array, Attribute, Geometry
from ..height_field import solid_under
from ..host import Input

_VDB_FROM_VOLUME, _POLYGONS_FROM_VDB, _SDF_FROM_FOG = 1, 2, 1
_GUESSED_GROUP, _POINT_GROUP = 0, 3
_CONTACT_GRIDS = ("friction", "sticky")
"""An MPM Collider may have these beside its surface."""


def read_input(geometry: hou.Geometry, group: str, index: Input, *, with_packed_attributes: bool = False) -> Geometry:
    """Whatever has a surface becomes triangles."""
    names = ("particlesep", "gridscale") if index == Input.CONTAINER else ()
    detail = {name: _number(geometry, name) for name in names if geometry.findGlobalAttrib(name)}
    ignored: list[str] = []
    terrain: list[Geometry] = []
    geometry = _only(geometry, group)
    if not _has_only_polygons(geometry):
        geometry = _unpacked(geometry, "*" if with_packed_attributes else "")
        terrain = _take_height_fields(geometry)
        if terrain and index == Input.SOURCES:
            raise mpm_lite.InputError("a source is a height field\n  help: put a Convert HeightField SOP after it")
        geometry = _run("convert", _with_volumes_meshed(geometry, ignored))
    triangles = np.zeros((0, 3), np.int32)
    if count(geometry, "primitivecount"):
        geometry = _run("divide", geometry)
        triangles = _triangles(geometry)[:, ::-1]
    points = read_points(geometry, with_attributes=index == Input.SOURCES)
    whole = reduce(Geometry.joined, terrain, Geometry(points.positions, triangles))
    return Geometry(whole.positions, whole.triangles, points.attributes, detail, (*ignored, *points.ignored))


def read_primitive_strings(geometry: hou.Geometry, group: str, name: str) -> list[str]:
    """Before it is unpacked, since a packed piece has its name on the outside."""
    return list(dict.fromkeys(_primitive_strings(_only(geometry, group), name)))


def read_points(geometry: hou.Geometry, *, with_attributes: bool = True) -> Geometry:
    attributes, ignored = {}, []
    for attribute in sorted(geometry.pointAttribs(), key=hou.Attrib.name):
        name, kind, size = attribute.name(), attribute.dataType(), attribute.size()
        if name != "P" and not with_attributes:
            continue
        if attribute.isArrayType() or kind == hou.attribData.Dict or (kind == hou.attribData.String and size > 1):
            ignored.append(f"the point attribute {name} is ignored, since it is an array or a dictionary")
        elif kind == hou.attribData.String:
            attributes[name] = Attribute.of_strings(geometry.pointStringAttribValues(name))
        else:
            values: Array = (
                np.frombuffer(geometry.pointFloatAttribValuesAsString(name), np.float32)
                if kind == hou.attribData.Float
                else np.frombuffer(geometry.pointIntAttribValuesAsString(name), np.int32)
            )
            meaning = str(attribute.options().get("type", ""))
            attributes[name] = Attribute(values.reshape(-1, size) if size > 1 else values, meaning)
    return Geometry(attributes.pop("P").values, attributes=attributes, ignored=ignored)


def count(geometry: hou.Geometry, intrinsic: str) -> int:
    """pointCount() and primCount() are newer than Houdini 20.5."""
    value = geometry.intrinsicValue(intrinsic)
    assert isinstance(value, int)
    return value


def _only(geometry: hou.Geometry, group: str) -> hou.Geometry:
    return _run("blast", geometry, group=group, grouptype=_group_type(geometry, group), negate=1) if group else geometry


def _group_type(geometry: hou.Geometry, group: str) -> int:
    """Blast can tell the type of a named group, but not of numbers or of a pattern such as @name=left."""
    names = re.findall(r"@(\w+)", group)
    is_of_points = any(geometry.findPointAttrib(name) and not geometry.findPrimAttrib(name) for name in names)
    return _POINT_GROUP if is_of_points or not count(geometry, "primitivecount") else _GUESSED_GROUP


def _has_only_polygons(geometry: hou.Geometry) -> bool:
    return geometry.countPrimType(hou.primType.Polygon) == count(geometry, "primitivecount")


def _primitive_strings(geometry: hou.Geometry, name: str) -> tuple[str, ...]:
    attribute = geometry.findPrimAttrib(name)
    is_text = attribute is not None and attribute.dataType() == hou.attribData.String
    return geometry.primStringAttribValues(name) if is_text else ()


def _unpacked(geometry: hou.Geometry, attributes: str) -> hou.Geometry:
    """A copy, which can be changed. Unpack drops whatever is in its group and is not packed."""
    if packed := [str(prim.number()) for prim in geometry.prims() if isinstance(prim, hou.PackedPrim)]:
        return _run("unpack", geometry, group=" ".join(packed), limit_iterations=0, transfer_attributes=attributes)
    copy = hou.Geometry()
    copy.merge(geometry)
    return copy


def _take_height_fields(geometry: hou.Geometry) -> list[Geometry]:
    """Removes them, and their other layers, such as `mask`."""
    volumes = [it for it in geometry.primsOfType(hou.primType.Volume) if isinstance(it, hou.Volume)]
    fields = [_height_field(volume) for volume in volumes if volume.isHeightField()]
    if fields:
        _delete(geometry, [volume for volume in volumes if volume.isHeightField() or volume.resolution()[2] == 1])
    return fields


def _height_field(volume: hou.Volume) -> Geometry:
    columns, rows, layers = volume.resolution()
    heights = np.frombuffer(volume.allVoxelsAsString(), np.float32)
    if min(columns, rows) < 2 or layers != 1 or not np.isfinite(heights).all():
        raise mpm_lite.InputError("a height field must have at least 2 by 2 voxels in x and y, and finite heights")
    corners = (0, 0, 0), (columns - 1, 0, 0), (0, rows - 1, 0)
    origin, right, far = (np.array(volume.indexToPos(corner)) for corner in corners)
    across, along = (right - origin) / (columns - 1), (far - origin) / (rows - 1)
    return solid_under(heights.reshape(rows, columns), origin, across, along)


def _delete(geometry: hou.Geometry, prims: Sequence[hou.Prim]) -> None:
    geometry.deletePrims(prims)
    geometry.incrementAllDataIds()


def _with_volumes_meshed(geometry: hou.Geometry, ignored: list[str]) -> hou.Geometry:
    volumes = [*geometry.primsOfType(hou.primType.Volume), *geometry.primsOfType(hou.primType.VDB)]
    names, others = _primitive_strings(geometry, "name"), []
    for volume in volumes:
        name = names[volume.number()] if names else ""
        is_float = not isinstance(volume, hou.VDB) or volume.dataType() == hou.vdbData.Float
        if name in _CONTACT_GRIDS or not is_float:
            reason = "a collider has one value all over" if is_float else "it does not hold floats"
            ignored.append(f"{f'the volume {name}' if name else 'a VDB'} is ignored, since {reason}")
            others.append(volume)
    if others:
        _delete(geometry, others)
    if len(volumes) == len(others):
        return geometry
    geometry = _run("convertvdb", geometry, conversion=_VDB_FROM_VOLUME, vdbclass=_SDF_FROM_FOG)
    return _run("convertvdb", geometry, conversion=_POLYGONS_FROM_VDB)


def _triangles(geometry: hou.Geometry) -> Array:
    try:
        return bgeo.read_triangles(geometry.data())
    except ValueError:
        # Far slower, but it passes over curves, and needs no knowledge of the format.
        polygons = (prim for prim in geometry.prims() if isinstance(prim, hou.Polygon) and prim.isClosed())
        corners = ([vertex.point().number() for vertex in polygon.vertices()] for polygon in polygons)
        return np.array([points for points in corners if len(points) == 3], np.int32).reshape(-1, 3)


def _number(geometry: hou.Geometry, name: str) -> float:
    value = geometry.attribValue(name)
    if not isinstance(value, int | float):
        raise mpm_lite.InputError(f"the detail attribute {name} must be a single number")
    # It was typed in as a decimal, and stored in 32 bits.
    return float(f"{value:.7g}")


def _run(name: str, geometry: hou.Geometry, **parameters: Any) -> hou.Geometry:
    verb, result = hou.sopNodeTypeCategory().nodeVerb(name), hou.Geometry()
    if not isinstance(verb, hou.SopVerb):
        raise mpm_lite.Error(f"this Houdini has no verb for the {name} SOP")
    try:
        verb.setParms(parameters)
        verb.execute(result, [geometry])
    except hou.OperationFailed as cause:
        given = f" with {parameters}" if parameters else ""
        raise mpm_lite.InputError(f"the {name} SOP fails on an input{given}: {cause.instanceMessage()}") from cause
    return result
