"""The playback graph: the Geometry Nodes that show a frame of a bake."""

from collections.abc import Sequence
from typing import Any

import bpy

from ..version import FORMAT
from . import inputs
from .additions import Addition
from .frames import FrameReader
from .inputs import INPUTS, PLACEMENT_INPUTS, TAG, material_input

FORMAT_TAG = "mpm_lite_format"


def is_playback(tree: Any) -> bool:
    """Whether it is one of these graphs. The user may edit its nodes, but it must keep its inputs."""
    if tree is None or tree.get(FORMAT_TAG) != FORMAT or TAG not in tree:
        return False
    return {*INPUTS, *map(material_input, range(tree[TAG]))} <= inputs.names(tree)


def suits(tree: Any, materials: int, additions: Sequence[type[Addition]]) -> bool:
    is_current = is_playback(tree) and inputs.names(tree).issuperset(PLACEMENT_INPUTS)
    return is_current and tree[TAG] == materials and all(can_have(tree, it) for it in additions)


def for_materials(count: int, additions: Sequence[type[Addition]] = ()) -> Any:
    """Solvers with as many materials share a graph."""
    known = (tree for tree in bpy.data.node_groups if suits(tree, count, additions) and not tree.library)
    return next(known, None) or create(count)


def create(materials: int) -> Any:
    name = "MPM Lite Playback" + (f" ({materials} Materials)" if materials > 1 else "")
    tree = bpy.data.node_groups.new(name, "GeometryNodeTree")
    tree[TAG], tree[FORMAT_TAG], tree.is_modifier = materials, FORMAT, True
    tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    description = "A vertex for each frame. Its x is the time scale, and its y and z say which files are empty"
    tree.interface.new_socket("Time Scales", description=description, socket_type="NodeSocketGeometry")
    inputs.declare(tree, INPUTS | PLACEMENT_INPUTS)
    for index in range(materials):
        tree.interface.new_socket(material_input(index), socket_type="NodeSocketMaterial").hide_in_modifier = True
    Graph(tree).build()
    return tree


def upgrade(tree: Any) -> None:
    """Adds to a graph from the first release what it lacks. It is not replaced, since the user may have edited it."""
    if tree.is_editable and inputs.names(tree).isdisjoint(PLACEMENT_INPUTS):
        inputs.declare(tree, PLACEMENT_INPUTS)
        Graph(tree).splice_placement()


def has(tree: Any, addition: type[Addition]) -> bool:
    return inputs.names(tree).issuperset(addition.inputs(tree[TAG]))


def can_have(tree: Any, addition: type[Addition]) -> bool:
    """Not if it is linked from another file, or the user has removed some of its inputs."""
    return has(tree, addition) or (tree.is_editable and inputs.names(tree).isdisjoint(addition.inputs(tree[TAG])))


def add(tree: Any, addition: type[Addition]) -> None:
    if not has(tree, addition):
        inputs.declare(tree, addition.inputs(tree[TAG]))
        builder = addition(tree)
        builder.splice_in()
        builder.arrange_additions()


class Graph(FrameReader):
    """Shows the solver's own display."""

    def build(self) -> None:
        given = self.given
        frame = self.frame(given["File"], self.listed(self.clock.number, "Y"))
        points = self.painted_points(self.points(frame, given["Point Size"]))
        shown = self.switch("GEOMETRY", given["Mesh"], points, self.painted_mesh(self.mesh(frame, given["Keep Edges"])))
        shown = self.if_given("File", self.if_given("Folder", shown))
        self.tree.links.new(self.placed(shown), self.tree.nodes.new("NodeGroupOutput").inputs[0])
        self.arrange_additions()

    def splice_placement(self) -> None:
        if clock := self.earlier("GeometryNodeInputSceneTime"):
            self.splice(clock.outputs["Frame"], self.scene_frame)
        importer = self.earlier("GeometryNodeImportPLY")
        if importer and (number := self.linked_to(self.earlier("GeometryNodeSampleIndex"), "Index")):
            self.splice(importer.outputs[0], lambda imported: self.unless_empty(imported, self.listed(number, "Y")))
        if shown := self.linked_to(output := self.earlier("NodeGroupOutput"), 0):
            self.tree.links.new(self.placed(shown), output.inputs[0])
        self.arrange_additions()

    def placed(self, geometry: Any) -> Any:
        """A bake is in world space, so the object's own transform must not move it."""
        inverse = self.to_world()
        # An instance keeps points round under any scale, and cancels the blur of the object's own motion.
        # Other modifiers pass it over, so it is only for renders.
        instance = self.node("GeometryNodeGeometryToInstance", geometry)
        instance = self.node("GeometryNodeSetInstanceTransform", instance, None, inverse)
        is_instance = self.switch(
            "BOOLEAN", self.node("GeometryNodeIsViewport"), self.given["Render as Instance"], False
        )
        in_place = self.switch("GEOMETRY", self.moves(inverse), geometry, self.transformed(geometry, inverse))
        undone = self.switch("GEOMETRY", is_instance, in_place, instance)
        return self.switch("GEOMETRY", self.given["World Space"], geometry, undone)

    def moves(self, matrix: Any) -> Any:
        """0 for the identity, so that a solver at the origin pays nothing. Only that holds four such points still."""
        total = 0
        for point in ((0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)):
            moved = self.node("FunctionNodeTransformPoint", point, matrix)
            total = self.math("ADD", total, self.node("ShaderNodeVectorMath", moved, point, operation="DISTANCE"))
        return total

    def transformed(self, geometry: Any, matrix: Any) -> Any:
        """With its velocities and radii, and facing outwards still."""
        velocity = self.node("FunctionNodeTransformDirection", self.attribute("velocity", "FLOAT_VECTOR"), matrix)
        determinant = self.node("FunctionNodeMatrixDeterminant", matrix)
        scale = self.math("POWER", self.math("ABSOLUTE", determinant), 1 / 3)
        radius = self.math("MULTIPLY", self.node("GeometryNodeInputRadius"), scale)
        turned = self.with_velocity(geometry, velocity)
        points = self.node("GeometryNodeSetPointRadius", turned, None, radius)
        mesh = self.node("GeometryNodeFlipFaces", turned, self.math("LESS_THAN", determinant, 0))
        adjusted = self.switch("GEOMETRY", self.given["Mesh"], points, mesh)
        # What is inside an instance is transformed with it.
        instances = self.node("GeometryNodeAttributeDomainSize", geometry, component="INSTANCES")
        moved = self.node("GeometryNodeTransform", self.switch("GEOMETRY", instances, adjusted, geometry))
        # Blender 5.0 made the mode an input.
        if hasattr(moved.node, "mode"):
            moved.node.mode = "MATRIX"
        else:
            moved.node.inputs["Mode"].default_value = "Matrix"
        self.tree.links.new(matrix, moved.node.inputs["Transform"])
        return moved
