"""Reads one entry of a solver's lists, at the frame that the scene stands at."""

import contextlib
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .. import pieces
from ..controls import label_of, rounded, time_stretch, unit_scale
from ..entries import LISTS, VARYING, material_of
from ..mistake import MistakeError
from ..shot.shapes import Array, Geometry, Grid
from ..shot.track import State, rotation_of
from ..steps import Steps, in_background
from . import derived
from .geometry import DisabledError, copy_object, keeps_its_shape

Copy = Callable[[], Geometry | None]
Copier = Callable[[Any], Copy]
"""It takes the depsgraph."""


def placement(obj: Any, depsgraph: Any, scale: float) -> Array:
    """Its transform, for geometry that is in m."""
    matrix = np.array(obj.evaluated_get(depsgraph).matrix_world, np.float64)
    if not np.isfinite(matrix).all():
        raise MistakeError(f'the transform of "{obj.name}" is not finite', "check its drivers and constraints")
    matrix[:3, 3] *= scale
    return matrix


def rigid_placement(obj: Any, depsgraph: Any, scale: float) -> Array:
    """Its place and rotation. A force is no stronger for being drawn larger."""
    matrix = placement(obj, depsgraph, scale)
    matrix[:3, :3] = rotation_of(matrix)
    return matrix


def disabled(subject: str) -> MistakeError:
    problem = f"{subject} is disabled in viewports, so Blender does not evaluate it"
    return MistakeError(problem, "enable it and its collection in the Outliner, and hide it with the eye")


def check_finite(shape: Geometry, subject: str) -> None:
    if not np.isfinite(shape.positions).all():
        raise MistakeError(f"{subject} has points that are not finite", "check its modifiers")


def mean_of(values: Array) -> Array:
    """One number for each point, even from a colour."""
    number: Array = values[:, :3].mean(axis=1, keepdims=True, dtype=np.float32)
    return number


def time_attribute_of(transition: Any) -> str:
    """What the core calls its times. Two transitions may take different ones from the same attribute."""
    return f"transition_time_{list(transition.id_data.mpm_lite.transitions).index(transition)}"


class MemberReader:
    def __init__(self, table: str, member: Any, scene: Any, *, is_preview: bool) -> None:
        """A preview leaves out what is slow and can show no mistake: uvs, weights, a pin's hull and a force's grid."""
        self.table, self.member, self.object, self.is_preview = table, member, member.object, is_preview
        self.settings, self.scale = member.id_data.mpm_lite, unit_scale(scene)
        self.name = self.object.name if self.object else label_of(member.kind)
        self.subject = f'the {LISTS[table]} "{self.name}"'
        self.is_rigid = table == "colliders" and member.dynamics.enabled
        self.time_stretch = time_stretch(scene)
        self.is_disabled = False
        self.kept: Geometry | None = None
        self.last_grid: tuple[Geometry, Grid] | None = None
        self.ahead: dict[Copier, Copy] = {}

    def read_ahead(self, depsgraph: Any) -> Steps[None]:
        """Does the slow part of the next reading on another thread."""
        has_shape = self.object and (self.table != "forces" or self.member.needs_grid)
        copiers = {self.copy_shape: has_shape, self.copy_carried_mesh: getattr(self.member, "carried_mesh", None)}
        for copier in filter(copiers.get, copiers):
            with contextlib.suppress(DisabledError):
                self.ahead[copier] = copier(depsgraph)
                yield from in_background(self.ahead[copier])

    def read(self, copier: Copier, depsgraph: Any) -> Geometry | None:
        return (self.ahead.pop(copier, None) or copier(depsgraph))()

    def copy_shape(self, depsgraph: Any) -> Copy:
        names, is_filled = self.attribute_names(), self.table in ("sources", "emitters")
        return copy_object(
            self.object,
            depsgraph,
            names=[*names, *self.optional_names()] if is_filled else names,
            uvs=self.table == "sources" and not self.is_preview,
            points=is_filled or bool(names),
            weights=not self.is_preview,
        )

    def copy_carried_mesh(self, depsgraph: Any) -> Copy:
        return copy_object(self.member.carried_mesh, depsgraph, uvs=not self.is_preview)

    def state(self, depsgraph: Any) -> State:
        state: State = {"active": self.member.enabled}
        if self.table == "forces":
            return state | self.force_state(depsgraph)
        if self.table == "emitters":
            state["velocity"] = self.member.scene_value("velocity", self.scale)
        matrix = placement(self.object, depsgraph, self.scale)
        shape = self.shape(depsgraph)
        if shape and self.table == "pins" and self.member.group and not self.is_preview:
            # The hull is a cell thick however the object is scaled, so it is made at the object's size.
            stretch = np.diag([*np.maximum(np.linalg.norm(matrix[:3, :3], axis=0), 1e-9).round(5), 1])
            shape, matrix = self.pin_hull(shape.transformed(stretch)), matrix @ np.linalg.pinv(stretch)
        return state | {"matrix": matrix, "shape": shape}

    def force_state(self, depsgraph: Any) -> State:
        state = {"strength": rounded(self.member.strength), "matrix": np.eye(4)}
        if self.member.needs_grid:
            if not self.object:
                raise MistakeError(f"{self.subject} has no object", "pick one whose points carry the vectors")
            return state | {"shape": self.grid(depsgraph)}
        return state | ({"matrix": rigid_placement(self.object, depsgraph, self.scale)} if self.object else {})

    def shape(self, depsgraph: Any) -> Geometry | None:
        """In its own space, in m. None if it has nothing to offer at this frame."""
        if self.kept and not self.object.hide_viewport:
            return self.kept
        names = self.attribute_names()
        is_filled = self.table in ("sources", "emitters")
        try:
            shape = self.read(self.copy_shape, depsgraph)
        except DisabledError:
            self.is_disabled = True
            return None
        if shape is None:
            return None
        # A vertex group can pin a lone vertex, and a force can take a vector from one.
        if is_filled or not names:
            shape = shape.without_loose_vertices()
        check_finite(shape, self.subject)
        for name in (name for name in names if name not in shape.attributes):
            problem = f'{self.subject} has no attribute or vertex group "{name}"'
            raise MistakeError(problem, "pick another, or remove it from the solver's panel")
        if is_filled:
            shape = replace(shape, attributes=self.particle_attributes(shape) | self.cues(shape))
        shape = shape.transformed(np.diag([self.scale] * 3 + [1])) if self.scale != 1 else shape
        self.kept = shape if self.is_rigid or keeps_its_shape(self.object) else None
        return shape

    def carried_mesh(self, depsgraph: Any) -> Geometry:
        """A source's, in world space, where the viewport shows it."""
        obj = self.member.carried_mesh
        subject = f'the carried mesh "{obj.name}" of {self.subject}'
        try:
            mesh = self.read(self.copy_carried_mesh, depsgraph)
        except DisabledError as cause:
            raise disabled(subject) from cause
        if mesh is None:
            raise MistakeError(f"{subject} has no faces", "pick an object that has some, or clear Carried Mesh")
        mesh = mesh.without_loose_vertices()
        check_finite(mesh, subject)
        return mesh.transformed(placement(obj, depsgraph, self.scale) @ np.diag([self.scale] * 3 + [1]))

    def absence(self) -> MistakeError:
        """Why it never had a shape."""
        if self.is_disabled:
            return disabled(self.subject)
        if self.table == "pins" and self.member.group:
            problem = f'{self.subject} holds nothing, since "{self.member.group}" is nowhere over a half'
            return MistakeError(problem, "paint more weight, or pick another group")
        lack = "faces or points" if self.table in ("sources", "emitters", "forces") else "faces"
        return MistakeError(f"{self.subject} has no {lack}", "give it some, or remove it from the solver")

    def attribute_names(self) -> list[str]:
        if self.table == "forces":
            return [self.member.attribute]
        if self.table == "pins":
            return [self.member.group] if self.member.group else []
        return [use.name for use in getattr(self.member, "attributes", ()) if use.name]

    def optional_names(self) -> list[str]:
        """The attributes that a source or an emitter passes on if it has them."""
        return ["velocity", pieces.ATTRIBUTE, *(it.time_attribute for it in self.timed_transitions())]

    def timed_transitions(self) -> list[Any]:
        """Those that may wait for an attribute of this member."""
        transitions = self.settings.transitions if self.table == "sources" else ()
        return [it for it in transitions if it.object and it.time_attribute]

    def cues(self, shape: Geometry) -> dict[str, Array]:
        """The attributes that say when each particle's transitions come, in s, and which piece of a cloud it is in."""
        attributes = {
            time_attribute_of(it): mean_of(values) * np.float32(it.duration / self.time_stretch)
            for it in self.timed_transitions()
            if (values := shape.attributes.get(it.time_attribute)) is not None
        }
        if self.table == "sources" and self.member.pieces == "islands" and not shape.is_mesh:
            if pieces.ATTRIBUTE not in shape.attributes:
                problem = f'{self.subject} is points, and has no attribute "{pieces.ATTRIBUTE}" to take its pieces from'
                raise MistakeError(problem, "store one with Geometry Nodes, or set Pieces to Voronoi")
            attributes[pieces.ATTRIBUTE] = shape.attributes[pieces.ATTRIBUTE]
        return attributes

    def particle_attributes(self, shape: Geometry) -> dict[str, Array]:
        """The attributes that are asked for, as the core names them, and a cloud's velocities."""
        velocity = shape.attributes.get("velocity")
        has_velocity = velocity is not None and velocity.shape[1] == 3 and not shape.is_mesh
        attributes = {"velocity": shape.attributes["velocity"]} if has_velocity else {}
        for use in (use for use in self.member.attributes if use.name):
            if shape.is_mesh and self.table == "emitters":
                problem = f"{self.subject} is a mesh, and only an emitter of points passes attributes on"
                raise MistakeError(problem, "remove its attributes, or turn it into points with Geometry Nodes")
            values = shape.attributes[use.name]
            if use.target in VARYING:
                attributes[use.target] = self.parameter(use, values)
            elif use.target == "color":
                attributes["color"] = values if values.shape[1] > 2 else values[:, :1].repeat(3, 1).astype(np.float32)
            else:
                attributes[re.sub(r"^(?=\d)|\W", "_", use.name, flags=re.ASCII)] = values
        return attributes

    def parameter(self, use: Any, values: Array) -> Array:
        material = material_of(self.member)
        if use.target not in material.parameters.specs:
            problem = f"{self.subject} sets {label_of(use.target)}, which {label_of(material.preset)} does not have"
            raise MistakeError(problem, f'let "{use.name}" set another parameter')
        number = mean_of(values)
        return use.low + (use.high - use.low) * number.clip(0, 1) if use.use_range else number

    def pin_hull(self, shape: Geometry) -> Geometry | None:
        is_held = shape.attributes[self.member.group][:, 0] > 0.5
        return derived.pin_hull(shape, is_held, self.settings.scene_value("cell_size", self.scale))

    def grid(self, depsgraph: Any) -> Grid | None:
        """In world space, as its vectors are."""
        shape = self.shape(depsgraph)
        if shape is None:
            return None
        vectors = shape.attributes[self.member.attribute]
        vectors = vectors if self.member.attribute == "velocity" else vectors * self.scale
        positions = Geometry(shape.positions).transformed(placement(self.object, depsgraph, self.scale)).positions
        points = Geometry(positions, attributes={"vector": vectors})
        if self.last_grid and all(map(np.array_equal, points.arrays(), self.last_grid[0].arrays())):
            return self.last_grid[1]
        if vectors.shape[1] != 3 or not derived.spans_volume(positions):
            problem = f'{self.subject} needs points that fill a volume, with a vector "{self.member.attribute}"'
            raise MistakeError(problem, "make them with Distribute Points in Volume and Store Named Attribute")
        if self.is_preview:
            return None
        self.last_grid = points, derived.grid(positions, vectors)
        return self.last_grid[1]
