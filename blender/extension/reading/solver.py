"""Reads a solver object and all that takes part in it."""

import itertools
from collections import Counter
from typing import Any

import numpy as np

from .. import playback
from ..controls import frame_rate, label_of, rounded, time_stretch, unit_scale
from ..entries import LISTS, TRIGGERS, body_of, material_of
from ..mistake import MistakeError
from ..shot.names import UniqueNames
from ..shot.shapes import Grid
from ..shot.shot import Shot, Source
from ..shot.track import State, Track
from ..steps import Steps, at_once
from . import fields
from .members import MemberReader, placement, rigid_placement, time_attribute_of
from .stepping import Stepper, has_subframes
from .subframes import Progress, Sampler, SubframeReader

# The part of the progress bar that stands for the whole frames.
WHOLE_FRAMES = 0.5


class SolverReader:
    """Builds a shot, a frame at a time."""

    def __init__(self, solver: Any, scene: Any, *, is_preview: bool = False) -> None:
        """A preview has one frame. An object without a shape there may have one at another, and is left out."""
        self.is_preview = is_preview
        self.solver, self.settings, self.scene, self.scale = solver, solver.mpm_lite, scene, unit_scale(scene)
        self.frames = self.settings.frames(scene)
        if not self.frames:
            raise MistakeError(f'the frames of "{solver.name}" end before they start', "correct them under Cache")
        self.warnings: list[str] = []
        self.material_names: dict[int, str] = {}
        self.shot = Shot(self.tables())
        self.sources: list[MemberReader] = []
        self.members: list[tuple[Track, MemberReader]] = []
        self.samplers: dict[Track, Sampler] = {self.shot.world: self.world_state}
        self.material_tracks = {
            name: Track("materials", entry) for name, entry in self.shot.tables["materials"].items()
        }
        self.objects: dict[Track, Any] = {}
        self.in_scene = set(scene.objects)
        self.track_names, self.track_counts = UniqueNames(), Counter[str]()

    def gather(self) -> Steps[None]:
        for table, member in self.settings.members():
            self.add_member(table, member)
            yield None
        for obj in fields.acting_on(self.settings, self.scene):
            self.add_field(obj)

    def read_preview(self, depsgraph: Any) -> Steps[None]:
        """Goes by the frame that the scene stands at."""
        yield from self.gather()
        for reader in (*(it for it in self.sources if it.member.enabled), *(it for _, it in self.members)):
            yield from reader.read_ahead(depsgraph)
            yield None
        yield from self.read_frame(depsgraph)
        yield from self.finish()

    def read_all(self, view_layer: Any) -> Progress:
        """Steps through the frames, giving the share that is done, and then goes back to the frame that it found.

        Reading everything first leaves the user free to scrub and edit while the bake runs.
        """
        scene, found = self.scene, (self.scene.frame_current, self.scene.frame_subframe)
        # Cloth and rigid bodies that start with the scene must be played from there.
        frames, stepper = range(min(scene.frame_start, self.frames.start), self.frames.stop), Stepper(scene, view_layer)
        at_once(self.gather())
        with playback.paused(self.solver):
            try:
                # Edits that are not evaluated yet must not count as animation.
                view_layer.update()
                for done, frame in enumerate(frames, 1):
                    depsgraph = stepper.go_to(frame)
                    if frame in self.frames:
                        at_once(self.read_frame(depsgraph))
                    yield WHOLE_FRAMES * done / len(frames)
                at_once(self.finish())
                if self.settings.use_subframes:
                    yield from (WHOLE_FRAMES + (1 - WHOLE_FRAMES) * it for it in self.read_subframes(stepper))
            finally:
                scene.frame_set(found[0], subframe=found[1])

    def read_subframes(self, stepper: Stepper) -> Progress:
        def may_move(track: Track) -> bool:
            obj = self.objects[track]
            # A grid is in world space, and has no transform to follow.
            return obj in stepper.animated and has_subframes(obj) and not isinstance(track.states[0].get("shape"), Grid)

        samplers = {track: self.samplers[track] for track in self.shot.tracks if may_move(track)}
        reader = SubframeReader(self.shot, samplers, lambda frame, share: stepper.go_to(self.frames[frame], share))
        yield from reader.read()
        for track, (frame, error) in reader.errors.items():
            self.warnings.append(
                f'The {LISTS[track.table]} "{track.entry["name"]}" bends too fast to follow between frames: '
                f"after frame {self.frames[frame]} it is {error:.2g} m off\nMake each limb an object of its own"
            )

    def read_frame(self, depsgraph: Any) -> Steps[None]:
        if not self.shot.world.states:
            for reader in (it for it in self.sources if it.member.enabled):
                self.shot.sources.append(self.source(reader, depsgraph))
                yield None
            self.shot.tables |= self.domain(depsgraph)
        for track, sample in self.samplers.items():
            track.add(sample(depsgraph))
            yield None
        for material, track in zip(self.settings.materials, self.material_tracks.values(), strict=True):
            track.add(material.parameters.to_scene(self.scale))

    def finish(self) -> Steps[None]:
        left_out, is_whole = set(), not self.is_preview
        for track, reader in self.members:
            track.normalize()
            states = track.states
            is_absent = "shape" in states[0] and states[0]["shape"] is None
            if is_absent and is_whole and (reader.member.enabled or any(state["active"] for state in states)):
                raise reader.absence()
            if is_absent or (is_whole and not reader.member.enabled and not any(it["active"] for it in states)):
                left_out.add(track)
            elif track.table == "emitters":
                normalize_emitter(track, reader)
            elif "time_attribute" in track.entry:
                self.check_times(track, reader)
            yield None
        self.shot.tables["materials"] = {name: keyed_material(it) for name, it in self.material_tracks.items()}
        self.shot.tracks = [track for track in self.shot.tracks if track not in left_out]
        colliders = {self.objects[track]: track for track in self.shot.tracks if track.table == "colliders"}
        for track, reader in self.members:
            if reader.is_rigid and track not in left_out:
                self.make_rigid(track, reader, colliders)
                yield None
        self.check_content()

    def make_rigid(self, track: Track, reader: MemberReader, colliders: dict[Any, Track]) -> None:
        dynamics = reader.member.dynamics
        if track.is_in_world_space:
            problem = f"{reader.subject} is dynamic, but is scaled to nothing at some frame"
            raise MistakeError(problem, "keep its scale away from 0, and key Enabled to make it appear")
        track.entry |= dynamics.body_keys(self.scale)
        if dynamics.use_frame_release:
            track.entry["release"] = self.seconds_at(dynamics.frame_release)
        if dynamics.joint in track.entry and (other := dynamics.joint_to):
            if other in colliders:
                track.entry[dynamics.joint]["to"] = colliders[other].entry["name"]
            elif not self.is_preview:
                problem = f'the joint of {reader.subject} is on "{other.name}", which is not a collider'
                raise MistakeError(problem, "add that under Colliders, or clear On")
        self.shot.rigid_bodies[track.entry["name"]] = reader.name

    def check_times(self, track: Track, reader: MemberReader) -> None:
        if not any(track.entry["time_attribute"] in source.shape.attributes for source in self.shot.sources):
            problem = f'{reader.subject} waits for "{reader.member.time_attribute}", which no source has'
            raise MistakeError(problem, "give a source that attribute or vertex group, or clear Time Attribute")

    def check_content(self) -> None:
        shot, name = self.shot, self.solver.name
        emitters = [track for track in shot.tracks if track.table == "emitters"]
        if not (shot.sources or emitters or (self.settings.emitters and self.is_preview)):
            raise MistakeError(f'"{name}" has no source or emitter', "add an object under Sources")
        carried = [source for source in shot.sources if source.shape.is_mesh or source.carried_mesh]
        if "mesh" in shot.tables["output"]["formats"] and not carried:
            problem = f'"{name}" has no source mesh to carry: emitters and points have none'
            advice = "give a source a Carried Mesh, or show Surface instead and clear Source Mesh under Output"
            raise MistakeError(problem, advice)

    def tables(self) -> dict[str, Any]:
        settings, scale = self.settings, self.scale
        timing = {"frames": len(self.frames) - 1, "fps": frame_rate(self.scene)}
        tables = {
            "scene": timing | settings.to_scene(scale),
            "solver": settings.stepping.to_scene(scale),
            "output": settings.output_keys(scale),
            "materials": {},
        }
        names = UniqueNames()
        for material in settings.materials:
            self.material_names[material.key] = name = names.add(material.name or "Material")
            tables["materials"][name] = material.entry(scale)
        if settings.floor.enabled:
            plane = {"point": [0, 0, rounded(settings.floor.height * scale)], "normal": [0, 0, 1]}
            tables["colliders"] = [{"plane": plane, **settings.floor.to_scene(scale)}]
        return tables

    def domain(self, depsgraph: Any) -> dict[str, Any]:
        obj = self.settings.domain
        if not obj:
            return {}
        box = np.array(obj.evaluated_get(depsgraph).bound_box)
        if obj.type == "EMPTY":
            box = np.array(list(itertools.product((-1, 1), repeat=3))) * obj.empty_display_size
        corners = np.c_[box * self.scale, np.ones(8)] @ placement(obj, depsgraph, self.scale)[:3].T
        if np.ptp(corners, axis=0).min() <= 0:
            raise MistakeError(f'the domain "{obj.name}" is flat', "pick a box around the material")
        bounds = {"min": corners.min(axis=0).tolist(), "max": corners.max(axis=0).tolist()}
        return {"domain": bounds, "walls": self.settings.walls.to_scene(self.scale)}

    def world_state(self, _depsgraph: Any) -> State:
        gravity = [rounded(part * self.scale) if self.scene.use_gravity else 0 for part in self.scene.gravity]
        return {"gravity": gravity, "time_scale": rounded(self.settings.time_scale * time_stretch(self.scene))}

    def add_member(self, table: str, member: Any) -> None:
        obj = member.object
        if obj is None and table != "forces":
            return
        if obj and not self.is_in_scene(obj, LISTS[table]):
            return
        reader = MemberReader(table, member, self.scene, is_preview=self.is_preview)
        if table == "sources":
            self.sources.append(reader)
            return
        track = self.add_track(table, obj, reader.name, self.entry(table, member), reader.state)
        if table == "forces":
            grid = {"grid": track.asset} if member.needs_grid else {}
            track.entry[member.kind] = getattr(member, member.kind).to_scene(self.scale) | grid
        self.members.append((track, reader))

    def is_in_scene(self, obj: Any, noun: str) -> bool:
        """Warns if it is not."""
        if obj in self.in_scene:
            return True
        self.warnings.append(f'The {noun} "{obj.name}" is no longer in the scene, and is left out')
        return False

    def add_field(self, obj: Any) -> None:
        laws = list(fields.laws(obj.field, self.scale))
        if not laws:
            kind = label_of(obj.field.type)
            self.warnings.append(
                f'The {kind} field "{obj.name}" has no effect. Use Force, Wind, Vortex, Turbulence or Drag'
            )

        def sampler(strength: str) -> Sampler:
            return lambda depsgraph: {
                "active": True,
                "matrix": rigid_placement(obj, depsgraph, self.scale),
                "strength": rounded(getattr(obj.field, strength)),
            }

        for law in laws:
            self.add_track("forces", obj, obj.name, law.entry, sampler(law.strength))

    def add_track(self, table: str, obj: Any, name: str, entry: dict[str, Any], sample: Sampler) -> Track:
        # The core feeds all the objects of one name alike, and one object may be in several lists.
        entry = {"name": self.track_names.add(name), **entry}
        track = Track(table, entry, f"{LISTS[table]}_{self.track_counts[table]}")
        self.track_counts[table] += 1
        self.shot.tracks.append(track)
        self.samplers[track], self.objects[track] = sample, obj
        return track

    def entry(self, table: str, member: Any) -> dict[str, Any]:
        entry: dict[str, Any] = member.to_scene(self.scale)
        if table in ("sources", "emitters"):
            entry["material"] = self.material_names[material_of(member).key]
            entry |= {"body": body} if (body := body_of(member)) else {}
        if table == "emitters":
            entry["fed"] = member.use_batches
        if table == "transitions":
            ends = {end: member.material_at(end) for end in ("from", "to")}
            entry |= {end: self.material_names[material.key] for end, material in ends.items() if material}
            entry |= {"time_attribute": time_attribute_of(member)} if member.time_attribute else {}
            # The panel hides the triggers of one that only releases, since held material has no speed or stress.
            entry = {key: value for key, value in entry.items() if ends["to"] or key not in TRIGGERS}
        for key in (key for key in ("start", "end") if getattr(member, f"use_frame_{key}", False)):
            entry[key] = self.seconds_at(getattr(member, f"frame_{key}"))
        return entry

    def seconds_at(self, frame: int) -> float:
        """It is a frame of the animation, as a key's is."""
        return float(max(frame / time_stretch(self.scene) - self.frames.start, 0) / frame_rate(self.scene))

    def source(self, reader: MemberReader, depsgraph: Any) -> Source:
        shape = reader.shape(depsgraph)
        if shape is None:
            raise reader.absence()
        entry = {"name": reader.name, **self.entry("sources", reader.member), **self.fracture(reader.member, depsgraph)}
        source = Source(entry, shape.transformed(placement(reader.object, depsgraph, self.scale)))
        if (obj := reader.member.carried_mesh) and self.is_in_scene(obj, "carried mesh"):
            source.carried_mesh = reader.carried_mesh(depsgraph)
        return source

    def fracture(self, source: Any, depsgraph: Any) -> dict[str, Any]:
        """The keys that divide a source. One that is whole still stores a glue, which the core would refuse."""
        if source.pieces != "voronoi":
            return {"pieces": True} if source.has_pieces else {"glue": 0}
        voronoi = source.voronoi.to_scene(self.scale)
        if (focus := source.voronoi.focus) and self.is_in_scene(focus, "focus"):
            voronoi["focus"] = placement(focus, depsgraph, self.scale)[:3, 3].tolist()
        return {"voronoi": voronoi}


def keyed_material(track: Track) -> dict[str, Any]:
    """A material's entry, with its parameters as they are at frame 0, and keys for those that change."""
    changing = {name for frame in range(1, len(track.states)) for name in track.changes(frame)}
    keys = track.scene_keys([name for name in track.states[0] if name in changing])
    return track.entry | track.states[0] | ({"keys": keys} if keys else {})


def normalize_emitter(track: Track, reader: MemberReader) -> None:
    """Only an emitter of points can be given batches, and one that is not keeps its first cloud."""
    first = next((state["shape"] for state in track.states if state["active"]), track.states[0]["shape"])
    if any(state["shape"].is_mesh != first.is_mesh for state in track.states):
        raise MistakeError(
            f"{reader.subject} is a mesh at some frames and points at others", "make it one or the other"
        )
    if first.is_mesh:
        track.entry["fed"] = False
    elif not track.emits_batches:
        for state in track.states:
            state["shape"] = first
