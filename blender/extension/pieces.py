"""How a source is divided into pieces, and the glue between them."""

from typing import Any

from bpy import types
from bpy.props import EnumProperty, PointerProperty
from bpy.types import PropertyGroup

import mpm_lite

from .controls import enum_items, rounded, table

SPECS = mpm_lite.scene_schema()["properties"]["sources"]["items"]["properties"]
ATTRIBUTE = "piece"
"""What gives the piece of each point of a cloud."""
CRACKING_PRESETS = ("concrete", "candy")
"""Those that a new set-up cuts into pieces. Whole, they would crumble, and not crack."""
GRAVITY = 9.81
COMPACTION = 0.8
"""Makes the pieces strong enough to stay whole under a blow. The mesh of one that crumbled would be drawn out."""

VoronoiKeys: Any = table(SPECS["voronoi"], skip=["focus"], defaults={"count": 30})


class Voronoi(VoronoiKeys, PropertyGroup):
    focus: PointerProperty(
        type=types.Object,
        name="Focus",
        description="The pieces are finer near where this object is at the first frame, such as where a blow lands",
    )


class Divided:
    """The part of a source that chooses between the scene's `pieces` and `voronoi`, which exclude each other."""

    pieces: EnumProperty(
        name="Pieces",
        description="What divides it into bodies that can part",
        items=enum_items(
            {
                "none": "It is whole",
                "islands": SPECS["pieces"]["description"],
                "voronoi": SPECS["voronoi"]["description"],
            }
        ),
        default="none",
        options=set(),
    )
    voronoi: PointerProperty(type=Voronoi)

    @property
    def has_pieces(self) -> bool:
        return bool(self.pieces != "none")


def crack(source: Any, density: float, size: float) -> None:
    """Cuts a source into pieces, with a glue that bears the weight of a column of its `size` in m.

    Under a much stronger one, the material would yield first, and be squashed by a blow.
    """
    source.pieces, source.glue = "voronoi", rounded(density * GRAVITY * size, 2)


CLASSES = (Voronoi,)
