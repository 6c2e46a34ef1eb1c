"""Nodes that cook when the frame, a parameter or an input has changed."""

import copy
import itertools
import re

import numpy as np

from mpm_lite_houdini import NODE_TYPE

from .basics import NodeError, OperationFailed, OperationInterrupted, primType
from .dialog import parse_dialog
from .geometry import VDB, Geometry, Prim

_VARIABLES = {"$FSTART": "1", "$FEND": "240"}
_SOP_PARAMETERS = {
    "box": {"size": (1, 1, 1), "t": (0, 0, 0)},
    "xform": {"tx": 0, "ty": 0, "ry": 0},
    "vdbfrompolygons": {"voxelsize": 0.1},
    "stash": {"stash": None},
}
_clock, _cooking = itertools.count(), []
asset = {}
"""The solver's sections, by name."""


class ParmTuple:
    """It serves as a Parm too. A value may be a function of the frame."""

    def __init__(self, node, value, template=None):
        self._node, self._value, self._template = node, value, template or {}

    def set(self, value):
        self._value = value[0] if isinstance(value, list) else value
        self._node.touch()

    def setExpression(self, expression, language):
        code = expression.replace("$FF", "frame")
        self.set((lambda frame: eval(code)) if "$FF" in expression else eval(code))

    def isTimeDependent(self):
        return callable(self._value)

    def evalAtFrame(self, frame):
        value = self._value(frame) if callable(self._value) else self._value
        kinds = {"float": float, "vector": float, "integer": int, "toggle": int}
        kind = kinds.get(self._template.get("type"), lambda same: same)
        return tuple(map(kind, value if isinstance(value, tuple) else [value]))

    def description(self):
        return self._template["label"]

    def pressButton(self):
        arguments = {"node": self._node, "script_multiparm_index": self._template["index"]}
        exec(self._template["tags"]["script_callback"], {"kwargs": arguments})


class Node:
    def __init__(self, parent=None, name="obj"):
        self._parent, self._name, self._id, self.children = parent, name, next(_clock), []

    def createNode(self, kind, name, run_init_scripts=True):
        self.children.append(Node(self, name) if kind == "geo" else SopNode(self, name, kind))
        if kind == NODE_TYPE and run_init_scripts:
            for parameter, value in re.findall(r"^opparm \$arg1 (\w+) \( (\d+) \)$", asset["CreateScript"], re.M):
                self.children[-1].parm(parameter).set(int(value))
        return self.children[-1]

    def destroy(self):
        self._parent.children.remove(self)

    def name(self):
        return self._name

    def path(self):
        return f"{self._parent.path() if self._parent else ''}/{self._name}"

    def parent(self):
        return self._parent

    def sessionId(self):
        return self._id

    def layoutChildren(self):
        pass


class OpNode(Node):
    pass


class SopNode(OpNode):
    def __init__(self, parent, name, kind):
        super().__init__(parent, name)
        self._kind, self._inputs, self._cached, self._templates = kind, {}, {}, {}
        self._parameters = {key: ParmTuple(self, value) for key, value in _SOP_PARAMETERS.get(kind, {}).items()}
        self._geometry, self._cooked_for, self._cooks, self._frame = None, None, 0, 1
        self._errors, self._warnings, self._evaluates_time, self.is_displayed = [], [], False, False
        if kind == NODE_TYPE:
            self._add_templates(parse_dialog(asset["DialogScript"]), None)
        self.touch()

    def _add_templates(self, block, multiparm):
        for item in block["items"]:
            if item["keyword"] in ("parm", "multiparm"):
                self._templates[item["name"]] = {"type": "integer", **item, "multiparm": multiparm}
            self._add_templates(item, item["name"] if item["keyword"] == "multiparm" else multiparm)

    def touch(self, *, silently=False):
        """A silent edit, such as a file that is read anew, leaves the modification time alone."""
        self._version = next(_clock)
        self._modified = self._modified if silently else self._version

    def modificationTime(self):
        return self._modified

    def parmTuple(self, name):
        template, index = self._templates.get(re.sub(r"\d+$", "#", name)), re.search(r"\d*$", name).group()
        if template and template["multiparm"] and not 1 <= int(index) <= self.evalParm(template["multiparm"]):
            return None
        if template and name not in self._parameters:
            self._parameters[name] = ParmTuple(self, _default(template), {**template, "index": index})
        return self._parameters.get(name)

    parm = parmTuple

    def evalParm(self, name):
        self._evaluates_time |= self.parmTuple(name).isTimeDependent()
        return self.parmTuple(name).evalAtFrame(self._frame)[0]

    def setInput(self, index, node):
        self._inputs = {key: wired for key, wired in {**self._inputs, index: node}.items() if wired}
        self.touch()

    def input(self, index):
        return self._inputs.get(index)

    def inputAncestors(self, follow_subnets=False):
        return tuple(node for wired in self._inputs.values() for node in (wired, *wired.inputAncestors()))

    def isTimeDependent(self):
        animated = [*self._inputs.values(), *([] if self._kind == NODE_TYPE else self._parameters.values())]
        return self._evaluates_time or any(item.isTimeDependent() for item in animated)

    def inputGeometry(self, index):
        return self.inputGeometryAtFrame(self._frame, index)

    def inputGeometryAtFrame(self, frame, index):
        return self._inputs[index].geometryAtFrame(frame) if index in self._inputs else None

    def geometry(self):
        return self._geometry

    def geometryAtFrame(self, frame):
        if self._errors or self._cooked_for != self._state(frame):
            self._cook(frame)
        return None if self._errors else self._geometry

    def cook(self, force):
        self._cook(self._frame)
        if self._errors:
            raise OperationFailed("Error while cooking.")

    def _state(self, frame):
        return [node._version for node in (self, *self.inputAncestors())], self.isTimeDependent() and frame

    def _cook(self, frame):
        self._frame, self._cooks, self._errors, self._warnings = frame, self._cooks + 1, [], []
        self._geometry = Geometry()
        first = self.inputGeometry(0)
        if first is not None:
            self._geometry.merge(first)
        _cooking.append(self)
        try:
            if self._kind == NODE_TYPE:
                exec(asset["PythonCook"], {})
            else:
                values = {key: parameter.evalAtFrame(frame) for key, parameter in self._parameters.items()}
                self._geometry = globals()[f"_{self._kind}"](self._geometry, **values)
        except NodeError as error:
            self._errors.append(str(error))
        except OperationInterrupted:
            self._errors.append("Cooking was interrupted")
        finally:
            _cooking.pop()
        self._cooked_for = self._state(frame)

    def cookCount(self):
        return self._cooks

    def errors(self):
        return tuple(self._errors)

    def warnings(self):
        return tuple(self._warnings)

    def addWarning(self, message):
        assert _cooking[-1:] == [self], "a warning can be added only within the node's cook"
        self._warnings.append(message)

    def cachedUserData(self, name):
        return self._cached.get(name)

    def setCachedUserData(self, name, value):
        self._cached[name] = value

    def setDisplayFlag(self, on):
        self.is_displayed = on

    def setRenderFlag(self, on):
        pass

    def setCurrent(self, on, clear_all_selected):
        pass


def _default(template):
    texts = [_VARIABLES.get(text, text) for text in template["default"]]
    if texts == ["$FF"]:
        return lambda frame: frame
    return texts[0] if template["type"] in ("string", "directory") else tuple(map(float, texts))


def _box(geometry, size, t):
    geometry.createPoints((np.indices((2, 2, 2)).reshape(3, -1).T - 0.5) * size + t)
    # Clockwise from outside, as Houdini's are.
    geometry.createPolygons([[2, 3, 1, 0], [5, 7, 6, 4], [1, 5, 4, 0], [6, 7, 3, 2], [4, 6, 2, 0], [3, 7, 5, 1]])
    return geometry


def _xform(geometry, tx, ty, ry):
    cos, sin = np.cos(np.radians(*ry)), np.sin(np.radians(*ry))
    geometry.positions[:] = geometry.positions @ np.array([[cos, 0, -sin], [0, 1, 0], [sin, 0, cos]]) + [*tx, *ty, 0]
    return geometry


def _wrapped(prim):
    geometry = Geometry()
    geometry.createPoints([[0, 0, 0]])
    geometry.primitives.append(prim)
    return geometry


def _pack(geometry):
    return _wrapped(Prim(primType.PackedGeometry, [0], content=geometry))


def _vdbfrompolygons(geometry, voxelsize):
    return _wrapped(VDB(primType.VDB, [0], content=geometry))


def _stash(geometry, stash):
    if stash[0] is None:
        raise NodeError("there is no geometry")
    geometry.merge(stash[0])
    geometry.detail = copy.deepcopy(stash[0].detail)
    return geometry


_objects = Node()


def node(path):
    return _objects if path == "/obj" else None


def pwd():
    return _cooking[-1]
