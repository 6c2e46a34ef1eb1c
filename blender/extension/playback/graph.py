"""The Geometry Nodes that read a frame of a bake."""

import math
from typing import Any

import bpy

from ..version import FORMAT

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
SHARP_ANGLE = math.radians(50)


def material_input(index: int) -> str:
    return f"Material {index + 1}"


def is_playback(tree: Any) -> bool:
    """Whether it is one of these graphs. The user may edit its nodes, but it must keep its inputs."""
    if tree is None or tree.get(FORMAT_TAG) != FORMAT or TAG not in tree:
        return False
    return {*INPUTS, *map(material_input, range(tree[TAG]))} <= {item.name for item in tree.interface.items_tree}


def for_materials(count: int) -> Any:
    """Solvers with as many materials share a graph."""
    known = (tree for tree in bpy.data.node_groups if is_playback(tree) and tree[TAG] == count and not tree.library)
    return next(known, None) or Graph(count).tree


class Graph:
    def __init__(self, materials: int) -> None:
        name = "MPM Lite Playback" + (f" ({materials} Materials)" if materials > 1 else "")
        self.tree = bpy.data.node_groups.new(name, "GeometryNodeTree")
        self.tree[TAG], self.tree[FORMAT_TAG], self.tree.is_modifier = materials, FORMAT, True
        self.declare(materials)
        self.given = self.tree.nodes.new("NodeGroupInput").outputs

        frame = self.frame()
        mesh_or_points = self.switch("GEOMETRY", self.given["Mesh"], self.points(frame), self.mesh(frame))
        shown = self.painted(mesh_or_points, materials)
        for text in ("Folder", "File"):
            shown = self.switch("GEOMETRY", self.node("FunctionNodeStringLength", self.given[text]), None, shown)
        self.tree.links.new(shown, self.tree.nodes.new("NodeGroupOutput").inputs[0])
        self.arrange()

    def declare(self, materials: int) -> None:
        new = self.tree.interface.new_socket
        new("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
        new("Time Scales", description="The x of a vertex for each frame", socket_type="NodeSocketGeometry")
        for name, (kind, default, description) in INPUTS.items():
            socket = new(name, description=description, socket_type=f"NodeSocket{kind}")
            # The solver's panel sets the rest.
            socket.default_value, socket.hide_in_modifier = default, name != "Folder"
        for index in range(materials):
            new(material_input(index), socket_type="NodeSocketMaterial").hide_in_modifier = True

    def frame(self) -> Any:
        """The nearest file in Blender's units, with `velocity`, and carried on to the subframe."""
        given = self.given
        now = self.node("GeometryNodeInputSceneTime", output="Frame")
        due = self.math("SUBTRACT", now, self.math("ADD", given["First Frame"], given["Offset"]))
        nearest = self.math("ROUND", due)
        number = self.node("ShaderNodeClamp", nearest, 0, given["Last"])
        geometry = self.node("GeometryNodeImportPLY", self.path(number))

        position = self.node("GeometryNodeInputPosition")
        sampling: dict[str, Any] = {"data_type": "FLOAT_VECTOR", "clamp": True}
        time_scale = self.node("GeometryNodeSampleIndex", given["Time Scales"], position, number, **sampling)
        # A frame that is held, before or after the bake, does not blur.
        speed_factor = self.math(
            "MULTIPLY", self.node("ShaderNodeSeparateXYZ", time_scale), self.math("COMPARE", nearest, number, 0)
        )
        velocity = self.node("ShaderNodeCombineXYZ", *map(self.attribute, ("vx", "vy", "vz")))
        velocity = self.scaled(velocity, self.math("DIVIDE", speed_factor, given["Unit Scale"]))
        geometry = self.node(
            "GeometryNodeStoreNamedAttribute", geometry, None, "velocity", velocity, data_type="FLOAT_VECTOR"
        )

        seconds = self.math("DIVIDE", self.math("SUBTRACT", due, nearest), given["Frame Rate"])
        place = self.scaled(position, self.math("DIVIDE", 1, given["Unit Scale"]))
        drift = self.scaled(self.attribute("velocity", "FLOAT_VECTOR"), seconds)
        return self.node("GeometryNodeSetPosition", geometry, None, place, drift)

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

    def node(
        self, kind: str, *inputs: Any, named: dict[str, Any] | None = None, output: str = "", **settings: Any
    ) -> Any:
        """Adds a node and gives its output. An input is a socket to link, a value, or None to leave it as it is."""
        node = self.tree.nodes.new(kind)
        for name, value in settings.items():
            setattr(node, name, value)
        sockets = [socket for socket in node.inputs if socket.enabled]
        by_name = [(node.inputs[name], value) for name, value in (named or {}).items()]
        for socket, value in (*zip(sockets, inputs, strict=False), *by_name):
            if isinstance(value, bpy.types.NodeSocket):
                self.tree.links.new(value, socket)
            elif value is not None:
                socket.default_value = value
        return node.outputs[output] if output else next(socket for socket in node.outputs if socket.enabled)

    def math(self, operation: str, *inputs: Any) -> Any:
        return self.node("ShaderNodeMath", *inputs, operation=operation)

    def scaled(self, vector: Any, factor: Any) -> Any:
        return self.node("ShaderNodeVectorMath", vector, factor, operation="SCALE")

    def switch(self, kind: str, condition: Any, otherwise: Any, then: Any) -> Any:
        return self.node("GeometryNodeSwitch", condition, otherwise, then, input_type=kind)

    def attribute(self, name: str, kind: str = "FLOAT") -> Any:
        return self.node("GeometryNodeInputNamedAttribute", name, data_type=kind)

    def arrange(self) -> None:
        """Puts each node in a column left of all that it feeds."""
        depths = dict.fromkeys(self.tree.nodes, 0)
        links = [(link.from_node, link.to_node) for link in self.tree.links]
        while late := [(start, end) for start, end in links if depths[start] <= depths[end]]:
            for start, end in late:
                depths[start] = max(depths[start], depths[end] + 1)
        for depth in set(depths.values()):
            for row, node in enumerate(node for node in depths if depths[node] == depth):
                node.location, node.select = (-200 * depth, -220 * row), False
