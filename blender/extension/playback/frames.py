"""The Geometry Nodes that read one of a bake's files, and make points or a mesh of it."""

import math
from functools import cached_property
from typing import Any, NamedTuple

from .inputs import TAG, material_input
from .nodes import NodeBuilder

SHARP_ANGLE = math.radians(50)
# In Blender's units: vertices this near are one, and those that must stay two are moved about this far.
MERGED, HAIR = 1e-6, 3e-5
# The sines of its whole multiples do not repeat.
SCATTER = (1, math.sqrt(2), math.sqrt(5))


class Clock(NamedTuple):
    number: Any
    """Of the nearest file."""
    seconds: Any
    """From that file to the subframe."""
    speed_factor: Any
    """From a file's velocities to Blender's."""


class FrameReader(NodeBuilder):
    def __init__(self, tree: Any) -> None:
        super().__init__(tree)
        self.earlier_nodes, self.materials = list(tree.nodes), range(tree[TAG])
        self.given = tree.nodes.new("NodeGroupInput").outputs

    def earlier(self, kind: str) -> Any:
        """The first such node that the tree had. The user may have removed it."""
        return next((node for node in self.earlier_nodes if node.bl_idname == kind), None)

    def arrange_additions(self) -> None:
        self.arrange(set(self.tree.nodes) - set(self.earlier_nodes))

    @cached_property
    def clock(self) -> Clock:
        given = self.given
        now = self.scene_frame(self.node("GeometryNodeInputSceneTime", output="Frame"))
        due = self.math("SUBTRACT", now, self.math("ADD", given["First Frame"], given["Offset"]))
        nearest = self.math("ROUND", due)
        number = self.node("ShaderNodeClamp", nearest, 0, given["Last"])
        seconds = self.math("DIVIDE", self.math("SUBTRACT", due, nearest), given["Frame Rate"])
        # A frame that is held, before or after the bake, does not blur.
        time_scale = self.math("MULTIPLY", self.listed(number, "X"), self.math("COMPARE", nearest, number, 0))
        return Clock(number, seconds, self.math("DIVIDE", time_scale, given["Unit Scale"]))

    def frame(self, stem: Any, is_empty: Any) -> Any:
        """The nearest file in Blender's units, with `velocity`, and carried on to the subframe."""
        geometry = self.unless_empty(self.imported(stem), is_empty)
        velocity = self.node("ShaderNodeCombineXYZ", *map(self.attribute, ("vx", "vy", "vz")))
        geometry = self.with_velocity(geometry, self.scaled(velocity, self.clock.speed_factor))
        place = self.scaled(self.node("GeometryNodeInputPosition"), self.math("DIVIDE", 1, self.given["Unit Scale"]))
        drift = self.scaled(self.attribute("velocity", "FLOAT_VECTOR"), self.clock.seconds)
        return self.node("GeometryNodeSetPosition", geometry, None, place, drift)

    def imported(self, stem: Any) -> Any:
        return self.node("GeometryNodeImportPLY", self.path(stem, self.clock.number))

    def scene_frame(self, animation_frame: Any) -> Any:
        """Scene Time gives the frame of the animation, which differs under Time Stretching."""
        return self.math("DIVIDE", animation_frame, self.given["Time Stretch"])

    def listed(self, number: Any, axis: str) -> Any:
        """What the object's own vertices say about a file."""
        arguments = self.given["Time Scales"], self.node("GeometryNodeInputPosition"), number
        vertex = self.node("GeometryNodeSampleIndex", *arguments, data_type="FLOAT_VECTOR", clamp=True)
        return self.node("ShaderNodeSeparateXYZ", vertex, output=axis)

    def unless_empty(self, imported: Any, is_empty: Any) -> Any:
        """Blender reports a file without vertices as an error. Behind a switch, it is not read."""
        return self.switch("GEOMETRY", is_empty, imported, None)

    def if_given(self, text: str, geometry: Any) -> Any:
        return self.switch("GEOMETRY", self.node("FunctionNodeStringLength", self.given[text]), None, geometry)

    def with_velocity(self, geometry: Any, velocity: Any) -> Any:
        arguments = geometry, None, "velocity", velocity
        return self.node("GeometryNodeStoreNamedAttribute", *arguments, data_type="FLOAT_VECTOR")

    def path(self, stem: Any, number: Any) -> Any:
        """The folder is an argument, so braces in it are not read as part of the format."""
        node = self.tree.nodes.new("FunctionNodeFormatString")
        node.inputs["Format"].default_value = "{folder}/{file}.{number:04}.ply"
        parts = (
            ("STRING", "folder", self.given["Folder"]),
            ("STRING", "file", stem),
            ("INT", "number", number),
        )
        for kind, name, value in parts:
            node.format_items.new(kind, name)
            self.feed(node.inputs[name], value)
        return node.outputs[0]

    def to_world(self) -> Any:
        """The matrix that undoes the object's own transform."""
        transform = self.node("GeometryNodeObjectInfo", self.node("GeometryNodeSelfObject"), output="Transform")
        return self.node("FunctionNodeInvertMatrix", transform)

    def points(self, frame: Any, size: Any) -> Any:
        """`size` is a factor on the radius."""
        factor = self.math("DIVIDE", size, self.given["Unit Scale"])
        share = self.switch("FLOAT", self.node("GeometryNodeIsViewport"), 1, self.given["Viewport"])
        pid = self.attribute("pid")
        is_drawn = self.node("FunctionNodeRandomValue", share, pid, data_type="BOOLEAN")
        points = self.node(
            "GeometryNodeMeshToPoints", frame, is_drawn, None, self.math("MULTIPLY", self.attribute("radius"), factor)
        )
        return self.node("GeometryNodeSetID", points, None, pid)

    def orient(self) -> Any:
        """How each point has turned. In a file without that, none has."""
        x, y, z, w = (self.attribute(f"orient_{at}") for at in range(4))
        return self.node("FunctionNodeQuaternionToRotation", w, x, y, z)

    def mesh(self, frame: Any, keep_edges: Any) -> Any:
        """A file's own normals arrive as custom ones, and are kept."""
        mended = self.node("GeometryNodeMergeByDistance", self.parted(frame), named={"Distance": MERGED})
        is_gentle = self.math("LESS_THAN", self.node("GeometryNodeInputMeshEdgeAngle"), SHARP_ANGLE)
        creased = self.node("GeometryNodeSetShadeSmooth", mended, None, is_gentle, domain="EDGE")
        chosen = self.switch("GEOMETRY", keep_edges, frame, creased)
        return self.node("GeometryNodeSetShadeSmooth", chosen, None, True, domain="FACE")

    def parted(self, mesh: Any) -> Any:
        """Moves each piece's outside and inside by a hair, so that a crack is not merged. A whole mesh stays."""
        part = self.math("MULTIPLY_ADD", self.attribute("piece"), 2, self.attribute("inside"))
        direction = self.node("ShaderNodeVectorMath", self.scaled(SCATTER, part), operation="SINE")
        return self.node("GeometryNodeSetPosition", mesh, None, None, self.scaled(direction, HAIR))

    def has(self, attribute: str, number: int) -> Any:
        """A whole number arrives as a float."""
        return self.math("COMPARE", self.attribute(attribute), number, 0.49)

    def painted_points(self, points: Any) -> Any:
        if len(self.materials) == 1:
            return self.node("GeometryNodeSetMaterial", points, None, self.given[material_input(0)])
        # A point cloud has one material, so each material's points become an instance.
        clouds = self.tree.nodes.new("GeometryNodeGeometryToInstance")
        for index in self.materials:
            part = self.node("GeometryNodeSeparateGeometry", points, self.has("material", index))
            painted = self.node("GeometryNodeSetMaterial", part, None, self.given[material_input(index)])
            self.tree.links.new(painted, clouds.inputs[0])
        return clouds.outputs[0]

    def painted_mesh(self, mesh: Any) -> Any:
        if len(self.materials) == 1:
            return self.node("GeometryNodeSetMaterial", mesh, None, self.given[material_input(0)])
        # A face goes by its first corner, since the mean of two materials' numbers may be a third's.
        corner = self.node("GeometryNodeCornersOfFace")
        for index in self.materials:
            named = {"Index": corner, "Value": self.has("material", index)}
            is_of_it = self.node("GeometryNodeFieldAtIndex", named=named, domain="CORNER")
            mesh = self.node("GeometryNodeSetMaterial", mesh, is_of_it, self.given[material_input(index)])
        return mesh
