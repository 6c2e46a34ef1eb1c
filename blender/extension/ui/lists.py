"""The lists of a solver's materials and objects, and the settings of one entry."""

from typing import Any

from bpy.types import UIList

from ..controls import DEGREES, draw_optional, label_of, rounded, unit_scale
from ..entries import JOINTS, TRIGGERS, VARYING, body_of, material_of
from ..playback import formats

ICONS = {
    "materials": "MATERIAL",
    "sources": "MESH_CUBE",
    "emitters": "PARTICLES",
    "colliders": "MOD_PHYSICS",
    "pins": "PINNED",
    "sinks": "TRASH",
    "transitions": "MOD_EXPLODE",
    "forces": "FORCE_WIND",
}


class Entries(UIList):
    bl_idname = "MPM_LITE_UL_entries"

    def draw_item(
        self, _context: Any, layout: Any, _data: Any, item: Any, _icon: int, _active: Any, _name: str
    ) -> None:
        icon = ICONS[self.list_id]
        if self.list_id == "materials":
            layout.prop(item, "name", text="", emboss=False, icon=icon)
            return
        words = [label_of(item.kind)] if self.list_id == "forces" else []
        words += [item.object.name] if item.object else []
        layout.label(text=": ".join(words) or "Pick an object below", icon=icon, translate=False)
        layout.prop(item, "enabled", text="")


def draw_list(layout: Any, settings: Any, table: str) -> Any:
    """Gives the entry that is highlighted, if there is one."""
    row = layout.row()
    row.template_list(Entries.bl_idname, table, settings, table, settings, f"{table}_index", rows=2)
    buttons = row.column(align=True)
    buttons.operator("mpm_lite.add_entry", text="", icon="ADD").table = table
    buttons.operator("mpm_lite.remove_entry", text="", icon="REMOVE").table = table
    entries, index = getattr(settings, table), getattr(settings, f"{table}_index")
    return entries[index] if index < len(entries) else None


def draw_material(layout: Any, material: Any, scene: Any) -> None:
    layout.prop(material, "preset")
    layout.prop(material, "render_material")
    settings = material.id_data.mpm_lite
    if len(settings.materials) > 1:
        layout.prop(material, "display")
    if formats.displays(settings)[settings.materials_index] == "POINTS":
        layout.prop(material, "grains")
    scale, parameters = unit_scale(scene), material.parameters
    column = layout.column(align=True)
    for key, spec in parameters.specs.items():
        value, unit = material.preset_value(key, material.preset_size(scale)), spec.get("unit", "")
        draw_optional(column, parameters, key, f"{rounded(value, 3):,.12g}{' ' * (unit != DEGREES)}{unit}")
    draw_optional(layout, material, "size", f"{material.measured_size:.3g} m")
    if material.is_liquid:
        layout.prop(material, "split")


def draw_member(layout: Any, table: str, member: Any) -> None:
    """All but its object."""
    if table in ("sources", "emitters") and len(member.id_data.mpm_lite.materials) > 1:
        layout.prop(member, "material")
    if table == "sources":
        layout.prop(member, "held")
        draw_pieces(layout, member)
    if table == "pins":
        draw_attribute_name(layout, member, "group", member.object)
    if table == "forces":
        layout.prop(member, "kind")
        getattr(member, member.kind).draw_keys(layout)
        if member.needs_grid:
            layout.prop(member, "attribute")
    if table == "transitions":
        draw_transition(layout, member)
    unseen = ("velocity", "angular_velocity") if table in ("colliders", "pins") else ()
    member.draw_keys(layout, skip=(*unseen, *TRIGGERS, "held", "glue"))
    if table == "emitters" or (table == "sources" and not member.has_pieces):
        layout.prop(member, "body", placeholder=body_of(member) or "Shared")
    if table == "sources":
        layout.prop(member, "carried_mesh")
    if table == "emitters":
        layout.prop(member, "use_batches")
    if table != "sources":
        column = layout.column(align=True)
        draw_optional(column, member, "frame_start")
        draw_optional(column, member, "frame_end")
    if table == "colliders":
        layout.prop(member.dynamics, "enabled")
    if table == "colliders" and member.dynamics.enabled:
        draw_dynamics(layout, member.dynamics)
        member.draw_keys(layout, unseen)
    elif unseen:
        header, body = layout.panel(f"mpm_lite_motion_of_{table}", default_closed=True)
        header.label(text="Motion Without Keys")
        if body:
            body.label(text="Only the bake sees it move", icon="INFO")
            member.draw_keys(body, unseen)


def draw_pieces(layout: Any, source: Any) -> None:
    layout.prop(source, "pieces")
    if source.has_pieces:
        box = layout.box().column()
        if source.pieces == "voronoi":
            source.voronoi.draw_keys(box)
            box.prop(source.voronoi, "focus")
        box.prop(source, "glue")


def draw_transition(layout: Any, transition: Any) -> None:
    settings = transition.id_data.mpm_lite
    layout.prop(transition, "from_material")
    layout.prop(transition, "to_material")
    if transition.material_at("to"):
        for key in TRIGGERS:
            draw_optional(layout, transition, key, "Any")
    elif not any(source.held for source in settings.sources):
        layout.label(text="Hold a source, or pick a material as To", icon="INFO")
    painted = next((it.object for it in settings.sources if it.object and it.object.vertex_groups), None)
    draw_attribute_name(layout, transition, "time_attribute", painted)
    if transition.time_attribute:
        layout.prop(transition, "duration")


def draw_dynamics(layout: Any, dynamics: Any) -> None:
    dynamics.draw_keys(layout, skip=["density"] if dynamics.use_mass else [])
    draw_optional(layout, dynamics, "frame_release", "The start")
    layout.prop(dynamics, "joint")
    if dynamics.joint in JOINTS:
        box = layout.box().column()
        box.prop(dynamics, "joint_to")
        getattr(dynamics, dynamics.joint).draw_keys(box)


def draw_attributes(layout: Any, table: str, member: Any) -> None:
    for index, use in enumerate(member.attributes):
        box = layout.box().column()
        row = box.row(align=True)
        draw_attribute_name(row, use, "name", member.object)
        remove = row.operator("mpm_lite.remove_attribute", text="", icon="X", emboss=False)
        remove.table, remove.index = table, index
        box.prop(use, "target")
        if use.target in VARYING:
            box.prop(use, "use_range")
            if use.use_range:
                unit = material_of(member).parameters.specs.get(use.target, {}).get("unit")
                for weight, name in enumerate(("low", "high")):
                    box.prop(use, name, text=f"At {weight} ({unit})" if unit else f"At {weight}")
    layout.operator("mpm_lite.add_attribute", icon="GROUP_VERTEX").table = table


def draw_attribute_name(layout: Any, owner: Any, name: str, obj: Any) -> None:
    """Vertex groups are offered, and any other name can be typed, since nodes may make it."""
    if obj:
        layout.prop_search(owner, name, obj, "vertex_groups", results_are_suggestions=True)
    else:
        layout.prop(owner, name)


CLASSES = (Entries,)
