"""The Geometry Nodes that read a frame of a bake."""

import math
from typing import Any

import bpy

from ..version import FORMAT
from .nodes import NodeBuilder

TAG, FORMAT_TAG = "mpm_lite_materials", "mpm_lite_format"
INPUTS = {
    "Folder": ("String", "", "The bake that is played"),
    "File": ("String", "", "The stem of the files' names"),
    "Mesh": ("Bool", False, "Whether the files have faces"),
    "Keep Edges": ("Bool", False, "Whether to mend the seams of uvs, and leave sharp edges sharp"),
    "First Frame": ("Int", 1, "The scene's frame that shows file 0"),
    "Offset": ("Int", 0, "Frames to add to that"),
    "Last": ("Int", 0, "The number of the last file"),
    "Frame Rate": ("Float", 24.0, "Files a second"),
    "Unit Scale": ("Float", 1.0, "Metres to a Blender unit"),
    "Point Size": ("Float", 1.0, "A factor on the radius"),
    "Viewport": ("Float", 1.0, "The share of the points that the viewport draws"),
}
ADDED_INPUTS = {
    "Time Stretch": ("Float", 1.0, "Frames of the animation from one file to the next"),
    "World Space": ("Bool", False, "Whether to undo the object's own transform"),
    "Render as Instance": ("Bool", False, "Whether a render undoes it with an instance"),
}
"""Those that a graph from the first release lacks. With these defaults it shows what it did."""
SHARP_ANGLE = math.radians(50)


def material_input(index: int) -> str:
    return f"Material {index + 1}"


def is_playback(tree: Any) -> bool:
    """Whether it is one of these graphs. The user may edit its nodes, but it must keep its inputs."""
    if tree is None or tree.get(FORMAT_TAG) != FORMAT or TAG not in tree:
        return False
    return {*INPUTS, *map(material_input, range(tree[TAG]))} <= input_names(tree)


def is_current(tree: Any) -> bool:
    return is_playback(tree) and set(ADDED_INPUTS) <= input_names(tree)


def input_names(tree: Any) -> set[str]:
    return {item.name for item in tree.interface.items_tree}


def for_materials(count: int) -> Any:
    """Solvers with as many materials share a graph."""
    known = (tree for tree in bpy.data.node_groups if is_current(tree) and tree[TAG] == count and not tree.library)
    return next(known, None) or create(count)


def create(materials: int) -> Any:
    name = "MPM Lite Playback" + (f" ({materials} Materials)" if materials > 1 else "")
    tree = bpy.data.node_groups.new(name, "GeometryNodeTree")
    tree[TAG], tree[FORMAT_TAG], tree.is_modifier = materials, FORMAT, True
    tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    description = "A vertex for each frame. Its x is the time scale, and its y is 1 if the file is empty"
    tree.interface.new_socket("Time Scales", description=description, socket_type="NodeSocketGeometry")
    declare(tree, INPUTS | ADDED_INPUTS)
    for index in range(materials):
        tree.interface.new_socket(material_input(index), socket_type="NodeSocketMaterial").hide_in_modifier = True
    Graph(tree).build(materials)
    return tree


def upgrade(tree: Any) -> None:
    """Adds to a graph from the first release what it lacks. It is not replaced, since the user may have edited it."""
    if tree.is_editable and input_names(tree).isdisjoint(ADDED_INPUTS):
        declare(tree, ADDED_INPUTS)
        Graph(tree).splice_additions()


def declare(tree: Any, inputs: dict[str, tuple[str, Any, str]]) -> None:
    for name, (kind, default, description) in inputs.items():
        socket = tree.interface.new_socket(name, description=description, socket_type=f"NodeSocket{kind}")
        # The solver's panel sets the rest.
        socket.default_value, socket.hide_in_modifier = default, name != "Folder"


class Graph(NodeBuilder):
    def __init__(self, tree: Any) -> None:
        super().__init__(tree)
        self.earlier_nodes = list(tree.nodes)
        self.given = tree.nodes.new("NodeGroupInput").outputs

    def build(self, materials: int) -> None:
        frame = self.frame()
        mesh_or_points = self.switch("GEOMETRY", self.given["Mesh"], self.points(frame), self.mesh(frame))
        shown = self.painted(mesh_or_points, materials)
        for text in ("Folder", "File"):
            shown = self.switch("GEOMETRY", self.node("FunctionNodeStringLength", self.given[text]), None, shown)
        self.tree.links.new(self.placed(shown), self.tree.nodes.new("NodeGroupOutput").inputs[0])
        self.arrange(self.tree.nodes)

    def splice_additions(self) -> None:
        def first(kind: str) -> Any:
            return next((node for node in self.earlier_nodes if node.bl_idname == kind), None)

        def linked_to(node: Any, name: str | int) -> Any:
            return next((link.from_socket for link in node.inputs[name].links), None) if node else None

        if clock := first("GeometryNodeInputSceneTime"):
            self.splice(clock.outputs["Frame"], self.scene_frame)
        importer, number = first("GeometryNodeImportPLY"), linked_to(first("GeometryNodeSampleIndex"), "Index")
        if importer and number:
            self.splice(importer.outputs[0], lambda imported: self.unless_empty(imported, number))
        if shown := linked_to(output := first("NodeGroupOutput"), 0):
            self.tree.links.new(self.placed(shown), output.inputs[0])
        self.arrange(node for node in self.tree.nodes if node not in self.earlier_nodes)

    def frame(self) -> Any:
        """The nearest file in Blender's units, with `velocity`, and carried on to the subframe."""
        given = self.given
        now = self.scene_frame(self.node("GeometryNodeInputSceneTime", output="Frame"))
        due = self.math("SUBTRACT", now, self.math("ADD", given["First Frame"], given["Offset"]))
        nearest = self.math("ROUND", due)
        number = self.node("ShaderNodeClamp", nearest, 0, given["Last"])
        geometry = self.unless_empty(self.node("GeometryNodeImportPLY", self.path(number)), number)

        # A frame that is held, before or after the bake, does not blur.
        speed_factor = self.math("MULTIPLY", self.listed(number, "X"), self.math("COMPARE", nearest, number, 0))
        velocity = self.node("ShaderNodeCombineXYZ", *map(self.attribute, ("vx", "vy", "vz")))
        velocity = self.scaled(velocity, self.math("DIVIDE", speed_factor, given["Unit Scale"]))
        geometry = self.with_velocity(geometry, velocity)

        seconds = self.math("DIVIDE", self.math("SUBTRACT", due, nearest), given["Frame Rate"])
        place = self.scaled(self.node("GeometryNodeInputPosition"), self.math("DIVIDE", 1, given["Unit Scale"]))
        drift = self.scaled(self.attribute("velocity", "FLOAT_VECTOR"), seconds)
        return self.node("GeometryNodeSetPosition", geometry, None, place, drift)

    def scene_frame(self, animation_frame: Any) -> Any:
        """Scene Time gives the frame of the animation, which differs under Time Stretching."""
        return self.math("DIVIDE", animation_frame, self.given["Time Stretch"])

    def listed(self, number: Any, axis: str) -> Any:
        """What the object's own vertices say about a file."""
        arguments = self.given["Time Scales"], self.node("GeometryNodeInputPosition"), number
        vertex = self.node("GeometryNodeSampleIndex", *arguments, data_type="FLOAT_VECTOR", clamp=True)
        return self.node("ShaderNodeSeparateXYZ", vertex, output=axis)

    def unless_empty(self, imported: Any, number: Any) -> Any:
        """Blender reports a file without vertices as an error. Behind a switch, it is not read."""
        return self.switch("GEOMETRY", self.listed(number, "Y"), imported, None)

    def with_velocity(self, geometry: Any, velocity: Any) -> Any:
        arguments = geometry, None, "velocity", velocity
        return self.node("GeometryNodeStoreNamedAttribute", *arguments, data_type="FLOAT_VECTOR")

    def placed(self, geometry: Any) -> Any:
        """A bake is in world space, so the object's own transform must not move it."""
        transform = self.node("GeometryNodeObjectInfo", self.node("GeometryNodeSelfObject"), output="Transform")
        inverse = self.node("FunctionNodeInvertMatrix", transform)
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

    def path(self, number: Any) -> Any:
        """The folder is an argument, so braces in it are not read as part of the format."""
        node = self.tree.nodes.new("FunctionNodeFormatString")
        node.inputs["Format"].default_value = "{folder}/{file}.{number:04}.ply"
        parts = (
            ("STRING", "folder", self.given["Folder"]),
            ("STRING", "file", self.given["File"]),
            ("INT", "number", number),
        )
        for kind, name, value in parts:
            node.format_items.new(kind, name)
            self.tree.links.new(value, node.inputs[name])
        return node.outputs[0]

    def points(self, frame: Any) -> Any:
        factor = self.math("DIVIDE", self.given["Point Size"], self.given["Unit Scale"])
        share = self.switch("FLOAT", self.node("GeometryNodeIsViewport"), 1, self.given["Viewport"])
        pid = self.attribute("pid")
        is_drawn = self.node("FunctionNodeRandomValue", share, pid, data_type="BOOLEAN")
        points = self.node(
            "GeometryNodeMeshToPoints", frame, is_drawn, None, self.math("MULTIPLY", self.attribute("radius"), factor)
        )
        return self.node("GeometryNodeSetID", points, None, pid)

    def mesh(self, frame: Any) -> Any:
        mended = self.node("GeometryNodeMergeByDistance", frame, named={"Distance": 1e-6})
        is_gentle = self.math("LESS_THAN", self.node("GeometryNodeInputMeshEdgeAngle"), SHARP_ANGLE)
        creased = self.node("GeometryNodeSetShadeSmooth", mended, None, is_gentle, domain="EDGE")
        chosen = self.switch("GEOMETRY", self.given["Keep Edges"], frame, creased)
        return self.node("GeometryNodeSetShadeSmooth", chosen, None, True, domain="FACE")

    def painted(self, geometry: Any, materials: int) -> Any:
        if materials == 1:
            return self.node("GeometryNodeSetMaterial", geometry, None, self.given[material_input(0)])
        # A point cloud has one material, so each material's points become an instance.
        clouds, mesh = self.tree.nodes.new("GeometryNodeGeometryToInstance"), geometry
        for index in range(materials):
            look, is_of_it = (
                self.given[material_input(index)],
                self.math("COMPARE", self.attribute("material"), index, 0.49),
            )
            part = self.node("GeometryNodeSeparateGeometry", geometry, is_of_it)
            self.tree.links.new(self.node("GeometryNodeSetMaterial", part, None, look), clouds.inputs[0])
            # A face goes by its first corner, since the mean of two materials' numbers may be a third's.
            corner = self.node("GeometryNodeCornersOfFace")
            is_face_of_it = self.node(
                "GeometryNodeFieldAtIndex", named={"Index": corner, "Value": is_of_it}, domain="CORNER"
            )
            mesh = self.node("GeometryNodeSetMaterial", mesh, is_face_of_it, look)
        return self.switch("GEOMETRY", self.given["Mesh"], clouds.outputs[0], mesh)
