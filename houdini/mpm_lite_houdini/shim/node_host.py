"""A node's parameters and inputs, as the logic asks for them."""

from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import hou

import mpm_lite

from .. import stock
from ..geometry import Geometry
from ..host import Input, Route, Upstream, warn
from .reading import read_input, read_points, read_primitive_strings
from .writing import load

InputCache = dict[Route, tuple[tuple[int, ...], dict[Hashable, Any]]]
"""What was read from each node that stands still, with the identity of the geometry that it came from."""

_Read = TypeVar("_Read")


class _Output(NamedTuple):
    node: hou.SopNode
    number: int


class NodeHost:
    def __init__(self, node: hou.SopNode, input_cache: InputCache, report: Callable[[float], None]) -> None:
        self._node, self._input_cache, self._report = node, input_cache, report
        self._wires: dict[Route, dict[int, _Output]] = {(): _wired(node)}
        self._is_animated: dict[Route, bool] = {}
        self._last_read: dict[Hashable, tuple[float, Any]] = {}
        """Of the animated nodes, with its frame. Several parts of an input may ask for the same."""
        self.fps = hou.fps()
        # The container is looked for at the node's own start frame.
        self.start_frame = int(self.value("startframe", 1))
        self.start_frame = stock.start_frame(self)

    def setting(self, name: str, route: Route = ()) -> Any:
        parameter = self._parameter(name, route)
        if parameter.isTimeDependent():
            owner = f"{self.node(route).name}: " if route else ""
            warn(f"{owner}{parameter.description()} is animated, but only its value at the start frame counts")
        return self.value(name, self.start_frame, route)

    def value(self, name: str, frame: float, route: Route = ()) -> Any:
        values = self._parameter(name, route).evalAtFrame(frame)
        assert isinstance(values, tuple)
        return values if len(values) > 1 else values[0]

    def is_keyed(self, name: str, route: Route = ()) -> bool:
        return self._parameter(name, route).isTimeDependent()

    def has_parameter(self, name: str, route: Route) -> bool:
        return self._output(route).node.parmTuple(name) is not None

    def is_wired(self, route: Route) -> bool:
        return route[-1] in self._inputs(route[:-1])

    def node(self, route: Route) -> Upstream:
        node = self._output(route).node
        return Upstream(node.path(), _kind(node), sorted(self._inputs(route)))

    def is_animated(self, route: Route) -> bool:
        if route not in self._is_animated:
            self._is_animated[route] = self.is_wired(route) and self._output(route).node.isTimeDependent()
        return self._is_animated[route]

    def geometry(self, route: Route, group: str, frame: float) -> Geometry:
        if not self.is_wired(route):
            return Geometry()
        index = Input(route[0])
        transfers = index == Input.SOURCES and bool(self.setting("packed_attributes"))
        return self._read(
            route, (group, transfers), frame, lambda it: read_input(it, group, index, with_packed_attributes=transfers)
        )

    def primitive_strings(self, route: Route, group: str, name: str) -> list[str]:
        if not self.is_wired(route):
            return []
        return self._read(route, (group, name), self.start_frame, lambda it: read_primitive_strings(it, group, name))

    def load_points(self, path: Path) -> Geometry:
        return read_points(load(path))

    def report(self, fraction: float) -> None:
        self._report(fraction)

    def _read(self, route: Route, key: Hashable, frame: float, read: Callable[[hou.Geometry], _Read]) -> _Read:
        """A node that stands still is read once for each `key`, until it is edited."""
        result: _Read
        if self.is_animated(route):
            if self._last_read.get((route, key), (None,))[0] != frame:
                self._last_read[route, key] = frame, read(self._cooked(route, frame))
            result = self._last_read[route, key][1]
            return result
        geometry = self._cooked(route, frame)
        identity = geometry.vexAttribDataId()
        if route not in self._input_cache or self._input_cache[route][0] != identity:
            self._input_cache[route] = identity, {}
        known = self._input_cache[route][1]
        if key not in known:
            known[key] = read(geometry)
        result = known[key]
        return result

    def _cooked(self, route: Route, frame: float) -> hou.Geometry:
        node, output = self._output(route)
        # Not the solver's inputGeometryAtFrame, which is reported to leak a copy in each call.
        geometry = node.geometryAtFrame(frame, output) if self.is_animated(route) else node.geometry(output)
        if geometry is None:
            place = f"input {route[0] + 1} ({Input(route[0]).name.lower()})" if len(route) == 1 else node.name()
            raise mpm_lite.InputError(f"{place} fails to cook at frame {frame:g}")
        return geometry

    def _output(self, route: Route) -> _Output:
        return self._inputs(route[:-1])[route[-1]]

    def _inputs(self, route: Route) -> dict[int, _Output]:
        if route not in self._wires:
            self._wires[route] = _inputs_of(self._output(route))
        return self._wires[route]

    def _parameter(self, name: str, route: Route) -> hou.ParmTuple:
        node = self._output(route).node if route else self._node
        parameter = node.parmTuple(name)
        if parameter is None:
            advice = "" if route else "\n  help: install one release of the package whole"
            raise mpm_lite.Error(f"{node.name()} has no parameter {name}{advice}")
        return parameter


def _kind(node: hou.SopNode) -> str:
    return "null" if node.isBypassed() else node.type().nameComponents()[2]


def _wired(node: hou.SopNode) -> dict[int, _Output]:
    wires = ((wire.inputIndex(), wire.inputNode(), wire.outputIndex()) for wire in node.inputConnections())
    return {index: _Output(other, output) for index, other, output in wires if isinstance(other, hou.SopNode)}


def _inputs_of(output: _Output) -> dict[int, _Output]:
    """What a subnet puts out, and what an Object Merge fetches, count as their inputs."""
    node, kind = output.node, _kind(output.node)
    others: list[hou.Node | None]
    if kind == "subnet":
        others = [*node.subnetOutputs()[output.number :][:1]]
    elif kind == "object_merge":
        count = node.evalParm("numobj")
        assert isinstance(count, int)
        paths = (node.parm(f"objpath{n}") for n in range(1, count + 1) if node.evalParm(f"enable{n}"))
        others = [path.evalAsNode() for path in paths if path is not None]
        others = [other.displayNode() if isinstance(other, hou.ObjNode) else other for other in others]
    else:
        return _wired(node)
    return {index: _Output(other, 0) for index, other in enumerate(others) if isinstance(other, hou.SopNode)}
