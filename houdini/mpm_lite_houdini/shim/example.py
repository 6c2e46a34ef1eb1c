"""The network that the shelf tool builds."""

import hou

from .. import NODE_TYPE
from .node import on_preset, set_parameters


def build() -> hou.SopNode:
    """A block of sand that falls on a turning paddle. Gives the solver."""
    network = new_network("mpm_lite_example")
    block = add(network, "box", "sand", size=(0.5, 0.5, 0.5), t=(0, 0.8, 0))
    paddle = add(network, "box", "paddle", size=(1.4, 0.25, 0.1), t=(0, 0.125, 0))
    turn = add(network, "xform", "turn", paddle)
    set_expression(turn, "ry", "$FF * 4")
    solver = add(network, NODE_TYPE, "solver", block, turn, source_preset1="sand", output_volumes=0)
    on_preset(solver, "1")
    solver.setDisplayFlag(True)
    solver.setRenderFlag(True)
    network.layoutChildren()
    return solver


def new_network(name: str) -> hou.Node:
    objects = hou.node("/obj")
    assert objects is not None
    return objects.createNode("geo", name)


def add(
    network: hou.Node, kind: str, name: str, *inputs: hou.SopNode | None, **values: float | str | tuple[float, ...]
) -> hou.SopNode:
    node = network.createNode(kind, name)
    assert isinstance(node, hou.SopNode)
    for index, wired in enumerate(inputs):
        node.setInput(index, wired)
    set_parameters(node, **values)
    return node


def set_expression(node: hou.SopNode, name: str, expression: str) -> None:
    parameter = node.parm(name)
    assert parameter is not None
    parameter.setExpression(expression, hou.exprLanguage.Hscript)
