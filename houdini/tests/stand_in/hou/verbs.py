"""The SOPs that the node runs on its inputs."""

import copy
import itertools

from .basics import OperationFailed, attribType, primType
from .geometry import Geometry, PackedPrim, Polygon


def _blast(geometry, group, grouptype, negate):
    """Knows `@ATTRIBUTE=TEXT`, and numbers of primitives. It guesses that either means primitives."""
    assert negate
    if "(" in group:
        raise OperationFailed("Invalid source group")
    if ["guess", "breakpoints", "edges", "points", "prims"][grouptype] == "points":
        name, _, text = group.removeprefix("@").partition("=")
        values = geometry.pointStringAttribValues(name) if geometry.findPointAttrib(name) else ()
        kept = [n for n, value in enumerate(values) if value == text]
        geometry.primitives = [prim for prim in geometry.primitives if set(prim.points) <= set(kept)]
        geometry.keep_points(kept)
        return
    words = set(group.split())
    picks = ({str(p.number()), f"@name={p.name}", f"@boundtype={p.boundtype}"} for p in geometry.prims())
    geometry.deletePrims([prim for prim, pick in zip(geometry.prims(), picks, strict=True) if not words & pick])


def _open(geometry, containers):
    geometry.deletePrims(containers)
    for container in containers:
        geometry.merge(container.content)


def _unpack(geometry, limit_iterations, group="", transfer_attributes=""):
    """It drops the primitives of its group that are not packed, and passes on a point's attributes only if asked."""
    assert not limit_iterations
    chosen = [prim for prim in geometry.prims() if not group or str(prim.number()) in group.split()]
    geometry.deletePrims([prim for prim in chosen if not isinstance(prim, PackedPrim)])
    while packed := [prim for prim in chosen if isinstance(prim, PackedPrim)]:
        for prim, (name, attribute) in itertools.product(packed, geometry.attributes.items()):
            if transfer_attributes == "*" and name not in prim.content.attributes:
                added = prim.content.addAttrib(attribType.Point, name, attribute.default)
                added.values[:] = attribute.values[prim.points[0]]
        lost = {name for name in geometry.attributes if len(geometry.positions) == len(packed)} - {"P"}
        geometry.attributes = {name: it for name, it in geometry.attributes.items() if name not in lost}
        _open(geometry, packed)
        chosen = geometry.prims()


def _convertvdb(geometry, conversion, vdbclass=0):
    if ["volume", "vdb", "poly"][conversion] == "poly":
        _open(geometry, geometry.primsOfType(primType.VDB))


def _divide(geometry):
    def pieces(polygon):
        first, *rest = polygon.points
        return [Polygon([first, *rest[n : n + 2]]) for n in range(len(rest) - 1)] if polygon.closed else [polygon]

    geometry.primitives = [piece for polygon in geometry.primitives for piece in pieces(polygon)]


class SopVerb:
    def __init__(self, function):
        self._function, self._parameters = function, {}

    def setParms(self, values):
        self._parameters |= values

    def execute(self, dest: Geometry, inputs):
        vars(dest).update(vars(copy.deepcopy(inputs[0])), is_read_only=False)
        self._function(dest, **self._parameters)


class _Category:
    def nodeVerb(self, name):
        verbs = {"blast": _blast, "unpack": _unpack, "convertvdb": _convertvdb, "divide": _divide}
        return SopVerb({**verbs, "convert": lambda geometry: None}[name])


def sopNodeTypeCategory():
    return _Category()
