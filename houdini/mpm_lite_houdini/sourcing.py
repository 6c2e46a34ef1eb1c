"""From the point attributes of Houdini's own MPM to the library's materials and clouds."""

import numpy as np

import mpm_lite

from .attribute_map import PIECE, RESULTS, TRACKED, AttributeMap
from .geometry import Array, Geometry
from .host import warn
from .parameters import Table, models, presets
from .settings import Source

_MOST_COLUMNS = 16

_HOUDINI_NAMES = {
    "youngs_modulus": "E",
    "poisson_ratio": "nu",
    "critical_compression": "c_compress",
    "critical_stretch": "c_stretch",
    "bulk_modulus": "k",
    "friction_angle": "sand_friction_angle",
    "cohesion": "sand_cohesion",
}


def material(source: Source, part: Geometry) -> Table:
    """The material for a source's cloud or mesh. Attributes that cannot vary by particle go into it."""
    table = dict(source.material)
    for parameter, (name, values) in _parameters(source, part).items():
        if len(part.triangles) or not _schemas(source)[parameter]["varies"]:
            table[parameter] = float(_mean(source, name, values, part))
    if "viscosity" in _schemas(source) and "viscosity" in part.attributes and not source.part.stock:
        warn(f"{source.label}: viscosity is ignored, since Houdini's runs from 0 to 1. Set Viscosity on this node")
    return table


def own_velocity(source: Source, mesh: Geometry) -> Array:
    """What the `v` of a mesh adds to the velocity of the particles that fill it."""
    velocities = _velocities(source, mesh)
    return np.zeros(3) if velocities is None else _mean(source, "v", velocities, mesh)


def carry_uniform_attributes(mesh: Geometry, attribute_map: AttributeMap, tracked: list[str]) -> None:
    """Gives the particles of the map's last material, which fill the mesh, what is the same at all its points."""
    results = RESULTS | {TRACKED[key] for key in tracked}
    for name, attribute in () if mesh.is_empty else mesh.attributes.items():
        first = attribute.values[0]
        value = first.tolist() if attribute.strings is None else attribute.strings[first]
        if name not in results and value != "" and np.isfinite(first).all() and (attribute.values == first).all():
            material = len(attribute_map.sources) - 1
            attribute_map.uniform.append(
                {"material": material, "name": name, "meaning": attribute.meaning, "value": value}
            )


def add_cloud(
    assets: mpm_lite.Assets, name: str, source: Source, cloud: Geometry, attribute_map: AttributeMap, tracked: list[str]
) -> None:
    """The library turns a cloud's own `orient` on from where it starts, so that is always handed over."""
    results = RESULTS | ({"F"} if "deformation" in tracked else set())
    assets.add_points(name, cloud.positions, _velocities(source, cloud))
    for parameter, (_, values) in _parameters(source, cloud).items():
        if _schemas(source)[parameter]["varies"]:
            assets.add_point_attribute(name, parameter, values)
    for key, attribute in cloud.attributes.items():
        if attribute.columns > _MOST_COLUMNS:
            warn(f"{source.label}: {key} is not carried through, since it has more than {_MOST_COLUMNS} components")
        elif not np.isfinite(attribute.values).all():
            warn(f"{source.label}: {key} is not carried through, since not all of its values are finite")
        elif key not in results:
            assets.add_point_attribute(name, *attribute_map.encode(key, attribute))
    if source.keys.get("pieces") and PIECE not in cloud.attributes:
        assets.add_point_attribute(name, PIECE, _pieces_by_name(source, cloud))


def _pieces_by_name(source: Source, cloud: Geometry) -> Array:
    names = cloud.attributes.get("name")
    if names is None or names.strings is None:
        problem = f"{source.label} takes its pieces from the input, but its points have no attribute piece or name"
        raise mpm_lite.InputError(f"{problem}\n  help: give them one, or set Pieces to Voronoi")
    return names.values


def _schemas(source: Source) -> Table:
    schemas: Table = models()[presets()[source.material["preset"]]["model"]]["properties"]
    return schemas


def _parameters(source: Source, part: Geometry) -> dict[str, tuple[str, Array]]:
    """The name and values of the attribute that sets each parameter, for those that one does."""
    found = {}
    for parameter in _schemas(source):
        name = next((name for name in (parameter, _HOUDINI_NAMES.get(parameter)) if name in part.attributes), None)
        # Houdini's own nodes give these no unit.
        if name is None or name == "viscosity" or (name == "sand_cohesion" and source.part.stock):
            continue
        attribute = part.attributes[name]
        if attribute.columns != 1 or attribute.strings is not None:
            raise mpm_lite.InputError(f"{source.label}: the point attribute {name} must be a single number")
        found[parameter] = name, attribute.values
    return found


def _velocities(source: Source, part: Geometry) -> Array | None:
    attribute = part.attributes.get("v")
    if attribute is not None and attribute.columns != 3:
        raise mpm_lite.InputError(f"{source.label}: the point attribute v must be a vector")
    return None if attribute is None else attribute.values


def _mean(source: Source, name: str, values: Array, part: Geometry) -> Array:
    if (values != values[0]).any():
        reason = "within geometry that is filled" if len(part.triangles) else "by particle"
        warn(f"{source.label}: {name} cannot vary {reason}, so its mean is used")
    return np.asarray(values.mean(axis=0, dtype=np.float64))
