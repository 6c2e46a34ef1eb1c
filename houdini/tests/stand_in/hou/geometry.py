"""Points with attributes, and primitives."""

import copy
import itertools
import re
import struct
from pathlib import Path
from types import SimpleNamespace

import blosc
import numpy as np

from mpm_lite_houdini import bgeo

from .basics import GeometryPermissionError, OperationFailed, attribData, attribType, primType, session, vdbData

_DTYPES = {attribData.Float: np.float32, attribData.Int: np.int32, attribData.String: object}
_identities = itertools.count()


class Attrib:
    def __init__(self, name, default, count):
        self._name, self.default, self._options, self.is_array = name, np.atleast_1d(default), {}, False
        self._type = {"f": attribData.Float, "i": attribData.Int, "U": attribData.String}[self.default.dtype.kind]
        self.values = self.defaults(count)

    def defaults(self, count):
        return np.tile(self.default.astype(_DTYPES[self._type]), (count, 1))

    def fill(self, data_type, values):
        if data_type != self._type or np.size(values) != self.values.size:
            raise OperationFailed(f"wrong type or number of values for {self._name}")
        self.values = np.array(values, _DTYPES[data_type]).reshape(self.values.shape)

    def name(self):
        return self._name

    def dataType(self):
        return self._type

    def size(self):
        return len(self.default)

    def isArrayType(self):
        return self.is_array

    def options(self):
        return dict(self._options)

    def setOption(self, name, value):
        self._options[name] = value


class Prim:
    def __init__(self, kind, points, **more):
        self.kind, self.points, self.name, self.boundtype = kind, list(points), "", ""
        vars(self).update(more)

    def number(self):
        """As of when its geometry last listed it."""
        return self._number


class PackedPrim(Prim):
    def __init__(self, point, content):
        super().__init__(primType.PackedGeometry, [point], content=content)


class Polygon(Prim):
    def __init__(self, points, closed=True):
        super().__init__(primType.Polygon, points, closed=closed)

    def isClosed(self):
        return self.closed

    def vertices(self):
        return (SimpleNamespace(point=lambda n=n: SimpleNamespace(number=lambda: n)) for n in self.points)


class VDB(Prim):
    """It has no voxels. Its `content` is the polygons that it would be converted to."""

    def dataType(self):
        return vdbData.Vector3 if self.content is None else vdbData.Float


class Volume(Prim):
    """A layer of a height field: `voxels[j, i]` is at `origin + i * axes[0] + j * axes[1]`."""

    def __init__(self, name, voxels, origin, axes):
        super().__init__(primType.Volume, [0], name=name, voxels=voxels, origin=origin, axes=axes)

    def isHeightField(self):
        return self.name == "height"

    def resolution(self):
        return (*self.voxels.shape[::-1], 1)

    def allVoxelsAsString(self):
        return self.voxels.astype(np.float32).tobytes()

    def setAllVoxelsFromString(self, values):
        self.voxels = np.frombuffer(values, np.float32).reshape(self.voxels.shape)

    def indexToPos(self, index):
        return tuple(self.origin + np.dot(index[:2], self.axes))


class PointGroup:
    """A point is its number."""

    def __init__(self):
        self.numbers = []

    def add(self, points):
        self.numbers += points

    def points(self):
        return tuple(self.numbers)


class Geometry:
    def __init__(self):
        self.clear()

    def clear(self):
        self.attributes = {"P": Attrib("P", (0.0, 0.0, 0.0), 0)}
        self.primitives, self.detail, self._identity = [], {}, next(_identities)
        self.groups, self.is_read_only = {}, False

    @property
    def positions(self):
        return self.attributes["P"].values

    def vexAttribDataId(self):
        return (self._identity,)

    def incrementAllDataIds(self):
        self._identity = next(_identities)

    def intrinsicValue(self, name):
        return {"pointcount": len(self.positions), "primitivecount": len(self.primitives)}[name]

    def points(self):
        return tuple(range(len(self.positions)))

    def createPointGroup(self, name):
        if name in self.groups:
            raise OperationFailed(f"there is a group {name} already")
        return self.groups.setdefault(name, PointGroup())

    def findPointGroup(self, name):
        return self.groups.get(name)

    def prims(self):
        for number, prim in enumerate(self.primitives):
            prim._number = number
        return tuple(self.primitives)

    def primsOfType(self, kind):
        return tuple(prim for prim in self.prims() if prim.kind == kind)

    def countPrimType(self, kind):
        return len(self.primsOfType(kind))

    def createPoints(self, positions):
        for attribute in self.attributes.values():
            added = np.reshape(positions, (-1, 3)) if attribute.name() == "P" else attribute.defaults(len(positions))
            attribute.values = np.concatenate([attribute.values, added]).astype(attribute.values.dtype)

    def createPolygons(self, points, is_closed=True):
        self.primitives += [Polygon(corners, is_closed) for corners in points]

    def deletePrims(self, prims):
        if self.is_read_only:
            raise GeometryPermissionError("Geometry is read-only.")
        self.primitives = [prim for prim in self.primitives if prim not in prims]
        orphans = {n for prim in prims for n in prim.points} - {n for prim in self.primitives for n in prim.points}
        self.keep_points([n for n in range(len(self.positions)) if n not in orphans])

    def keep_points(self, kept):
        numbers = {old: new for new, old in enumerate(kept)}
        for attribute in self.attributes.values():
            attribute.values = attribute.values[kept]
        for prim in self.primitives:
            prim.points = [numbers[n] for n in prim.points]

    def merge(self, other):
        count, other = len(self.positions), copy.deepcopy(other)
        self.createPoints(other.positions)
        for name, attribute in other.attributes.items():
            earlier = self.attributes[name].values[:count] if name in self.attributes else attribute.defaults(count)
            attribute.values = np.concatenate([earlier, attribute.values])
            self.attributes[name] = attribute
        for prim in other.primitives:
            prim.points = [count + n for n in prim.points]
        self.primitives += other.primitives
        for name, group in other.groups.items():
            self.groups.setdefault(name, PointGroup()).add([count + n for n in group.numbers])

    def addAttrib(self, owner, name, default):
        if name in {attribType.Point: self.attributes, attribType.Global: self.detail}.get(owner, ()):
            raise OperationFailed(f"there is an attribute {name} already")
        attribute = Attrib(name, default, len(self.positions))
        if owner == attribType.Point:
            self.attributes[name] = attribute
        elif owner == attribType.Global:
            self.detail[name] = attribute
        return attribute

    def pointAttribs(self):
        return tuple(self.attributes.values())

    def findPointAttrib(self, name):
        return self.attributes.get(name)

    def findPrimAttrib(self, name):
        return Attrib(name, "", 0) if any(getattr(prim, name, "") for prim in self.primitives) else None

    def findGlobalAttrib(self, name):
        return self.detail.get(name)

    def setGlobalAttribValue(self, name, value):
        if self.detail[name].dataType() == attribData.Int and isinstance(value, float):
            raise OperationFailed(f"{name} holds integers")
        self.detail[name].value = float(np.float32(value)) if isinstance(value, float) else value

    def attribValue(self, name):
        return self.detail[name].value

    def pointFloatAttribValuesAsString(self, name):
        return self.attributes[name].values.astype(np.float32).tobytes()

    def pointIntAttribValuesAsString(self, name):
        return self.attributes[name].values.astype(np.int32).tobytes()

    def pointStringAttribValues(self, name):
        return tuple(self.attributes[name].values.ravel())

    def primStringAttribValues(self, name):
        return tuple(getattr(prim, name) for prim in self.primitives)

    def setPointFloatAttribValuesFromString(self, name, values):
        self.attributes[name].fill(attribData.Float, np.frombuffer(values, np.float32))

    def setPointIntAttribValuesFromString(self, name, values):
        self.attributes[name].fill(attribData.Int, np.frombuffer(values, np.int32))

    def setPointStringAttribValues(self, name, values):
        self.attributes[name].fill(attribData.String, values)

    def setPrimStringAttribValues(self, name, values):
        for prim, value in zip(self.primitives, values, strict=True):
            setattr(prim, name, value)

    def data(self):
        if session.refuses_bgeo or not all(prim.closed and len(prim.points) == 3 for prim in self.primitives):
            return b"some other layout"
        return bgeo.write(self.positions, np.array([prim.points for prim in self.primitives]).reshape(-1, 3))

    def load(self, data):
        if session.refuses_bgeo:
            raise OperationFailed("not geometry")
        self._load_bgeo(data)

    def loadFromFile(self, file_name):
        try:
            data = Path(file_name).read_bytes()
            if file_name.endswith(".vdb"):
                self._load_vdb(data)
            else:
                self._load_bgeo(b"".join(_chunks(data)))
        except (OSError, ValueError, struct.error) as cause:
            raise OperationFailed(str(cause)) from cause

    def _load_bgeo(self, data):
        self.clear()
        root = bgeo.table(bgeo.parse(data))
        self.createPoints(np.zeros((root["pointcount"], 3)))
        for header, body in bgeo.table(root["attributes"])["pointattributes"]:
            name, body = bgeo.table(header)["name"], bgeo.table(body)
            values = bgeo.table(body["values"])["rawpagedata"]
            self.attributes[name] = Attrib(name, np.zeros(body["size"], values.dtype), root["pointcount"])
            self.attributes[name].fill(self.attributes[name].dataType(), values)
        self.createPolygons(bgeo.read_triangles(data).tolist())

    def _load_vdb(self, data):
        self.clear()
        for number, name in enumerate(re.findall(rb"\0\0\0(\w+).\0\0\0Tree_", data, re.DOTALL)):
            self.createPoints([[0, 0, 0]])
            self.primitives.append(VDB(primType.VDB, [number], name=name.decode(), content=None, file=data))


def _chunks(data):
    """Those of a .sc file, unpacked."""
    if not (data.startswith(b"scf1") and data.endswith(b"1fcs")):
        raise ValueError("it is not a whole .sc file")
    place, end = 12, len(data) - 12 - struct.unpack(">Q", data[-12:-4])[0]
    while place + 16 < end:
        (size,) = struct.unpack_from("<I", data, place + 12)
        yield blosc.decompress(data[place : place + size])
        place += size
