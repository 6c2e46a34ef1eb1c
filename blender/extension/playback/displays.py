"""The Geometry Nodes that show a material in another way than the rest."""

from typing import Any

from .conversion import Conversion
from .formats import FORMATS, file_stem
from .grains import Grains
from .inputs import Inputs
from .orientation import Orientation
from .source_look import HAS_MATERIAL, SourceLook

CODES = {"POINTS": 1, "SURFACE": 2, "MESH": 3, "NONE": 4}
"""The values of a material's input. With 0 it is shown as the rest are."""


def display_input(index: int) -> str:
    return f"Show {index + 1}"


class Displays(Grains, Orientation, SourceLook, Conversion):
    """It uses the inputs of those additions, so the graph must have them first."""

    @staticmethod
    def inputs(materials: int) -> Inputs:
        description = "0 as the rest, 1 points, 2 surface, 3 source mesh, 4 nothing"
        return {display_input(index): ("Int", 0, description) for index in range(materials)}

    def splice_in(self) -> None:
        own = self.of_material(display_input)
        has_any = self.of_any_material(display_input, lambda it: it)

        def the_rest(geometry: Any) -> Any:
            return self.switch("GEOMETRY", has_any, geometry, self.node("GeometryNodeDeleteGeometry", geometry, own))

        if frame := self.earlier("GeometryNodeSetPosition"):
            self.splice(frame.outputs[0], the_rest)
        self.show_too(self.joined(*(self.layer(display, own) for display in FORMATS)))

    def imported(self, stem: Any) -> Any:
        imported = super().imported(stem)
        return self.with_look(self.unconverted(imported)) if stem == file_stem("MESH") else imported

    def layer(self, display: str, own: Any) -> Any:
        """Instances of the materials whose `own` display is this."""

        def is_chosen(code: Any) -> Any:
            return self.math("COMPARE", code, CODES[display], 0)

        part = self.node("GeometryNodeSeparateGeometry", self.file(display), is_chosen(own))
        if display == "POINTS":
            shown = self.painted_points(self.as_grains(self.oriented(self.points(part, self.given["Point Size"]))))
        else:
            mesh = self.mesh(part, display == "MESH" and self.math("LESS_THAN", self.given["Look Vertices"], 1))
            shown = self.node("GeometryNodeGeometryToInstance", self.painted_mesh(mesh))
            self.spare(mesh.node, self.attribute(HAS_MATERIAL))
        return self.switch("GEOMETRY", self.of_any_material(display_input, is_chosen), None, shown)
