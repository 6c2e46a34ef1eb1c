"""Houdini's geometry as arrays."""

import hashlib
import json
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

import mpm_lite

Array = NDArray[Any]

SOURCE_NAMES = ("source_name", "sourcename")
"""Houdini's own MPM nodes spell the attribute in both ways."""


@dataclass(frozen=True, eq=False)
class Attribute:
    """A row for each point."""

    values: Array
    """(n,) or (n, columns), float32 or int32."""
    meaning: str = ""
    """How Houdini transforms it, such as "vector"."""
    strings: Sequence[str] | None = None
    """For text, what the values stand for."""

    @classmethod
    def of_strings(cls, texts: Sequence[str]) -> "Attribute":
        codes: dict[str, int] = {}
        values = np.array([codes.setdefault(text, len(codes)) for text in texts], np.int32)
        return cls(values, strings=list(codes))

    @property
    def columns(self) -> int:
        return 1 if self.values.ndim == 1 else int(self.values.shape[1])


@dataclass(frozen=True, eq=False)
class Geometry:
    """Points and triangles."""

    positions: Array = field(default_factory=lambda: np.zeros((0, 3), np.float32))
    triangles: Array = field(default_factory=lambda: np.zeros((0, 3), np.int32))
    """Their corners run anticlockwise when seen from outside, which is the reverse of Houdini's order."""
    attributes: Mapping[str, Attribute] = field(default_factory=dict)
    detail: Mapping[str, float] = field(default_factory=dict)
    ignored: Sequence[str] = ()
    """What could not be read, as phrases for a warning."""

    @cached_property
    def digest(self) -> str:
        """Of its points and triangles. Bakes hold it, so it must be the same in every release."""
        kinds = [(name, item.meaning, item.strings) for name, item in self.attributes.items()]
        hasher = hashlib.sha256(json.dumps(kinds).encode())
        for array in (self.positions, self.triangles, *(item.values for item in self.attributes.values())):
            hasher.update(json.dumps([array.shape, array.dtype.str]).encode())
            hasher.update(np.ascontiguousarray(array).ravel().data)
        return hasher.hexdigest()

    @cached_property
    def cloud(self) -> "Geometry":
        """The points that are no triangle's corner."""
        is_corner, _ = self._used_vertices
        return self._keeping(~is_corner, self.triangles[:0])

    @cached_property
    def mesh(self) -> "Geometry":
        """The triangles, and no other points than theirs."""
        return self._keeping(*self._used_vertices)

    @property
    def is_empty(self) -> bool:
        return len(self.positions) == 0

    @cached_property
    def source_names(self) -> frozenset[str]:
        attribute = self._source_name
        return frozenset(attribute.strings or ()) - {""} if attribute else frozenset()

    def of_source(self, source: "Geometry") -> "Geometry":
        """The loose points that have the source names of `source`, which was merged into this."""
        return self._part(source.source_names, True, frozenset(source.attributes))

    def without_sources(self, sources: Iterable["Geometry"]) -> "Geometry":
        return self._part(frozenset(name for it in sources for name in it.source_names), False, frozenset())

    def joined(self, other: "Geometry") -> "Geometry":
        """The points and triangles of both, with no attributes."""
        triangles = np.concatenate([self.triangles, other.triangles + len(self.positions)])
        return Geometry(np.concatenate([self.positions, other.positions]), triangles)

    @property
    def _source_name(self) -> Attribute | None:
        return next((self.attributes[name] for name in SOURCE_NAMES if name in self.attributes), None)

    @cached_property
    def _parts(self) -> dict[Hashable, "Geometry"]:
        """They are kept so that their digests are, which every cook asks for."""
        return {}

    def _part(self, names: frozenset[str], is_named: bool, own_attributes: frozenset[str]) -> "Geometry":
        key = names, is_named, own_attributes
        if key not in self._parts:
            attribute, has_name = self._source_name, np.zeros(len(self.positions), bool)
            if attribute and attribute.strings:
                has_name = np.isin(attribute.strings, list(names))[attribute.values] & ~self._used_vertices[0]
            numbers = np.cumsum(~has_name, dtype=np.int32) - 1
            part = self._keeping(has_name == is_named, self.triangles[:0] if is_named else numbers[self.triangles])
            # A Merge gives zeros to the points that lack an attribute, and those are not meant as a material's values.
            kept = {n: it for n, it in part.attributes.items() if n in own_attributes or it.strings or it.values.any()}
            self._parts[key] = replace(part, attributes=kept, ignored=self.ignored if is_named else ())
        return self._parts[key]

    @cached_property
    def _used_vertices(self) -> tuple[Array, Array]:
        return mpm_lite.used_vertices(len(self.positions), self.triangles)

    def _keeping(self, kept: Array, triangles: Array) -> "Geometry":
        rows = slice(None) if kept.all() else kept
        attributes = {name: Attribute(a.values[rows], a.meaning, a.strings) for name, a in self.attributes.items()}
        return Geometry(self.positions[rows], triangles, attributes)
