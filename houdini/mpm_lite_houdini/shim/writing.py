"""From arrays to hou.Geometry."""

from contextlib import suppress
from pathlib import Path

import hou
import numpy as np

import mpm_lite

from .. import bgeo
from ..cook_output import CookOutput
from ..geometry import Attribute, Geometry
from .reading import count


def write_output(target: hou.Geometry, output: CookOutput) -> None:
    target.clear()
    if output.particles is not None:
        target.merge(build(output.particles))
    if output.rigid_bodies is not None:
        target.merge(build(output.rigid_bodies))
    if output.secondary is not None:
        secondary = build(output.secondary)
        secondary.createPointGroup("secondary").add(secondary.points())
        target.merge(secondary)
    if output.surface is not None:
        surface = build(output.surface)
        surface.addAttrib(hou.attribType.Prim, "name", "")
        surface.setPrimStringAttribValues("name", ["surface"] * len(output.surface.triangles))
        target.merge(surface)
    if output.volumes is not None:
        volumes = load(output.volumes)
        # Houdini's renderers and nodes look for `vel`.
        names = volumes.primStringAttribValues("name")
        volumes.setPrimStringAttribValues("name", ["vel" if name == "velocity" else name for name in names])
        target.merge(volumes)
    for name, value in output.detail.items():
        target.addAttrib(hou.attribType.Global, name, value)
        target.setGlobalAttribValue(name, value)


def build(geometry: Geometry) -> hou.Geometry:
    result = load_in_bulk(geometry)
    if result is None:
        result = hou.Geometry()
        result.createPoints(geometry.positions.tolist())
        result.createPolygons(geometry.triangles[:, ::-1].tolist())
    for name, attribute in geometry.attributes.items():
        _add_attribute(result, name, attribute)
    return result


def load_in_bulk(geometry: Geometry) -> hou.Geometry | None:
    """Its points and triangles, or None if this Houdini does not take our bytes."""
    result = hou.Geometry()
    with suppress(hou.OperationFailed):
        result.load(bgeo.write(geometry.positions, geometry.triangles[:, ::-1]))
    counts = count(result, "pointcount"), count(result, "primitivecount")
    return result if counts == (len(geometry.positions), len(geometry.triangles)) else None


def load(path: Path) -> hou.Geometry:
    geometry = hou.Geometry()
    try:
        geometry.loadFromFile(path.as_posix())
    except hou.OperationFailed as cause:
        raise mpm_lite.InputError(f"{path} cannot be read: {cause.instanceMessage()}") from cause
    return geometry


def _add_attribute(geometry: hou.Geometry, name: str, attribute: Attribute) -> None:
    if attribute.strings is not None:
        geometry.addAttrib(hou.attribType.Point, name, "")
        geometry.setPointStringAttribValues(name, np.array(attribute.strings, object)[attribute.values].tolist())
        return
    is_float = attribute.values.dtype.kind == "f"
    # The default goes to the points of the surface and the volumes, which are no particles.
    default = 0.0 if is_float else -1 if name == "id" else 0
    added = geometry.addAttrib(hou.attribType.Point, name, (default,) * attribute.columns)
    if attribute.meaning:
        added.setOption("type", attribute.meaning)
    if is_float:
        geometry.setPointFloatAttribValuesFromString(name, attribute.values.astype(np.float32, copy=False).tobytes())
    else:
        geometry.setPointIntAttribValuesFromString(name, attribute.values.astype(np.int32, copy=False).tobytes())
