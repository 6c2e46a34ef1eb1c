"""The inputs of the playback graph. A saved file holds their names, so a release only adds to them."""

from typing import Any

TAG = "mpm_lite_materials"
"""On a graph: how many materials it has inputs for."""

Inputs = dict[str, tuple[str, Any, str]]
"""The kind, default and tooltip of each, by name."""

INPUTS: Inputs = {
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
PLACEMENT_INPUTS: Inputs = {
    "Time Stretch": ("Float", 1.0, "Frames of the animation from one file to the next"),
    "World Space": ("Bool", False, "Whether to undo the object's own transform"),
    "Render as Instance": ("Bool", False, "Whether a render undoes it with an instance"),
}
"""Those that a graph from the first release lacks. With these defaults it shows what it did."""


def material_input(index: int) -> str:
    return f"Material {index + 1}"


def names(tree: Any) -> set[str]:
    return {item.name for item in tree.interface.items_tree}


def declare(tree: Any, inputs: Inputs) -> None:
    for name, (kind, default, description) in inputs.items():
        socket = tree.interface.new_socket(name, description=description, socket_type=f"NodeSocket{kind}")
        # The solver's panel sets the rest.
        socket.default_value, socket.hide_in_modifier = default, name != "Folder"
