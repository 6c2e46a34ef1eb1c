"""The Geometry Nodes that show a material in another way than the rest."""

from typing import Any

from .formats import FORMATS
from .grains import Grains
from .inputs import Inputs

CODES = {"POINTS": 1, "SURFACE": 2, "MESH": 3, "NONE": 4}
"""The values of a material's input. With 0 it is shown as the rest are."""


def display_input(index: int) -> str:
    return f"Show {index + 1}"


class Displays(Grains):
    """Its points are drawn as grains too, so the graph must have those first."""

    @staticmethod
    def inputs(materials: int) -> Inputs:
        description = "0 as the rest, 1 points, 2 surface, 3 source mesh, 4 nothing"
        return {display_input(index): ("Int", 0, description) for index in range(materials)}

    def splice_in(self) -> None:
        own = self.of_material(display_input)
        has_any = self.of_any_material(display_input, lambda it: it)

        def the_rest(geometry: Any) -> Any:
            return self.switch("GEOMETRY", has_any, geometry, self.node("GeometryNodeDeleteGeometry", geometry, own))

        if importer := self.earlier("GeometryNodeImportPLY"):
            self.splice(importer.outputs[0], the_rest)
        self.show_too(self.joined(*(self.layer(display, own) for display in FORMATS)))

    def layer(self, display: str, own: Any) -> Any:
        """Instances of the materials whose `own` display is this."""

        def is_chosen(code: Any) -> Any:
            return self.math("COMPARE", code, CODES[display], 0)

        part = self.node("GeometryNodeSeparateGeometry", self.file(display), is_chosen(own))
        if display == "POINTS":
            shown = self.painted_points(self.as_grains(self.points(part, self.given["Point Size"])))
        else:
            shown = self.node("GeometryNodeGeometryToInstance", self.painted_mesh(self.mesh(part, display == "MESH")))
        return self.switch("GEOMETRY", self.of_any_material(display_input, is_chosen), None, shown)
