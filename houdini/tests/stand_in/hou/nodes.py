"""Nodes that cook when the frame, a parameter or an input has changed."""

import itertools
import re
from types import SimpleNamespace

from mpm_lite_houdini import NODE_TYPE

from . import sops
from .basics import NodeError, OperationFailed, OperationInterrupted
from .dialog import parse_dialog
from .geometry import Geometry

_VARIABLES = {"$FSTART": "1", "$FEND": "240"}
_clock, _cooking = itertools.count(), []
asset = {}
"""The solver's sections, by name."""


class ParmTuple:
    """It serves as a Parm too. A value may be a function of the frame."""

    def __init__(self, node, value, template=None):
        self._node, self._value, self._template = node, value, template or {}

    def set(self, value):
        self._value = value
        self._node.touch()

    def setExpression(self, expression, language):
        code = expression.replace("$FF", "frame")
        self.set((lambda frame: eval(code)) if "$FF" in expression else eval(code))

    def isTimeDependent(self):
        return callable(self._value)

    def evalAtFrame(self, frame):
        value = self._value(frame) if callable(self._value) else self._value
        if value in self._template.get("menu", ()):
            return (self._template["menu"].index(value),)
        kinds = {"float": float, "vector": float, "integer": int, "toggle": int}
        kind = kinds.get(self._template.get("type"), lambda same: same)
        return tuple(map(kind, value if isinstance(value, tuple) else [value]))

    def evalAsNode(self):
        return node(self._value)

    def description(self):
        return self._template["label"]

    def pressButton(self):
        arguments = {"node": self._node, "script_multiparm_index": self._template["index"]}
        exec(self._template["tags"]["script_callback"], {"kwargs": arguments})


class Node:
    def __init__(self, parent=None, name="obj"):
        self._parent, self._name, self._id, self.children = parent, name, next(_clock), []

    def createNode(self, kind, name, run_init_scripts=True):
        name += str(len(self.children)) * any(child.name() == name for child in self.children)
        self.children.append(ObjNode(self, name) if kind == "geo" else SopNode(self, name, kind))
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


class ObjNode(OpNode):
    def displayNode(self):
        return self.children[-1]


class SopNode(OpNode):
    def __init__(self, parent, name, kind):
        super().__init__(parent, name)
        self._kind, self._inputs, self._cached, self._templates = kind, {}, {}, {}
        self._parameters = {
            key: ParmTuple(self, value, {"label": key.title(), "menu": sops.MENUS.get(key, ())})
            for key, value in sops.PARAMETERS.get(kind, {}).items()
        }
        self._is_bypassed = False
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

    def inputs(self):
        return tuple(wired for _, wired in sorted(self._inputs.items()))

    def inputConnections(self):
        return tuple(
            SimpleNamespace(inputIndex=lambda i=index: i, inputNode=lambda n=wired: n, outputIndex=lambda: 0)
            for index, wired in self._inputs.items()
        )

    def subnetOutputs(self):
        return tuple(self.children[-1:])

    def inputAncestors(self, follow_subnets=False):
        return tuple(node for other in self.feeding() for node in (other, *other.inputAncestors()))

    def feeding(self):
        fetched = [self.parm("objpath1").evalAsNode()] if self._kind == "object_merge" else []
        fetched = [it.displayNode() if isinstance(it, ObjNode) else it for it in fetched]
        return [*self._inputs.values(), *self.subnetOutputs(), *fetched]

    def type(self):
        return SimpleNamespace(nameComponents=lambda: ("", "", self._kind.split("::")[self._kind == NODE_TYPE], ""))

    def bypass(self, on):
        self._is_bypassed = on
        self.touch()

    def isBypassed(self):
        return self._is_bypassed

    def isTimeDependent(self):
        """It cooks a solver first, since only a cook shows that."""
        if self._kind == NODE_TYPE and not self._cooks:
            self._cook(self._frame)
        return self._depends_on_time()

    def _depends_on_time(self):
        animated = [*self.feeding(), *([] if self._kind == NODE_TYPE else self._parameters.values())]
        return self._evaluates_time or any(item.isTimeDependent() for item in animated)

    def geometry(self, output_index=0):
        """It can be changed only within the node's own cook."""
        return self._geometry if _cooking[-1:] == [self] else self.geometryAtFrame(self._frame)

    def geometryAtFrame(self, frame, output_index=0):
        if self._errors or self._cooked_for != self._state(frame):
            self._cook(frame)
        return None if self._errors else self._geometry

    def cook(self, force):
        self._cook(self._frame)
        if self._errors:
            raise OperationFailed("Error while cooking.")

    def _state(self, frame):
        return [node._version for node in (self, *self.inputAncestors())], self._depends_on_time() and frame

    def _cook(self, frame):
        self._frame, self._cooks, self._errors, self._warnings = frame, self._cooks + 1, [], []
        self._geometry = Geometry()
        first = self._inputs[0].geometryAtFrame(frame) if 0 in self._inputs else None
        if first is not None:
            self._geometry.merge(first)
        _cooking.append(self)
        try:
            if self._kind == NODE_TYPE:
                exec(asset["PythonCook"], {})
            elif not self._is_bypassed:
                values = {key: parameter.evalAtFrame(frame) for key, parameter in self._parameters.items()}
                self._geometry = sops.cooked(self, self._kind, self._geometry, frame, values)
        except NodeError as error:
            self._errors.append(str(error))
        except OperationInterrupted:
            self._errors.append("Cooking was interrupted")
        finally:
            _cooking.pop()
        self._cooked_for, self._geometry.is_read_only = self._state(frame), True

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


_objects = Node()


def node(path):
    found = _objects
    for name in path.split("/")[2:]:
        found = next(child for child in found.children if child.name() == name)
    return found


def pwd():
    return _cooking[-1]
