"""The node's parameters and inputs, at the start frame and at each frame after it."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import mpm_lite

from . import direction, stock
from .attribute_map import TRACKED
from .container import Container
from .geometry import Geometry
from .host import Host, Input, warn
from .parameters import Table, force_kinds, models, overrides, presets, scene_schema, table
from .upstream import Part, StartInputs, follows_stock, parts_of

PIN_ATTRIBUTE = "pintoanimation"
_BEFORE_PIECE = ": "
_CONTACT = ("friction", "stickiness", "contact_angle")


@dataclass(frozen=True)
class Entry:
    """One of the pane's sources or colliders, or a part of one."""

    label: str
    kind: str
    """A source's emission, or a collider's response."""
    number: int
    part: Part
    is_followed: bool
    """Whether its geometry is read at every frame."""
    keys: Table
    """Of its table in the scene."""
    geometry: Geometry
    """At the start frame."""

    @property
    def is_rigid(self) -> bool:
        return "density" in self.keys or "mass" in self.keys

    def is_active(self, host: Host, frame: int) -> bool:
        index, route = Input(self.part.route[0]), self.part.stock
        own = host.value(f"{'source' if index == Input.SOURCES else 'collider'}_active{self.number}", frame)
        return bool(own and (not route or host.value(stock.ACTIVATIONS[index], frame, route)))


_Entry = TypeVar("_Entry", bound=Entry)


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


class Settings:
    """All that a simulation starts from."""

    def __init__(self, host: Host, start: StartInputs) -> None:
        self.start_frame, self.fps = host.start_frame, host.fps
        self.container = Container.of(host, start)
        self.particlesep, self.gridscale = self.container.particlesep, self.container.gridscale
        self.solver = table(host, "{}", "integrator", "damping", "flip") | overrides(host, "{}", "time_step")
        self.solver["sleep"] = bool(host.setting("sleep"))
        self.tracked = tracked_attributes(host)
        self.ground = table(host, "ground_{}", "height", *_CONTACT) if host.setting("ground") else None
        self.forces = [_force(host, number) for number in _instances(host, "forces")]
        self.sources = [*_sources(host, start)]
        colliders = [*_colliders(host, start, self.particlesep * self.gridscale)]
        self.colliders = [_with_joint(host, collider, colliders) for collider in colliders]
        entries = [
            {**vars(entry), "geometry": [entry.geometry.digest, entry.geometry.ignored]}
            for entry in (*self.sources, *self.colliders)
        ]
        container = vars(self.container)
        self.digest = digest_of({**vars(self), "sources": entries, "colliders": None, "container": container})

    def inputs_at(self, host: Host, frame: int) -> FrameInputs:
        """`frame` is counted from 0 at the start frame."""
        playbar = self.start_frame + frame
        objects: dict[str, Table] = {}
        for source in self.sources:
            if source.kind == "continuous":
                velocity = host.value(f"source_velocity{source.number}", playbar)
                objects[source.label] = {"active": source.is_active(host, playbar), "velocity": velocity}
        for collider in self.colliders:
            objects[collider.label] = {"active": collider.is_active(host, playbar)}
        for number, force in enumerate(self.forces, 1):
            objects[force["name"]] = {"strength": host.value(f"force_strength{number}", playbar)}
        geometry = {
            entry.label: entry.part.geometry(host, playbar) if frame else entry.geometry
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


def tracked_attributes(host: Host) -> list[str]:
    """Those of a scene's `output.attributes` that are asked for, and have to be simulated."""
    return [key for key in TRACKED if host.setting(f"output_{key}")]


def _source_name(host: Host, number: int) -> str:
    return str(host.setting(f"source_name{number}")) or f"source{number}"


def _sources(host: Host, start: StartInputs) -> Iterator[Source]:
    parts = parts_of(host, Input.SOURCES, start)
    for number in _instances(host, "sources"):
        group, emission = table(host, f"source_{{}}{number}", "group", "emission").values()
        own = [Part((Input.SOURCES,))] if emission == "transition" else parts
        yield from _not_empty(_source(host, number, part._replace(group=group), start) for part in own)


def _not_empty(parts: Iterable[_Entry]) -> list[_Entry]:
    """Those of an entry's parts that its group leaves anything of, or else the first, which is then reported."""
    entries = list(parts)
    return [it for it in entries if it.is_followed or it.geometry.ignored or not it.geometry.is_empty] or entries[:1]


def _source(host: Host, number: int, part: Part, start: StartInputs) -> Source:
    emission, preset = table(host, f"source_{{}}{number}", "emission", "preset").values()
    if preset not in presets():
        raise mpm_lite.InputError(f'Source {number} has the Material "{preset}", which is not a preset')
    if emission not in ("once", "continuous", "transition"):
        raise mpm_lite.InputError(f'Source {number} has the Emission "{emission}", which is not in its menu')
    if part.stock:
        suggested, emission = stock.source(host, part.stock)
        preset = preset if presets()[preset]["model"] == presets()[suggested]["model"] else suggested
    model = presets()[preset]["model"]
    material = {"preset": preset} | overrides(host, f"source_{{}}{number}", "size")
    material |= direction.material_values(host, f"source_{model}_{{}}{number}", models()[model]["properties"])
    if models()[model]["liquid"] and host.setting(f"source_split{number}"):
        material["split"] = True
    label, name = part.label(f"Source {number}"), _source_name(host, number)
    if emission == "transition":
        return Source(label, emission, number, part, False, {}, Geometry(), name, material)
    geometry, is_continuous = start.geometry(host, part), emission == "continuous"
    is_from_stock = geometry.source_names and {"E", "k"} & geometry.attributes.keys()
    if is_from_stock and not part.stock and follows_stock(host, Input.SOURCES):
        warn(f"{label} has points like an MPM Source's, but not that node's Behavior and Emission Type. Set them here")
    keys = table(host, f"source_{{}}{number}", "inherit_velocity" if is_continuous else "angular_velocity")
    velocity = f"source_velocity{number}"
    keys["velocity"] = host.value(velocity, host.start_frame) if is_continuous else host.setting(velocity)
    pins = geometry.attributes.get(PIN_ATTRIBUTE)
    is_followed = host.is_animated(part.route) and (is_continuous or (pins is not None and bool(pins.values.any())))
    is_separate = host.setting("separate_solids") and host.setting("integrator") not in ("newton", "vbd")
    if body := host.setting(f"source_body{number}") or (name if is_separate and models()[model]["solid"] else ""):
        keys["body"] = body
    keys |= overrides(host, f"source_{{}}{number}", "friction", "jitter")
    keys["even_jitter"] = bool(host.setting("even_jitter"))
    if not is_continuous:
        keys |= direction.source_keys(host, number)
    return Source(label, emission, number, part, is_followed, keys, geometry, name, material)


def _colliders(host: Host, start: StartInputs, cell_size: float) -> Iterator[Entry]:
    if not host.is_wired((Input.COLLIDERS,)):
        return
    parts = parts_of(host, Input.COLLIDERS, start)
    for number in _instances(host, "colliders"):
        grouped = (part._replace(group=host.setting(f"collider_group{number}")) for part in parts)
        yield from _not_empty(it for part in grouped for it in _collider(host, number, part, start, cell_size))


def _collider(host: Host, number: int, part: Part, start: StartInputs, cell_size: float) -> Iterator[Entry]:
    """One, or a rigid body for each named piece."""
    pattern, label = f"collider_{{}}{number}", part.label(f"Collider {number}")
    response, contact, is_moving = host.setting(pattern.format("response")), {}, True
    if part.stock:
        if (own := stock.collider(host, part, cell_size)) is None:
            return
        part, contact, is_moving = own.part, own.contact, own.is_moving
        response = own.response if response == "collide" else response
    keys = table(host, pattern, *_CONTACT, "surface_velocity") | contact if response == "collide" else {}
    if response == "transition":
        keys = direction.transition_keys(host, number)
    is_followed, groups = is_moving and host.is_animated(part.route), {label: part.group}
    if response == "collide" and host.setting(pattern.format("dynamic")):
        keys |= overrides(host, pattern, "mass") or table(host, pattern, "density")
        keys |= table(host, pattern, "restitution", "velocity", "angular_velocity")
        keys |= overrides(host, pattern, "center_of_mass")
        release = overrides(host, pattern, "release_frame").get("release_frame", host.start_frame)
        keys["release"] = max(release - host.start_frame, 0) / host.fps
        is_followed &= keys["release"] > 0
        names = start.primitive_strings(host, part, "name")
        groups = {name: f'@name="{name}"' if " " in name else f"@name={name}" for name in names}
        if len(names) < 2 or not all(names):
            groups = {names[0] if names and all(names) else part.name or f"collider{number}": part.group}
        groups = {label + _BEFORE_PIECE + name: group for name, group in groups.items()}
    for label, group in groups.items():
        piece = part._replace(group=group)
        yield Entry(label, response, number, piece, is_followed, keys, start.geometry(host, piece))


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
    shared = table(host, pattern, "translate", "rotate", "falloff", "falloff_distance")
    return {
        "name": f"Force {number}",
        kind: table(host, f"force_{kind}_{{}}{number}", *force_kinds()[kind]["properties"]),
        **shared,
        **overrides(host, pattern, "reach"),
    }


def _instances(host: Host, multiparm: str) -> range:
    return range(1, host.setting(multiparm) + 1)
