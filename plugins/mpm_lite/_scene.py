"""The settings of a shot."""

import json
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from ._calls import Handle, call_for_json, expect
from ._errors import InputError


class Scene:
    """A scene whose keys and values have been checked."""

    def __init__(self, source: Mapping[str, Any] | str | os.PathLike[str]) -> None:
        """Reads the path of a scene file, or a mapping with the same keys, which may hold numpy values and paths."""
        if isinstance(source, Mapping):
            self._handle = Handle("scene", "mpm_lite_scene_from_json", json.dumps(plain(source, "")))
        else:
            self._handle = Handle("scene", "mpm_lite_scene_from_file", os.fspath(source))

    @property
    def frames(self) -> int:
        """The last frame. Frame 0 is the initial state."""
        return int(self.to_dict()["scene"]["frames"])

    def to_dict(self) -> dict[str, Any]:
        """A copy of the settings, with the defaults filled in."""
        return call_for_json("mpm_lite_scene_to_json", self._handle)


def scene_handle(scene: Scene) -> Handle:
    return expect(scene, Scene, "scene")._handle


def plain(value: object, key: str) -> object:
    """The value in JSON's own types. JSON has no NaN, so that is refused here, where its key is still known."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {name: plain(item, f"{key}.{name}" if key else name) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item, f"{key}[{index}]") for index, item in enumerate(value)]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, float) and not np.isfinite(value):
        raise InputError(f"{key} must be a finite number, but it is {value}")
    if not (value is None or isinstance(value, str | int | float)):
        raise InputError(f"{key} is a {type(value).__name__}, which a scene cannot hold")
    return value
