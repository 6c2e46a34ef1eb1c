"""The whole shot, and its way into the core."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

import mpm_lite

from .names import UniqueNames
from .shapes import Geometry, Grid
from .track import Track


@dataclass
class Source:
    entry: dict[str, Any]
    """Its keys in the scene, but for its shape."""
    shape: Geometry
    """In world space."""
    carried_mesh: Geometry | None = None
    """In world space too. Without one, it carries its shape, if that is a mesh."""

    def shapes(self, index: int) -> Iterator[tuple[str, str, Geometry]]:
        """Each key of the scene's source `index` that names a shape, with that name and the shape."""
        yield self.shape.key, f"source_{index}", self.shape
        if self.carried_mesh:
            yield "carried_mesh", f"carried_{index}", self.carried_mesh


@dataclass
class Shot:
    tables: dict[str, Any]
    """What the scene has beside its objects, and the floor."""
    sources: list[Source] = field(default_factory=list)
    tracks: list[Track] = field(default_factory=list)
    world: Track = field(default_factory=lambda: Track("scene", {}))
    """Gravity and the time scale."""
    keyed: dict[Track, list[Track]] = field(default_factory=dict)
    """For each track that needs subframes, the parts that have them."""
    rigid_bodies: dict[str, str] = field(default_factory=dict)
    """The name of each one's object, by the name of its track."""

    @property
    def last_frame(self) -> int:
        return int(self.tables["scene"]["frames"])

    def with_subframes(self) -> "Shot":
        tracks, names = [], UniqueNames(track.entry["name"] for track in self.tracks)
        for track in self.tracks:
            first, *others = self.keyed.get(track, [track])
            tracks.append(first)
            for number, part in enumerate(others, 2):
                entry = part.entry | {"name": names.add(f"{track.entry['name']}, part {number}")}
                tracks.append(replace(part, entry=entry, asset=f"{track.asset}_{number}"))
        return replace(self, tracks=tracks, keyed={})

    def subframes_digest(self) -> str:
        """A text that changes if any key does. The core resumes only with the keys that it began with."""
        digest = hashlib.sha256()
        for place, track in enumerate(self.with_subframes().tracks):
            for frame, matrix in track.keys.items():
                digest.update(f"{place} {frame}".encode() + matrix.tobytes())
        for place, keys in self.material_keys().items():
            digest.update(f"{place} {keys}".encode())
        return digest.hexdigest()[:16]

    def material_keys(self) -> dict[int, list[dict[str, float]]]:
        """Of each material that has any, by its place."""
        return {place: it["keys"] for place, it in enumerate(self.tables["materials"].values()) if "keys" in it}

    def describe(self) -> tuple[dict[str, Any], dict[str, Geometry | Grid]]:
        """The scene as it is at frame 0, and the shapes that it names."""
        scene: dict[str, Any] = self.tables | {"scene": self.tables["scene"] | self.world.states[0], "sources": []}
        shapes: dict[str, Geometry | Grid] = {}
        for index, source in enumerate(self.sources):
            shapes |= {name: shape for _, name, shape in source.shapes(index)}
            scene["sources"].append(source.entry | {key: name for key, name, _ in source.shapes(index)})
        scene |= {track.table: list(self.tables.get(track.table, ())) for track in self.tracks}
        for track in self.tracks:
            scene[track.table].append(first_entry(track))
            if "shape" in track.states[0] and not track.emits_batches:
                shapes[track.asset] = track.states[0]["shape"]
        return scene, shapes

    def for_core(self) -> tuple[mpm_lite.Scene, mpm_lite.Assets]:
        scene, shapes = self.describe()
        return mpm_lite.Scene(scene), assets_of(shapes)

    def feed(self, simulation: mpm_lite.Simulation, frame: int, *, is_first: bool = False) -> None:
        """Feeds what changes at `frame`. A simulation that has just been opened needs all that ever has."""

        def values_of(track: Track) -> dict[str, Any]:
            keys = {key for at in range(0 if is_first else frame, frame + 1) for key in track.changes(at)}
            return {key: track.states[frame][key] for key in keys}

        objects, shapes = {}, {}
        for track in self.tracks:
            values = values_of(track)
            # A matrix that is fed would replace the keys.
            if frame <= track.last_keyed_frame:
                values.pop("matrix", None)
            if "shape" in values:
                shapes[track.asset] = values.pop("shape")
            if track.emits_batches and not track.states[frame]["active"]:
                del shapes[track.asset]
            if values:
                objects[track.entry["name"]] = values
        simulation.feed(frame, objects, assets_of(shapes), **values_of(self.world))

    def digests(self) -> list[str]:
        """For each frame, a text that changes if anything that is fed up to there does."""
        digest, texts = hashlib.sha256(), []
        for frame in range(self.last_frame + 1):
            for place, track in enumerate((self.world, *self.tracks)):
                for key in track.changes(frame):
                    value = track.states[frame][key]
                    digest.update(f"{frame} {place} {key}".encode())
                    for array in value.arrays() if key == "shape" else [value]:
                        digest.update(np.asarray(array).tobytes())
            texts.append(digest.hexdigest()[:16])
        return texts


def first_entry(track: Track) -> dict[str, Any]:
    state = track.states[0]
    entry = track.entry | {key: state[key] for key in ("velocity", "strength") if key in state}
    matrices = track.keys or {0: state["matrix"]}
    entry["keys"] = [{"frame": frame, "matrix": matrix[:3].tolist()} for frame, matrix in matrices.items()]
    if isinstance(state.get("shape"), Geometry):
        entry[state["shape"].key] = track.asset
    return entry


def assets_of(shapes: dict[str, Geometry | Grid]) -> mpm_lite.Assets:
    assets = mpm_lite.Assets()
    for name, shape in shapes.items():
        shape.add_to(assets, name)
    return assets
