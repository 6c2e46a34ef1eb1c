"""A node's parameters and inputs, as the logic asks for them."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import hou

import mpm_lite

from ..geometry import Geometry
from ..host import Input, warn
from .reading import read_input, read_piece_names, read_points
from .writing import load

InputCache = dict[tuple[Input, str, str], tuple[tuple[int, ...], Any]]
"""What was read from each group of the inputs that stand still, with the identity of the geometry that it came from."""

_Read = TypeVar("_Read")


class NodeHost:
    def __init__(self, node: hou.SopNode, input_cache: InputCache, report: Callable[[float], None]) -> None:
        self._node, self._input_cache, self._report = node, input_cache, report
        self.fps = hou.fps()
        self.start_frame = int(self.value("startframe", 1))
        inputs = {index: node.input(index) for index in Input}
        self._is_animated: dict[Input, bool] = {
            index: wired.isTimeDependent() for index, wired in inputs.items() if wired is not None
        }

    def setting(self, name: str) -> Any:
        parameter = self._parameter(name)
        if parameter.isTimeDependent():
            warn(f"{parameter.description()} is animated, but only its value at the start frame counts")
        return self.value(name, self.start_frame)

    def value(self, name: str, frame: float) -> Any:
        values = self._parameter(name).evalAtFrame(frame)
        assert isinstance(values, tuple)
        return values if len(values) > 1 else values[0]

    def is_keyed(self, name: str) -> bool:
        return self._parameter(name).isTimeDependent()

    def is_wired(self, index: Input) -> bool:
        return index in self._is_animated

    def is_animated(self, index: Input) -> bool:
        return self._is_animated.get(index, False)

    def geometry(self, index: Input, group: str, frame: float) -> Geometry:
        if not self.is_wired(index):
            return Geometry()
        return self._read((index, group, "geometry"), frame, lambda geometry: read_input(geometry, group, index))

    def piece_names(self, index: Input, group: str) -> list[str]:
        return self._read((index, group, "names"), self.start_frame, lambda geometry: read_piece_names(geometry, group))

    def load_points(self, path: Path) -> Geometry:
        return read_points(load(path))

    def report(self, fraction: float) -> None:
        self._report(fraction)

    def _read(self, key: tuple[Input, str, str], frame: float, read: Callable[[hou.Geometry], _Read]) -> _Read:
        """An input that stands still is read once for each `key`, until it is edited."""
        index, cache = key[0], self._input_cache
        is_animated = self.is_animated(index)
        geometry = self._node.inputGeometryAtFrame(frame, index) if is_animated else self._node.inputGeometry(index)
        if geometry is None:
            raise mpm_lite.InputError(f"input {index + 1} ({index.name.lower()}) fails to cook at frame {frame:g}")
        if is_animated:
            return read(geometry)
        identity = geometry.vexAttribDataId()
        for stale in [other for other, (earlier, _) in cache.items() if other[0] == index and earlier != identity]:
            del cache[stale]
        if key not in cache:
            cache[key] = identity, read(geometry)
        known: _Read = cache[key][1]
        return known

    def _parameter(self, name: str) -> hou.ParmTuple:
        parameter = self._node.parmTuple(name)
        if parameter is None:
            raise mpm_lite.Error(f"the node has no parameter {name}\n  help: install one release of the package whole")
        return parameter
