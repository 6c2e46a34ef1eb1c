"""The third input: the resolution, and the walls."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

import mpm_lite

from . import stock
from .geometry import Array, Geometry
from .host import Host, Input, warn
from .parameters import Table, scene_schema, table
from .upstream import Part, StartInputs, follows_stock, parts_of

_RESOLUTION = ("particlesep", "gridscale")
_BOUND_TYPES = ("opened", "closed", "delete")
_SIDES = ("xneg", "yneg", "zneg", "xpos", "ypos", "zpos")

_Wall = tuple[str, Array, Array]
"""Its bound type, a point on it, and its normal, which points inwards."""


@dataclass(frozen=True)
class Container:
    particlesep: float
    gridscale: float
    tables: Table = field(default_factory=dict)
    """Of the scene: `domain` and `walls`, or planes among the `colliders` and `sinks`."""

    @classmethod
    def of(cls, host: Host, start: StartInputs) -> "Container":
        parts = parts_of(host, Input.CONTAINER, start)
        if own := [part for part in parts if part.stock]:
            return _of_stock_node(host, start, own[0], len(parts))
        part = Part((Input.CONTAINER,))
        geometry = start.geometry(host, part)
        particlesep, gridscale = (geometry.detail.get(name, host.setting(name)) for name in _RESOLUTION)
        if not host.is_wired(part.route):
            return cls(particlesep, gridscale)
        if follows_stock(host, Input.CONTAINER) and start.primitive_strings(host, part, "boundtype"):
            walls = _by_bound_type(host, start, part)
            return cls(particlesep, gridscale, _planes(walls, table(host, "wall_{}", "friction")))
        if geometry.is_empty or not np.ptp(geometry.positions, axis=0).all():
            warn("the container has no walls, since its geometry is empty or flat")
            return cls(particlesep, gridscale)
        low, high = _bounds(geometry)
        walls_table = table(host, "wall_{}", *scene_schema()["properties"]["walls"]["properties"])
        return cls(
            particlesep, gridscale, {"domain": {"min": low.tolist(), "max": high.tolist()}, "walls": walls_table}
        )


def _of_stock_node(host: Host, start: StartInputs, part: Part, count: int) -> Container:
    route, shape = part.stock, Part((*part.stock, 0))
    if count > 1:
        raise mpm_lite.InputError(f"other geometry is merged with {part.name}\n  help: wire in one MPM Container alone")
    if part.route != route:
        warn(f"{part.name} is read from its parameters, so what {host.node(part.route).name} does to it is ignored")
    particlesep, gridscale = (stock.value(host, route, name) for name in _RESOLUTION)
    is_alike = stock.value(host, route, "allboundsoverride")
    kinds = [stock.choice(host, route, "allbounds" if is_alike else side, _BOUND_TYPES) for side in _SIDES]
    geometry = start.geometry(host, shape)
    if stock.choice(host, route, "geotype", ("box", "convex")) == "convex":
        walls = _faces(kinds[0], geometry, geometry) if is_alike else _by_bound_type(host, start, shape)
    else:
        size, centre, below, above = (
            np.array(stock.value(host, route, name)) for name in ("size", "center", "minpad", "maxpad")
        )
        low, high = (centre - size / 2, centre + size / 2) if geometry.is_empty else _bounds(geometry)
        walls = zip(kinds, [low - below] * 3 + [high + above] * 3, [*np.eye(3), *-np.eye(3)], strict=True)
    tables = _planes(walls, stock.contact(host, route, particlesep * gridscale))
    if tables and host.is_animated(shape.route):
        warn(f"the input of {part.name} is animated, but only its shape at the start frame counts")
    return Container(particlesep, gridscale, tables)


def _bounds(geometry: Geometry) -> tuple[Array, Array]:
    return geometry.positions.min(axis=0), geometry.positions.max(axis=0)


def _by_bound_type(host: Host, start: StartInputs, part: Part) -> Iterator[_Wall]:
    for kind in start.primitive_strings(host, part, "boundtype"):
        if kind not in (*_BOUND_TYPES, ""):
            raise mpm_lite.InputError(f'the container has the boundtype "{kind}"\n  help: use opened, closed or delete')
        if kind in _BOUND_TYPES[1:]:
            faces = start.geometry(host, part._replace(group=f"@boundtype={kind}"))
            yield from _faces(kind, faces, start.geometry(host, part))


def _faces(kind: str, faces: Geometry, whole: Geometry) -> Iterator[_Wall]:
    """A wall for each plane that a face of a convex shape lies in."""
    walls: list[_Wall] = []
    for first, second, third in faces.positions[faces.triangles].astype(np.float64):
        normal, inwards = np.cross(third - first, second - first), whole.positions.mean(axis=0) - first
        if not (area := np.linalg.norm(normal)) > 0:
            continue
        # The shape may be inside out. A single face has only its winding to go by.
        normal *= (-1 if normal @ inwards < -1e-4 * area * np.linalg.norm(inwards) else 1) / area
        if not any(normal @ other > 1 - 1e-8 for _, _, other in walls):
            walls.append((kind, first, normal))
    yield from walls


def _planes(walls: Iterator[_Wall], contact: Table) -> Table:
    tables: Table = {}
    for number, (kind, point, normal) in enumerate(walls, 1):
        wall = {"name": f"Wall {number}", "plane": {"point": point.tolist(), "normal": normal.tolist()}}
        if kind == "closed":
            tables.setdefault("colliders", []).append(wall | contact)
        elif kind == "delete":
            tables.setdefault("sinks", []).append(wall)
    return tables
