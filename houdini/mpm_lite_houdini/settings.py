"""The node's parameters and inputs, at the start frame and at each frame after it."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import mpm_lite

from . import direction
from .geometry import Geometry
from .host import Host, Input
from .parameters import Table, overrides, table

PIN_ATTRIBUTE = "pintoanimation"
_BEFORE_PIECE = ": "
_CONTACT = ("friction", "stickiness", "contact_angle")

models, presets, scene_schema = cache(mpm_lite.models), cache(mpm_lite.presets), cache(mpm_lite.scene_schema)
force_kinds = cache(mpm_lite.forces)


@dataclass(frozen=True)
class Entry:
    """One of the pane's sources or colliders."""

    label: str
    kind: str
    """A source's emission, or a collider's response."""
    number: int
    input: Input
    group: str
    is_followed: bool
    """Whether its geometry is read at every frame."""
    keys: Table
    """Of its table in the scene."""
    geometry: Geometry
    """At the start frame."""

    @property
    def is_rigid(self) -> bool:
        return "density" in self.keys or "mass" in self.keys


@dataclass(frozen=True)
class Source(Entry):
    name: str
    material: Table


@dataclass(frozen=True)
class FrameInputs:
    """All that can be animated, at one frame."""

    gravity: tuple[float, ...]
    time_scale: float
    objects: Mapping[str, Table]
    """What is fed to each entry and force, by label."""
    geometry: Mapping[str, Geometry]
    """Of the entries that are followed, by label."""

    @cached_property
    def digest(self) -> str:
        """Bakes hold it, so the same values must give the same one in every release."""
        shapes = {label: geometry.digest for label, geometry in self.geometry.items()}
        return digest_of([self.gravity, self.time_scale, self.objects, shapes])


@dataclass
class StartInputs:
    """What animated inputs were at the start frame, to spare cooking them there. The host keeps the still ones."""

    _geometry: dict[tuple[Input, str], Geometry] = field(default_factory=dict)
    _piece_names: dict[tuple[Input, str], list[str]] = field(default_factory=dict)

    def geometry(self, host: Host, index: Input, group: str) -> Geometry:
        if (index, group) not in self._geometry or not host.is_animated(index):
            self._geometry[index, group] = host.geometry(index, group, host.start_frame)
        return self._geometry[index, group]

    def piece_names(self, host: Host, index: Input, group: str) -> list[str]:
        if (index, group) not in self._piece_names or not host.is_animated(index):
            self._piece_names[index, group] = host.piece_names(index, group)
        return self._piece_names[index, group]


class Settings:
    """All that a simulation starts from."""

    def __init__(self, host: Host, start: StartInputs) -> None:
        self.start_frame, self.fps = host.start_frame, host.fps
        self.container = start.geometry(host, Input.CONTAINER, "") if host.is_wired(Input.CONTAINER) else None
        resolution = {} if self.container is None else self.container.detail
        self.particlesep: float = resolution.get("particlesep", host.setting("particlesep"))
        self.gridscale: float = resolution.get("gridscale", host.setting("gridscale"))
        self.solver = table(host, "{}", "integrator", "damping", "flip") | overrides(host, "{}", "time_step")
        self.walls = table(host, "wall_{}", *scene_schema()["properties"]["walls"]["properties"])
        self.ground = table(host, "ground_{}", "height", *_CONTACT) if host.setting("ground") else None
        self.forces = [_force(host, number) for number in _instances(host, "forces")]
        self.sources = [_source(host, number, start) for number in _instances(host, "sources")]
        colliders = [
            collider
            for number in (_instances(host, "colliders") if host.is_wired(Input.COLLIDERS) else ())
            for collider in _colliders(host, number, start)
        ]
        self.colliders = [_with_joint(host, collider, colliders) for collider in colliders]
        entries = [
            {**vars(entry), "geometry": [entry.geometry.digest, entry.geometry.ignored]}
            for entry in (*self.sources, *self.colliders)
        ]
        container = self.container and self.container.digest
        self.digest = digest_of({**vars(self), "sources": entries, "colliders": None, "container": container})

    def inputs_at(self, host: Host, frame: int) -> FrameInputs:
        """`frame` is counted from 0 at the start frame."""
        playbar = self.start_frame + frame
        objects: dict[str, Table] = {}
        for source in self.sources:
            if source.kind == "continuous":
                active, velocity = (
                    host.value(f"source_{key}{source.number}", playbar) for key in ("active", "velocity")
                )
                objects[source.label] = {"active": bool(active), "velocity": velocity}
        for collider in self.colliders:
            objects[collider.label] = {"active": bool(host.value(f"collider_active{collider.number}", playbar))}
        for number, force in enumerate(self.forces, 1):
            objects[force["name"]] = {"strength": host.value(f"force_strength{number}", playbar)}
        geometry = {
            entry.label: host.geometry(entry.input, entry.group, playbar) if frame else entry.geometry
            for entry in (*self.sources, *self.colliders)
            if entry.is_followed
        }
        return FrameInputs(host.value("gravity", playbar), host.value("timescale", playbar), objects, geometry)


def digest_of(values: object) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()


def piece_name(label: str) -> str:
    """The name that Houdini knows a rigid body by."""
    return label.partition(_BEFORE_PIECE)[2]


def grain_counts(host: Host) -> dict[str, int]:
    """By each source's name. They are no part of the simulation."""
    return {
        _source_name(host, number): max(host.setting(f"source_grains{number}"), 1)
        for number in _instances(host, "sources")
    }


def _source_name(host: Host, number: int) -> str:
    return str(host.setting(f"source_name{number}")) or f"source{number}"


def _source(host: Host, number: int, start: StartInputs) -> Source:
    keys = table(host, f"source_{{}}{number}", "group", "emission", "preset")
    group, emission, preset = keys.values()
    if preset not in presets():
        raise mpm_lite.InputError(f'Source {number} has the Material "{preset}", which is not a preset')
    if emission not in ("once", "continuous", "transition"):
        raise mpm_lite.InputError(f'Source {number} has the Emission "{emission}", which is not in its menu')
    model = presets()[preset]["model"]
    material = {"preset": preset} | overrides(host, f"source_{{}}{number}", "size")
    material |= direction.material_values(host, f"source_{model}_{{}}{number}", models()[model]["properties"])
    if models()[model]["liquid"] and host.setting(f"source_split{number}"):
        material["split"] = True
    label, name = f"Source {number}", _source_name(host, number)
    if emission == "transition":
        return Source(label, emission, number, Input.SOURCES, group, False, {}, Geometry(), name, material)
    geometry, is_continuous = start.geometry(host, Input.SOURCES, group), emission == "continuous"
    keys = table(host, f"source_{{}}{number}", "inherit_velocity" if is_continuous else "angular_velocity")
    velocity = f"source_velocity{number}"
    keys["velocity"] = host.value(velocity, host.start_frame) if is_continuous else host.setting(velocity)
    pins = geometry.attributes.get(PIN_ATTRIBUTE)
    is_followed = host.is_animated(Input.SOURCES) and (is_continuous or (pins is not None and bool(pins.values.any())))
    is_separate = host.setting("separate_solids") and host.setting("integrator") not in ("newton", "vbd")
    if body := host.setting(f"source_body{number}") or (name if is_separate and models()[model]["solid"] else ""):
        keys["body"] = body
    keys |= overrides(host, f"source_{{}}{number}", "friction") | {"even_jitter": bool(host.setting("even_jitter"))}
    if not is_continuous:
        keys |= direction.source_keys(host, number)
    return Source(label, emission, number, Input.SOURCES, group, is_followed, keys, geometry, name, material)


def _colliders(host: Host, number: int, start: StartInputs) -> Iterator[Entry]:
    """One, or a rigid body for each named piece."""
    pattern, label = f"collider_{{}}{number}", f"Collider {number}"
    group, response = table(host, pattern, "group", "response").values()
    keys = table(host, pattern, *_CONTACT, "surface_velocity") if response == "collide" else {}
    if response == "transition":
        keys = direction.transition_keys(host, number)
    is_followed, groups = host.is_animated(Input.COLLIDERS), {label: group}
    if response == "collide" and host.setting(pattern.format("dynamic")):
        keys |= overrides(host, pattern, "mass") or table(host, pattern, "density")
        keys |= table(host, pattern, "restitution", "velocity", "angular_velocity")
        keys |= overrides(host, pattern, "center_of_mass")
        release = overrides(host, pattern, "release_frame").get("release_frame", host.start_frame)
        keys["release"] = max(release - host.start_frame, 0) / host.fps
        is_followed &= keys["release"] > 0
        names = start.piece_names(host, Input.COLLIDERS, group)
        groups = {name: f'@name="{name}"' if " " in name else f"@name={name}" for name in names}
        if len(names) < 2 or not all(names):
            groups = {names[0] if names and all(names) else f"collider{number}": group}
        groups = {label + _BEFORE_PIECE + name: group for name, group in groups.items()}
    for label, group in groups.items():
        geometry = start.geometry(host, Input.COLLIDERS, group)
        yield Entry(label, response, number, Input.COLLIDERS, group, is_followed, keys, geometry)


def _with_joint(host: Host, collider: Entry, colliders: list[Entry]) -> Entry:
    number = collider.number
    kind = host.setting(f"collider_joint{number}") if collider.is_rigid else "none"
    if kind == "none":
        return collider
    if kind not in ("hinge", "slider"):
        raise mpm_lite.InputError(f'Collider {number} has the Joint "{kind}", which is not in its menu')
    pattern = f"collider_{kind}_{{}}{number}"
    names = scene_schema()["properties"]["colliders"]["items"]["properties"][kind]["properties"]
    joint = table(host, pattern, "axis") | overrides(host, pattern, *(it for it in names if it not in ("axis", "to")))
    if other := host.setting(f"collider_joint_to{number}"):
        labels = [it.label for it in colliders if it.number == other and it.kind == "collide"]
        if len(labels) != 1:
            problem = f"the joint of Collider {number} is on Collider {other}, which is not a single collider"
            raise mpm_lite.InputError(f"{problem}\n  help: give the piece that it is on an entry of its own")
        joint["to"] = labels[0]
    return replace(collider, keys=collider.keys | {kind: joint})


def _force(host: Host, number: int) -> Table:
    kind = host.setting(f"force_kind{number}")
    if kind not in force_kinds():
        raise mpm_lite.InputError(f'Force {number} has the Kind "{kind}", which is not in its menu')
    pattern = f"force_{{}}{number}"
    shared = table(host, pattern, "translate", "falloff", "falloff_distance") | overrides(host, pattern, "reach")
    return {
        "name": f"Force {number}",
        kind: table(host, f"force_{kind}_{{}}{number}", *force_kinds()[kind]["properties"]),
        **shared,
    }


def _instances(host: Host, multiparm: str) -> range:
    return range(1, host.setting(multiparm) + 1)
