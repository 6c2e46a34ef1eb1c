"""What hosts build their controls from."""

import copy
import functools
from typing import Any

from ._calls import call_for_json
from ._errors import InputError


def scene_schema() -> dict[str, Any]:
    """The JSON Schema of a scene, without references. Keys have their tooltip as `description`, and their `unit`."""
    return _part("scene")


def models() -> dict[str, Any]:
    """A JSON Schema of each model's parameters, by name. `varies` says whether each particle may have its own."""
    return _part("models")


def presets() -> dict[str, Any]:
    """Each preset's `description`, `model` and `values`, by name. The values suit an object of its `size`, in m."""
    return _part("presets")


def forces() -> dict[str, Any]:
    """A JSON Schema of each kind of force's own keys, by name. Its `description` says what the force does."""
    choices = scene_schema()["properties"]["forces"]["items"]["oneOf"]
    return {
        kind: {**schema, "description": choice["description"]}
        for choice in choices
        for kind, schema in choice["properties"].items()
    }


def preset_values(name: str, size: float | None = None) -> dict[str, float]:
    """Every parameter of a preset's model, for an object `size` m across, or else of the preset's own size.

    It is for showing in a control: unlike the solver, it does not hold a scaled value within its range.
    """
    preset = _catalog()["presets"].get(name)
    if preset is None:
        raise InputError(f'there is no preset "{name}"\n  help: choose from {", ".join(_catalog()["presets"])}')
    if size is not None and not size >= 0:
        raise InputError(f"size must be a length in m, but it is {size}")
    values, ratio = preset["values"], 1 if size is None else size / preset["size"]
    # Froude similarity: stresses grow with the size, and times with its square root.
    powers = {"Pa": 1, "N/m": 2, "Pa·s^h": 1 + values.get("flow_index", 1) / 2}
    return {
        key: float(values.get(key, schema.get("default")) * ratio ** powers.get(schema.get("unit"), 0))
        for key, schema in _catalog()["models"][preset["model"]]["properties"].items()
    }


def _part(name: str) -> dict[str, Any]:
    """A copy, which the caller may change."""
    part: dict[str, Any] = copy.deepcopy(_catalog()[name])
    return part


@functools.cache
def _catalog() -> dict[str, Any]:
    return call_for_json("mpm_lite_catalog")
