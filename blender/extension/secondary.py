"""How a solver shows each kind of secondary particle."""

from typing import Any

from bpy.props import BoolProperty, FloatProperty, PointerProperty
from bpy.types import Material as RenderMaterial
from bpy.types import PropertyGroup

from mpm_lite import SecondaryKind

from . import playback
from .playback import SHOWN, looks


class Kind(PropertyGroup):
    show: BoolProperty(name="Show", description="Whether this kind is shown", default=True, **SHOWN)
    size: FloatProperty(name="Size", description="A factor on their radius", default=1, min=0, **SHOWN)
    render_material: PointerProperty(
        type=RenderMaterial,
        name="Render As",
        description="Without one, they look like the material that shed them",
        update=playback.on_update,
    )


EveryKind: Any = type(
    "EveryKind", (), {"__annotations__": {kind.name.lower(): PointerProperty(type=Kind) for kind in SecondaryKind}}
)


class Secondary(EveryKind, PropertyGroup):
    has_looks: BoolProperty(description="Whether the kinds have been given their first materials", options={"HIDDEN"})

    def of(self, kind: SecondaryKind) -> Any:
        return getattr(self, kind.name.lower())


def toggled(settings: Any, context: Any) -> None:
    """Water turns white as it breaks up. The spray of mud is mud still, and dust is what it came from."""
    secondary = settings.secondary
    if settings.show_secondary and not secondary.has_looks:
        secondary.has_looks = True
        has_water = any(material.preset == "water" for material in settings.materials)
        for name, look in looks.WHITEWATER.items() if has_water else ():
            own = getattr(secondary, name)
            own.render_material = own.render_material or looks.material(f"water_{name}", look)
    playback.on_update(settings, context)


CLASSES = (Kind, Secondary)
