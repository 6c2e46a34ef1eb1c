"""Adds nodes to a tree, as if they were functions."""

from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

import bpy


class NodeBuilder:
    COLUMN, ROW = 200, 220

    def __init__(self, tree: Any) -> None:
        self.tree = tree
        self.attributes: dict[tuple[str, str], Any] = {}

    def splice(self, output: Any, make: Callable[[Any], Any]) -> None:
        """Gives `make(output)` to all the inputs that are linked to `output`."""
        inputs = [link.to_socket for link in output.links]
        made = make(output)
        for socket in inputs:
            self.tree.links.new(made, socket)

    def node(
        self, kind: str, *inputs: Any, named: dict[str, Any] | None = None, output: str = "", **settings: Any
    ) -> Any:
        """Adds a node and gives its output. An input is a socket to link, a value, or None to leave it as it is."""
        node = self.tree.nodes.new(kind)
        for name in (name for name in settings if getattr(node, name) != settings[name]):
            setattr(node, name, settings[name])
        sockets = [socket for socket in node.inputs if socket.enabled]
        by_name = [(node.inputs[name], value) for name, value in (named or {}).items()]
        for socket, value in (*zip(sockets, inputs, strict=False), *by_name):
            self.feed(socket, value)
        return node.outputs[output] if output else next(socket for socket in node.outputs if socket.enabled)

    def feed(self, socket: Any, value: Any) -> None:
        if isinstance(value, bpy.types.NodeSocket):
            self.tree.links.new(value, socket)
        elif value is not None and socket.default_value != value:
            socket.default_value = value

    def linked_to(self, node: Any, name: str | int) -> Any:
        """The output that feeds an input of the node, if there is a node and a link."""
        return next((link.from_socket for link in node.inputs[name].links), None) if node else None

    def joined(self, *geometries: Any) -> Any:
        join = self.tree.nodes.new("GeometryNodeJoinGeometry")
        for geometry in geometries:
            self.tree.links.new(geometry, join.inputs[0])
        return join.outputs[0]

    def math(self, operation: str, *inputs: Any) -> Any:
        return self.node("ShaderNodeMath", *inputs, operation=operation)

    def scaled(self, vector: Any, factor: Any) -> Any:
        return self.node("ShaderNodeVectorMath", vector, factor, operation="SCALE")

    def switch(self, kind: str, condition: Any, otherwise: Any, then: Any) -> Any:
        return self.node("GeometryNodeSwitch", condition, otherwise, then, input_type=kind)

    def attribute(self, name: str, kind: str = "FLOAT") -> Any:
        """One node serves all that read it."""
        if (name, kind) not in self.attributes:
            self.attributes[name, kind] = self.node("GeometryNodeInputNamedAttribute", name, data_type=kind)
        return self.attributes[name, kind]

    def sampled(self, geometry: Any, field: Any, index: Any, kind: str = "FLOAT") -> Any:
        return self.node("GeometryNodeSampleIndex", geometry, field, index, data_type=kind)

    def arrange(self, nodes: Iterable[Any]) -> None:
        """Puts each of these nodes in a column left of all that it feeds, and below those that stay."""
        depths = dict.fromkeys(self.tree.nodes, 0)
        links = [(link.from_node, link.to_node) for link in self.tree.links]
        while late := [(start, end) for start, end in links if depths[start] <= depths[end]]:
            for start, end in late:
                depths[start] = max(depths[start], depths[end] + 1)
        moving = set(nodes)
        top = min((node.location.y - self.ROW for node in depths if node not in moving), default=0)
        places: list[float] = []
        rows = Counter[int]()
        for node, depth in depths.items():
            places += (-self.COLUMN * depth, top - self.ROW * rows[depth]) if node in moving else node.location[:]
            rows[depth] += node in moving
        # Blender goes over the whole tree after each change that is made singly.
        self.tree.nodes.foreach_set("location", places)
        self.tree.nodes.foreach_set("select", [node.select and node not in moving for node in depths])
