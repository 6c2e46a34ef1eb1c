"""Houdini's own nodes, as functions of their inputs' geometry and their parameters.

The MPM nodes have the parameter names and menus of Houdini 21. SideFX does not say what else their geometry holds, so
it has here only what the documentation names.
"""

import copy

import numpy as np

from .basics import NodeError, attribType, primType
from .geometry import VDB, Geometry, PackedPrim, Volume

_BOUNDS = ("opened", "closed", "delete")
_SIDES = ("allbounds", "xneg", "xpos", "yneg", "ypos", "zneg", "zpos")

PARAMETERS = {
    "box": {"size": (1, 1, 1), "t": (0, 0, 0)},
    "xform": {"tx": 0, "ty": 0, "ry": 0},
    "vdbfrompolygons": {"voxelsize": 0.1},
    "stash": {"stash": None},
    "switch": {"input": 0},
    "object_merge": {"numobj": 1, "enable1": 1, "objpath1": ""},
    "heightfield": {"size": (1000, 1000), "gridspacing": 2},
    "mpmsource": {
        **{"materialtype": "chunky", "emissiontype": "once", "emission": 1, "density": 400.0, "state": 0},
        **{"k": 1, "gamma": 7, "viscosity": 0.5, "viscokappa": 0, "sandcohesion": 0.0},
        **{"particlesepoverride": 0, "enablesurfacetension": 0},
    },
    "mpmcollider": {
        **{"type": 0, "response": "bounce", "friction": 1, "sticky": 0, "activation": 1},
        **{"useinputanimation": 1, "computevelocity": 1, "invertsdf": 0, "createfrictiongrid": 0},
    },
    "mpmcontainer": {
        **{"startframe": 1, "particlesep": 0.025, "gridscale": 2, "geotype": 0, "friction": 0, "sticky": 0},
        **{"size": (10, 10, 10), "center": (0, 0, 0), "minpad": (0, 0, 0), "maxpad": (0, 0, 0)},
        **{"allboundsoverride": 0, **dict.fromkeys(_SIDES, "opened")},
    },
    "mpmsolver": {"exportf": 0, "groundactive": 1},
}
MENUS = {
    "materialtype": ("elastic", "chunky", "liquid", "viscous", "sandy"),
    "emissiontype": ("once", "continuous"),
    "response": ("bounce", "delete"),
    **dict.fromkeys(_SIDES, _BOUNDS),
}
"""They are set by a token or a number, and give the number."""


def cooked(node, kind, geometry, frame, values):
    """`geometry` is a copy of the first input's."""
    return globals()[f"_{kind}"](
        node, geometry, frame, **{key: it[0] if len(it) == 1 else it for key, it in values.items()}
    )


def _null(node, geometry, frame):
    return geometry


def _merged(geometry, nodes, frame):
    for node in nodes:
        geometry.merge(node.geometryAtFrame(frame))
    return geometry


def _merge(node, geometry, frame):
    return _merged(geometry, node.inputs()[1:], frame)


def _switch(node, geometry, frame, input):
    return _merged(Geometry(), [node.input(int(input))], frame)


def _subnet(node, geometry, frame):
    return _merged(Geometry(), node.subnetOutputs(), frame)


def _object_merge(node, geometry, frame, **values):
    return _merged(geometry, node.feeding(), frame)


def _box(node, geometry, frame, size, t):
    geometry.createPoints((np.indices((2, 2, 2)).reshape(3, -1).T - 0.5) * size + t)
    # Clockwise from outside, as Houdini's are.
    geometry.createPolygons([[2, 3, 1, 0], [5, 7, 6, 4], [1, 5, 4, 0], [6, 7, 3, 2], [4, 6, 2, 0], [3, 7, 5, 1]])
    return geometry


def _xform(node, geometry, frame, tx, ty, ry):
    cos, sin = np.cos(np.radians(ry)), np.sin(np.radians(ry))
    geometry.positions[:] = geometry.positions @ np.array([[cos, 0, -sin], [0, 1, 0], [sin, 0, cos]]) + [tx, ty, 0]
    for prim in geometry.primitives:
        if getattr(prim, "content", None):
            _xform(node, prim.content, frame, tx, ty, ry)
    return geometry


def _wrapped(*prims):
    geometry = Geometry()
    geometry.createPoints(np.zeros((len(prims), 3)))
    for number, prim in enumerate(prims):
        prim.points = [number]
        geometry.primitives.append(prim)
    return geometry


def _pack(node, geometry, frame):
    return _wrapped(PackedPrim(0, geometry))


def _vdbfrompolygons(node, geometry, frame, voxelsize):
    return _wrapped(VDB(primType.VDB, [0], name="surface", content=geometry))


def _stash(node, geometry, frame, stash):
    if stash is None:
        raise NodeError("there is no geometry")
    geometry.merge(stash)
    geometry.detail = copy.deepcopy(stash.detail)
    return geometry


def _heightfield(node, geometry, frame, size, gridspacing):
    """In its default orientation, ZX."""
    shape, axes = [round(side / gridspacing) for side in size[::-1]], gridspacing * np.array([[0, 0, 1], [1, 0, 0]])
    origin = (1 - np.array(shape[::-1])) / 2 @ axes
    return _wrapped(*(Volume(name, np.zeros(shape), origin, axes) for name in ("height", "mask")))


def _convertheightfield(node, geometry, frame):
    """Only its points."""
    field, result = geometry.prims()[0], Geometry()
    result.createPoints(
        [np.add(field.indexToPos((i, j, 0)), [0, it, 0]) for (j, i), it in np.ndenumerate(field.voxels)]
    )
    return result


def _mpmsource(node, geometry, frame, materialtype, density, sandcohesion, **values):
    """It fills the bounding box."""
    separation = node.input(1).evalParm("particlesep")
    low, counts = geometry.positions.min(axis=0), np.round(np.ptp(geometry.positions, axis=0) / separation).astype(int)
    result = Geometry()
    result.createPoints(low + (np.indices(counts).reshape(3, -1).T + 0.5) * separation)
    solid = {"E": 1.4e5, "nu": 0.2}
    own = [
        solid,
        solid | {"c_compress": 0.025, "c_stretch": 0.0075, "hardening": 0.0},
        {"k": 1e5},
        {"k": 1e5, "viscosity": 0.5},
        solid | {"sand_friction_angle": 30.0, "sand_cohesion": float(sandcohesion)},
    ][materialtype]
    for name, value in {"v": (0.0,) * 3, "density": float(density), "source_name": node.name(), **own}.items():
        attribute = result.addAttrib(attribType.Point, name, np.zeros_like(value))
        attribute.values[:] = value
    return result


def _mpmcollider(node, geometry, frame, type, createfrictiongrid, **values):
    grids = [VDB(primType.VDB, [0], name="surface", content=geometry)]
    grids += [VDB(primType.VDB, [0], name="vel", content=None)] * (type == 2)
    grids += [VDB(primType.VDB, [0], name="friction", content=_box(node, Geometry(), frame, 9, 0))] * createfrictiongrid
    return _wrapped(*grids)


def _mpmcontainer(node, geometry, frame, size, center, **values):
    return _box(node, Geometry(), frame, size, center)


def _mpmsolver(node, geometry, frame, exportf, groundactive):
    """It only gives the F of its points' velocities, as a matrix that a row is multiplied by."""
    places = np.column_stack([geometry.positions, np.ones(len(geometry.positions))])
    gradient = np.linalg.lstsq(places, geometry.attributes["v"].values, rcond=None)[0][:3]
    if exportf:
        geometry.addAttrib(attribType.Point, "F", (np.eye(3) + gradient * (frame - 1) / 24).ravel())
    return geometry
