"""How the attributes that are carried through go into the library, and come out as they were."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .geometry import SOURCE_NAMES, Array, Attribute
from .parameters import models

RESULTS = {"P", "v", "id", "pscale", "mass", "Jp", "age", "plastic_strain"}
"""The solver writes these, so a source's are not carried."""

TRACKED = {"orient": "orient", "deformation": "F"}
"""What it writes only on request: Houdini's name by the library's."""

_MEANINGS = {"id": "nonarithmetic_integer", "orient": "quaternion", "F": "matrix"}

PIECE = "piece"
"""The library takes a point's piece from this, and gives each particle's in it."""

_RESERVED_NAMES = {"x", "y", "z", "vx", "vy", "vz", "position", "velocity", "radius", "pid", "material", "color", "jp"}


@dataclass
class AttributeMap:
    """Maps Houdini's attributes to the library's, which are only numbers, and of which some names are reserved."""

    sources: list[str] = field(default_factory=list)
    """The `source_name` for each of the scene's materials."""
    carried: dict[str, dict[str, Any]] = field(default_factory=dict)
    """By the library's name: Houdini's `name` and `meaning`, the `columns`, and for text the `strings`."""
    uniform: list[dict[str, Any]] = field(default_factory=list)
    """The `name`, `meaning` and `value` of what all the particles of a `material` have. The library never sees it."""

    def encode(self, name: str, attribute: Attribute) -> tuple[str, Array]:
        """The name and numbers to hand to the library."""
        key = name
        parameters = {parameter for model in models().values() for parameter in model["properties"]}
        while key in _RESERVED_NAMES or key in parameters or self.carried.get(key, {"name": name})["name"] != name:
            key += "_"
        item = self.carried.setdefault(key, {"name": name, "meaning": attribute.meaning, "columns": 1})
        item["columns"] = max(item["columns"], attribute.columns)
        if attribute.strings is None:
            return key, attribute.values
        # Particles without the attribute get 0, so that stands for no text.
        codes = {text: code for code, text in enumerate(item.get("strings", [""]))}
        recoded = np.array([codes.setdefault(text, len(codes)) for text in attribute.strings], np.int32)
        item["strings"] = list(codes)
        return key, recoded[attribute.values]

    def key_of(self, name: str) -> str:
        """The library's name for an attribute. One that is not carried keeps its own."""
        return next((key for key, item in self.carried.items() if item["name"] == name), name)

    def decode(self, arrays: Mapping[str, Array]) -> dict[str, Attribute]:
        """Houdini's attributes, from a frame's arrays other than the positions."""
        attributes = {"v": Attribute(arrays["v"], "vector")}
        for key, values in arrays.items():
            if key in self.carried:
                item = self.carried[key]
                attributes[item["name"]] = Attribute(values, item["meaning"], item.get("strings"))
            elif key in {PIECE, *RESULTS, *TRACKED.values()} - {"P", "v"}:
                attributes[key] = Attribute(values, _MEANINGS.get(key, ""))
        for item in self.uniform:
            rows = arrays["material"] == item["material"]
            attributes[item["name"]] = _overlaid(attributes.get(item["name"]), rows, item["value"], item["meaning"])
        own = next((attributes[name] for name in SOURCE_NAMES if name in attributes), None)
        return attributes | dict.fromkeys(SOURCE_NAMES, self._source_names(arrays["material"], own))

    def _source_names(self, materials: Array, own: Attribute | None) -> Attribute:
        if own is None or own.strings is None:
            return Attribute(materials, strings=self.sources)
        codes = np.where(own.values == 0, materials + len(own.strings), own.values)
        return Attribute(codes, strings=[*own.strings, *self.sources])


def _overlaid(base: Attribute | None, rows: Array, value: Any, meaning: str) -> Attribute:
    """`base`, with `value` in those rows. One of another kind or size stays as it is."""
    if isinstance(value, str):
        base = base or Attribute(np.zeros(len(rows), np.int32), strings=[""])
        if base.strings is None:
            return base
        return Attribute(np.where(rows, len(base.strings), base.values), strings=[*base.strings, value])
    row = np.asarray(value)
    row = row.astype(np.float32 if row.dtype.kind == "f" else np.int32)
    base = base or Attribute(np.zeros((len(rows), *row.shape), row.dtype), meaning)
    if base.strings is not None or base.values.shape[1:] != row.shape:
        return base
    values = base.values.astype(np.float32 if row.dtype.kind == "f" else base.values.dtype)
    values[rows] = row
    return Attribute(values, base.meaning)
