"""The panel in the Modifiers tab, and its sub-panels."""

from typing import Any

from bpy.types import Panel

from mpm_lite import SecondaryKind

from .. import assembly
from ..controls import label_of
from ..entries import GEOMETRY_LISTS
from ..playback import formats
from ..reading import fields
from ..reading.geometry import GEOMETRY_TYPES
from . import lists, status

SECONDARY_KEYS = ("secondary_amount", "secondary_life", "secondary_limit")


class InModifiers:
    bl_space_type, bl_region_type, bl_context = "PROPERTIES", "WINDOW", "modifier"

    def draw(self: Any, context: Any) -> None:
        self.layout.use_property_split, self.layout.use_property_decorate = True, False
        self.draw_body(self.layout, context, context.object.mpm_lite)


class Start(InModifiers, Panel):
    """For an object that is not a solver."""

    bl_idname, bl_label = "MPM_LITE_PT_start", "MPM Lite"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return bool(context.object and context.object.type in GEOMETRY_TYPES and not context.object.mpm_lite.uid)

    def draw_body(self, layout: Any, context: Any, _settings: Any) -> None:
        solver, state = assembly.solver_in(context), context.scene.mpm_lite
        if solver:
            self.draw_entries(layout, context, solver)
            header, layout = layout.panel("mpm_lite_another", default_closed=True)
            header.label(text="Another Solver")
        if not layout:
            return
        layout.prop(state, "preset")
        for verb, icon, height in (("Fill with", "PHYSICS", 1.5), ("Pour", lists.ICONS["emitters"], 1)):
            row = layout.row()
            row.scale_y = height
            button = row.operator("mpm_lite.quick_setup", text=f"{verb} {label_of(state.preset)}", icon=icon)
            button.preset, button.as_emitters = state.preset, verb == "Pour"

    def draw_entries(self, layout: Any, context: Any, solver: Any) -> None:
        layout.operator("mpm_lite.select_solver", text=f"Go to {solver.name}", icon="FORWARD").name = solver.name
        status.draw_progress(layout, solver)
        entries = [it for it in solver.mpm_lite.members() if it[1].object == context.object]
        for index, (table, member) in enumerate(entries):
            header, body = layout.panel(f"mpm_lite_role_{index}")
            header.label(text=f"One of its {table}", icon=lists.ICONS[table])
            if body:
                lists.draw_member(body, table, member)
        if not entries:
            layout.label(text="Add the selection to it as:")
            grid = layout.grid_flow(row_major=True, columns=3, align=True)
            for table, noun in GEOMETRY_LISTS.items():
                grid.operator("mpm_lite.add_entry", text=label_of(noun), icon=lists.ICONS[table]).table = table


class Main(InModifiers, Panel):
    bl_idname, bl_label = "MPM_LITE_PT_main", "MPM Lite"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return bool(context.object and context.object.mpm_lite.uid)

    def draw_body(self, layout: Any, context: Any, settings: Any) -> None:
        for material in settings.materials:
            layout.prop(material, "preset", text="Preset" if len(settings.materials) == 1 else material.name)
        layout.prop(settings, "cell_size")
        status.draw(layout, context, context.object)


class Sub(InModifiers):
    bl_parent_id, bl_options = Main.bl_idname, {"DEFAULT_CLOSED"}


class Playback(Sub, Panel):
    bl_idname, bl_label = "MPM_LITE_PT_playback", "Playback"

    def draw_body(self, layout: Any, _context: Any, settings: Any) -> None:
        layout.prop(settings, "display")
        if "POINTS" in formats.displays(settings):
            layout.prop(settings, "point_size")
            layout.prop(settings, "viewport_percentage")
            layout.prop(settings, "show_grains")
        if "MESH" in formats.displays(settings):
            layout.prop(settings, "use_source_look")
            if settings.use_source_look:
                layout.operator("mpm_lite.update_look", icon="MATERIAL")
        layout.prop(settings, "show_volume")
        layout.prop(settings, "frame_offset")
        layout.prop(settings, "use_transform")


class Materials(Sub, Panel):
    bl_idname, bl_label = "MPM_LITE_PT_materials", "Materials"

    def draw_body(self, layout: Any, context: Any, settings: Any) -> None:
        if material := lists.draw_list(layout, settings, "materials"):
            lists.draw_material(layout, material, context.scene)


class Members(Sub):
    table = ""

    def draw_header_preset(self: Any, context: Any) -> None:
        if count := len(getattr(context.object.mpm_lite, self.table)):
            self.layout.label(text=str(count))

    def draw_body(self, layout: Any, context: Any, settings: Any) -> None:
        if member := lists.draw_list(layout, settings, self.table):
            layout.prop(member, "object")
            lists.draw_member(layout, self.table, member)
            if self.table in ("sources", "emitters"):
                lists.draw_attributes(layout, self.table, member)


class Sources(Members, Panel):
    bl_idname, bl_label, table = "MPM_LITE_PT_sources", "Sources", "sources"


class Emitters(Members, Panel):
    bl_idname, bl_label, table = "MPM_LITE_PT_emitters", "Emitters", "emitters"


class Colliders(Members, Panel):
    bl_idname, bl_label, table = "MPM_LITE_PT_colliders", "Colliders", "colliders"


class Bounds(Sub, Panel):
    bl_idname, bl_label = "MPM_LITE_PT_bounds", "Floor and Walls"

    def draw_body(self, layout: Any, _context: Any, settings: Any) -> None:
        layout.prop(settings.floor, "enabled")
        if settings.floor.enabled:
            layout.prop(settings.floor, "height")
            settings.floor.draw_keys(layout)
        layout.separator()
        layout.prop(settings, "domain")
        if settings.domain:
            settings.walls.draw_keys(layout.column(align=True))


class Pins(Members, Panel):
    bl_idname, bl_label, table = "MPM_LITE_PT_pins", "Pins", "pins"


class Sinks(Members, Panel):
    bl_idname, bl_label, table = "MPM_LITE_PT_sinks", "Sinks", "sinks"


class Transitions(Members, Panel):
    bl_idname, bl_label, table = "MPM_LITE_PT_transitions", "Transitions", "transitions"


class Forces(Members, Panel):
    bl_idname, bl_label, table = "MPM_LITE_PT_forces", "Forces", "forces"

    def draw_body(self, layout: Any, context: Any, settings: Any) -> None:
        layout.prop(context.scene, "use_gravity", text="Scene Gravity")
        if context.scene.use_gravity:
            layout.prop(context.scene, "gravity")
        layout.prop(settings, "use_fields", text=f"Force Fields ({len(fields.acting_on(settings, context.scene))})")
        if settings.use_fields:
            layout.prop(settings, "field_collection")
        layout.label(text="Forces of This Solver Alone")
        Members.draw_body(self, layout, context, settings)


class Solver(Sub, Panel):
    bl_idname, bl_label = "MPM_LITE_PT_solver", "Solver"

    def draw_body(self, layout: Any, _context: Any, settings: Any) -> None:
        settings.draw_keys(layout, skip=["cell_size"])
        settings.stepping.draw_keys(layout)
        layout.prop(settings, "separate_solids")
        layout.prop(settings, "use_subframes")
        layout.separator()
        layout.prop(settings, "backend")
        layout.prop(settings, "threads")
        layout.prop(settings, "memory_limit")
        layout.operator("mpm_lite.test_gpu", icon="SYSTEM")


class Output(Sub, Panel):
    bl_idname, bl_label = "MPM_LITE_PT_output", "Output"

    def draw_body(self, layout: Any, _context: Any, settings: Any) -> None:
        settings.output.draw_keys(layout, skip=["ply", "checkpoint_every", *SECONDARY_KEYS])
        layout.operator("mpm_lite.mesh_again", icon="MOD_REMESH")


class Secondary(Sub, Panel):
    bl_idname, bl_label = "MPM_LITE_PT_secondary", "Spray and Dust"

    def draw_header(self, context: Any) -> None:
        self.layout.prop(context.object.mpm_lite, "show_secondary", text="")

    def draw_body(self, layout: Any, _context: Any, settings: Any) -> None:
        layout.active = settings.show_secondary
        settings.output.draw_keys(layout, SECONDARY_KEYS)
        layout.operator("mpm_lite.mesh_again", icon="MOD_REMESH")
        for kind in SecondaryKind:
            own, row = settings.secondary.of(kind), layout.row(heading=kind.name.title(), align=True)
            row.prop(own, "show", text="")
            row.prop(own, "size")
            row.prop(own, "render_material", text="")


class Cache(Sub, Panel):
    bl_idname, bl_label = "MPM_LITE_PT_cache", "Cache"

    def draw_body(self, layout: Any, _context: Any, settings: Any) -> None:
        layout.prop(settings, "cache_folder")
        layout.prop(settings, "use_frame_range")
        if settings.use_frame_range:
            column = layout.column(align=True)
            column.prop(settings, "frame_start")
            column.prop(settings, "frame_end")
        settings.output.draw_keys(layout, ["checkpoint_every"])
        layout.operator("mpm_lite.export_scene", icon="EXPORT")


class Takes(Sub, Panel):
    bl_idname, bl_label = "MPM_LITE_PT_takes", "Takes"

    def draw_body(self, layout: Any, context: Any, _settings: Any) -> None:
        status.draw_takes(layout, context.object)


def draw_quick_effect(menu: Any, _context: Any) -> None:
    menu.layout.operator_menu_enum("mpm_lite.quick_setup", "preset")


CLASSES = (
    Start,
    Main,
    Playback,
    Materials,
    Sources,
    Emitters,
    Colliders,
    Bounds,
    Pins,
    Sinks,
    Transitions,
    Forces,
    Solver,
    Output,
    Secondary,
    Cache,
    Takes,
)
