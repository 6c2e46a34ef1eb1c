"""The node's settings as a scene, and what is fed to it from frame to frame."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

import mpm_lite

from . import sourcing
from .attribute_map import AttributeMap
from .geometry import Array, Geometry
from .host import warn
from .motion import PLACEHOLDER_MESH, Pose, RigidFit
from .parameters import Table
from .pins import PinnedPoints
from .settings import Entry, FrameInputs, Settings, Source, digest_of

_LISTS = {"collide": "colliders", "delete": "sinks", "pin": "pins", "transition": "transitions"}
_UNKNOWN_SIZE = 40
"""In particle separations: what a preset is scaled for when there is no first shape to measure."""


@dataclass(frozen=True)
class _KinematicMesh:
    """A mesh of the scene that a frame's values are fed to."""

    name: str
    entry: Entry
    mesh_of: Callable[[Geometry], Geometry]
    rigid_fit: RigidFit
    own_velocity: Array

    def poses(self, before: FrameInputs, after: FrameInputs) -> list[Pose]:
        """At the two ends of a frame."""
        return self.rigid_fit.poses(*(self.mesh_of(inputs.geometry[self.entry.label]) for inputs in (before, after)))


class Shot:
    def __init__(self, settings: Settings, first: FrameInputs) -> None:
        self.settings, self.attribute_map, self.assets = settings, AttributeMap(), mpm_lite.Assets()
        self.key = self.key_of(settings, first)
        if not settings.particlesep > 0 or not 1 <= settings.gridscale <= 4:
            found = f"they are {settings.particlesep:g} and {settings.gridscale:g}"
            raise mpm_lite.InputError(f"Particle Separation must be above 0, and Grid Scale from 1 to 4, but {found}")
        if not settings.sources:
            raise mpm_lite.InputError("there is no source\n  help: add one on the Sources tab")
        self._cell_size = settings.particlesep * settings.gridscale
        self._kinematic_meshes: list[_KinematicMesh] = []
        self._cloud_emitters: list[Source] = []
        self._materials: dict[int, list[str]] = {}
        """By their source's number. Its surfaces and its points each have one."""
        self._scene = {"fps": settings.fps, "cell_size": self._cell_size, "particles_per_cell": settings.gridscale**3}
        self._tables: Table = {name: [] for name in ("sources", "emitters", *_LISTS.values())}
        self._tables |= {"solver": settings.solver, "forces": settings.forces, "materials": {}}
        self._first_values = {"gravity": first.gravity, "time_scale": first.time_scale}
        for source in settings.sources:
            self._add_source(source)
        for collider in settings.colliders:
            self._add_collider(collider)
        for name, walls in settings.container.tables.items():
            self._tables[name] = self._tables[name] + walls if name in self._tables else walls
        if settings.ground is not None:
            self._add_ground(**settings.ground)
        self.assets.add_fingerprint("the Start Frame", str(settings.start_frame))
        self.assets.add_fingerprint("a name or an attribute of the sources", digest_of(asdict(self.attribute_map)))

    @staticmethod
    def key_of(settings: Settings, first: FrameInputs) -> tuple[str, str]:
        """The same for shots that start the same."""
        return settings.digest, first.digest

    @property
    def detail(self) -> dict[str, float]:
        """The detail attributes that are the same in every frame."""
        settings = self.settings
        lengths = {"dx": self._cell_size, "particlesep": settings.particlesep, "gridscale": settings.gridscale}
        return {**{name: float(value) for name, value in lengths.items()}, "startframe": settings.start_frame}

    def scene(self, frames: int, output: Table) -> mpm_lite.Scene:
        output = {**output, "attributes": ["jp", "age", "plastic_strain", *self.settings.tracked]}
        scene = {**self._scene, **self._first_values, "frames": frames}
        return mpm_lite.Scene({**self._tables, "scene": scene, "output": output})

    def changes_since(self, folder: Path) -> list[str]:
        """How it differs from the shot that was baked there, but for the animation."""
        return mpm_lite.Cache.changes(folder, self.scene(0, {}), self.assets)

    def feed(self, simulation: mpm_lite.Simulation, frame: int, before: FrameInputs, after: FrameInputs) -> None:
        """Readies a simulation that stands at `frame` for the next. It may have come from a checkpoint."""
        for label, geometry in after.geometry.items():
            _warn_of_ignored(label, geometry)
        followed = [it for it in self._kinematic_meshes if it.entry.is_followed]
        poses = {it.name: it.poses(before, after) for it in followed if not it.entry.is_rigid}
        for end, inputs in enumerate((before, after)):
            assets = mpm_lite.Assets()
            objects = {force["name"]: inputs.objects[force["name"]] for force in self.settings.forces}
            for kinematic in self._kinematic_meshes:
                values = objects[kinematic.name] = dict(inputs.objects.get(kinematic.entry.label, {"active": True}))
                if "velocity" in values:
                    values["velocity"] = kinematic.own_velocity + values["velocity"]
                if kinematic.entry.is_followed and kinematic.entry.is_rigid:
                    matrix = kinematic.rigid_fit.from_first(inputs.geometry[kinematic.name].mesh)
                    values |= {} if matrix is None else {"matrix": matrix}
                elif kinematic.entry.is_followed:
                    values["matrix"], mesh = poses[kinematic.name][end]
                    values["active"] &= mesh is not PLACEHOLDER_MESH
                    assets.add_mesh(kinematic.name, mesh.positions, mesh.triangles)
            for source in self._cloud_emitters:
                objects[_cloud_name(source)] = inputs.objects[source.label]
                cloud = inputs.geometry.get(source.label, Geometry()).cloud
                if not cloud.is_empty and (end == 1 or frame == 0):
                    sourcing.add_cloud(
                        assets, _cloud_name(source), source, cloud, self.attribute_map, self.settings.tracked
                    )
            simulation.feed(frame + end, objects, assets, gravity=inputs.gravity, time_scale=inputs.time_scale)
        self._warn_of_new_kinds(after)

    def _add_source(self, source: Source) -> None:
        if source.kind == "transition":
            self._add_material(source.label, source, source.geometry, is_measured=True)
            return
        _warn_of_ignored(source.label, source.geometry)
        is_continuous = source.kind == "continuous"
        comes_later = source.geometry.is_empty and source.is_followed
        if source.geometry.is_empty and not comes_later:
            advice = "check its Group" if source.part.group else "wire points or closed geometry into the first input"
            raise mpm_lite.InputError(f"{source.label} is empty at frame {self.settings.start_frame}\n  help: {advice}")
        cloud, mesh = source.geometry.cloud, source.geometry.mesh
        tables = self._tables["emitters" if is_continuous else "sources"]
        if not mesh.is_empty or comes_later:
            name, velocity = source.label, sourcing.own_velocity(source, mesh)
            self._add_material(name, source, mesh, is_measured=not comes_later)
            sourcing.carry_uniform_attributes(mesh, self.attribute_map, self.settings.tracked)
            keys = {**source.keys, "velocity": velocity + source.keys["velocity"], "material": name}
            tables.append(self._mesh_table(name, mesh, keys))
            if is_continuous:
                self._kinematic_meshes.append(_KinematicMesh(name, source, _mesh_of, RigidFit(mesh), velocity))
        if not cloud.is_empty or comes_later:
            name, is_fed = _cloud_name(source), is_continuous and source.is_followed
            self._add_material(name, source, cloud, is_measured=not is_fed)
            emitting = {"refill": True, "fed": is_fed} if is_continuous else {}
            tables.append({"name": name, "points": name, "material": name, **source.keys, **emitting})
            if not is_fed:
                sourcing.add_cloud(self.assets, name, source, cloud, self.attribute_map, self.settings.tracked)
            if is_continuous:
                self._cloud_emitters.append(source)
        if not is_continuous:
            self._add_pins(source)

    def _add_material(self, name: str, source: Source, part: Geometry, *, is_measured: bool) -> None:
        size = {} if is_measured else {"size": _UNKNOWN_SIZE * self.settings.particlesep}
        self._tables["materials"][name] = size | (source.material if part.is_empty else sourcing.material(source, part))
        self._materials.setdefault(source.number, []).append(name)
        self.attribute_map.sources.append(source.name)

    def _add_pins(self, source: Source) -> None:
        pinned, name = PinnedPoints(source, self._cell_size), f"{source.label} pins"
        mesh = pinned.mesh(source.geometry)
        if not mesh.is_empty:
            self._tables["pins"].append(self._mesh_table(name, mesh, {}))
            self._kinematic_meshes.append(_KinematicMesh(name, source, pinned.mesh, RigidFit(mesh), np.zeros(3)))

    def _add_collider(self, collider: Entry) -> None:
        _warn_of_ignored(collider.label, collider.geometry)
        mesh = collider.geometry.mesh
        if collider.kind not in _LISTS:
            raise mpm_lite.InputError(f'{collider.label} has the Response "{collider.kind}", which is not in its menu')
        if mesh.is_empty and collider.is_rigid:
            raise mpm_lite.InputError(f"{collider.label} is dynamic, but has no surface at the start frame")
        if mesh.is_empty and not collider.is_followed:
            warn(f"{collider.label} does nothing, since it has no surface")
            return
        entries = self._transitions(collider) if collider.kind == "transition" else {collider.label: collider.keys}
        for name, keys in entries.items():
            self._tables[_LISTS[collider.kind]].append(self._mesh_table(name, mesh, keys))
            self._kinematic_meshes.append(_KinematicMesh(name, collider, _mesh_of, RigidFit(mesh), np.zeros(3)))

    def _transitions(self, collider: Entry) -> dict[str, Table]:
        """The keys of each, by name. One that is limited to a source is needed for each material of that."""
        keys = dict(collider.keys)
        if "to" in keys:
            keys["to"] = self._materials[keys["to"]][0]
        if "time_attribute" in keys:
            keys["time_attribute"] = self.attribute_map.key_of(keys["time_attribute"])
        if "from" not in keys:
            return {collider.label: keys}
        return {f"{collider.label} from {name}": keys | {"from": name} for name in self._materials[keys["from"]]}

    def _add_ground(self, height: float, **keys: float) -> None:
        plane = {"point": [0, height, 0], "normal": [0, 1, 0]}
        self._tables["colliders"].append({"name": "Ground", "plane": plane, **keys})
        for source in self.settings.sources:
            if (source.geometry.positions[:, 1] < height - self.settings.particlesep / 2).any():
                warn(f"{source.label} reaches below the ground. Raise it, or turn Ground Plane off")

    def _mesh_table(self, name: str, mesh: Geometry, keys: Table) -> Table:
        shape = PLACEHOLDER_MESH if mesh.is_empty else mesh
        self.assets.add_mesh(name, shape.positions, shape.triangles)
        return {"name": name, "mesh": name, **keys}

    def _warn_of_new_kinds(self, inputs: FrameInputs) -> None:
        for source in self.settings.sources:
            first, now = source.geometry, inputs.geometry.get(source.label, Geometry())
            for kind, had, has in (("points", first.cloud, now.cloud), ("surfaces", first.mesh, now.mesh)):
                if had.is_empty and not has.is_empty and not first.is_empty:
                    warn(f"{source.label} emits no {kind}, since it had none at the start frame. Give them a source")


def _cloud_name(source: Source) -> str:
    return f"{source.label} points"


def _mesh_of(geometry: Geometry) -> Geometry:
    return geometry.mesh


def _warn_of_ignored(label: str, geometry: Geometry) -> None:
    for phrase in geometry.ignored:
        warn(f"{label}: {phrase}")
