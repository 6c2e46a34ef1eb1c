"""Operators that build a set-up."""

from typing import Any, ClassVar

from bpy.props import BoolProperty, EnumProperty, IntProperty, StringProperty
from bpy.types import Operator

from .. import assembly, playback, version
from ..bake import diagnostics
from ..controls import label_of
from ..entries import LISTS, VARYING, material_of
from ..materials import preset_property
from ..mistake import MistakeError, in_words

TABLES = [(name, label_of(name), "") for name in ("materials", *LISTS)]


class Editing:
    """Changes a solver's settings."""

    bl_options: ClassVar = {"REGISTER", "UNDO", "INTERNAL"}

    @classmethod
    def poll(cls: Any, context: Any) -> bool:
        cls.poll_message_set(assembly.NO_SOLVER)
        return assembly.solver_in(context) is not None

    def execute(self: Any, context: Any) -> set[str]:
        solver = assembly.solver_in(context)
        try:
            version.check(solver)
            self.edit(context, solver)
        except MistakeError as mistake:
            self.report({"ERROR"}, in_words(mistake))
            return {"CANCELLED"}
        diagnostics.invalidate()
        return {"FINISHED"}


class QuickSetup(Operator):
    bl_idname, bl_label, bl_options = "mpm_lite.quick_setup", "Quick MPM Lite", {"REGISTER", "UNDO"}
    preset: preset_property()
    as_emitters: BoolProperty(name="Pour", description="Keep adding material from the objects", options={"SKIP_SAVE"})

    @classmethod
    def description(cls, _context: Any, properties: Any) -> str:
        action = "keeps pouring material from" if properties.as_emitters else "puts material in the place of"
        return f"Make a solver that {action} the selected objects"

    @classmethod
    def poll(cls, context: Any) -> bool:
        cls.poll_message_set("Go to Object Mode first")
        return bool(context.mode == "OBJECT")

    def execute(self, context: Any) -> set[str]:
        try:
            solver = assembly.new_solver(context, assembly.selected(context), self.preset, as_emitters=self.as_emitters)
        except MistakeError as mistake:
            self.report({"ERROR"}, in_words(mistake))
            return {"CANCELLED"}
        assembly.activate(context, solver)
        diagnostics.refresh(solver, context)
        return {"FINISHED"}


class AddCollider(Editing, Operator):
    """Make the selected objects colliders"""

    bl_idname, bl_label, bl_options = "mpm_lite.add_collider", "Add MPM Lite Collider", {"REGISTER", "UNDO"}

    def edit(self, context: Any, solver: Any) -> None:
        if not assembly.selected(context):
            raise MistakeError("no object is selected but the solver", "select those that material should hit")
        assembly.add_members(solver, "colliders", assembly.selected(context))


class AddEntry(Editing, Operator):
    bl_idname, bl_label = "mpm_lite.add_entry", "Add"
    table: EnumProperty(items=TABLES, options={"HIDDEN"})

    @classmethod
    def description(cls, _context: Any, properties: Any) -> str:
        if properties.table == "materials":
            return "Add a material, for sources and emitters to choose"
        return f"Add the selected objects as {properties.table}, or an entry to pick one in"

    def edit(self, context: Any, solver: Any) -> None:
        if self.table == "materials":
            used = [material.preset for material in solver.mpm_lite.materials]
            assembly.add_material(solver, next((it for it in ("water", "sand", "jelly") if it not in used), "snow"))
            playback.update(solver)
            return
        assembly.add_members(solver, self.table, assembly.selected(context) or [None])


class RemoveEntry(Editing, Operator):
    """Remove the highlighted entry. Its object stays in the scene"""

    bl_idname, bl_label = "mpm_lite.remove_entry", "Remove"
    table: EnumProperty(items=TABLES, options={"HIDDEN"})

    def edit(self, _context: Any, solver: Any) -> None:
        assembly.remove_entry(solver, self.table)


class AddAttribute(Editing, Operator):
    """Let an attribute or a vertex group set a parameter for each particle, or stay with it for shading"""

    bl_idname, bl_label = "mpm_lite.add_attribute", "Use an Attribute"
    table: EnumProperty(items=TABLES, default="sources", options={"HIDDEN"})

    def edit(self, _context: Any, solver: Any) -> None:
        member = highlighted(solver, self.table)
        use, material = member.attributes.add(), material_of(member)
        use.target = next(key for key in material.parameters.specs if key in VARYING and key != "density")
        if member.object and member.object.vertex_groups.active:
            use.name, use.use_range = member.object.vertex_groups.active.name, True


class RemoveAttribute(Editing, Operator):
    """Stop using this attribute"""

    bl_idname, bl_label = "mpm_lite.remove_attribute", "Remove"
    table: EnumProperty(items=TABLES, default="sources", options={"HIDDEN"})
    index: IntProperty(min=0, options={"HIDDEN"})

    def edit(self, _context: Any, solver: Any) -> None:
        highlighted(solver, self.table).attributes.remove(self.index)


class SelectSolver(Operator):
    """Select the solver, to bake it or change its settings"""

    bl_idname, bl_label, bl_options = "mpm_lite.select_solver", "Go to Solver", {"UNDO", "INTERNAL"}
    name: StringProperty()

    def execute(self, context: Any) -> set[str]:
        solver = context.view_layer.objects.get(self.name)
        if solver is None:
            self.report({"ERROR"}, f'"{self.name}" is not in this view layer. Enable its collection in the Outliner')
            return {"CANCELLED"}
        assembly.activate(context, solver)
        return {"FINISHED"}


def highlighted(solver: Any, table: str) -> Any:
    members, index = getattr(solver.mpm_lite, table), getattr(solver.mpm_lite, f"{table}_index")
    if table not in ("sources", "emitters") or index >= len(members):
        raise MistakeError("no source or emitter is highlighted", "pick one in its list")
    return members[index]


CLASSES = (QuickSetup, AddCollider, AddEntry, RemoveEntry, AddAttribute, RemoveAttribute, SelectSolver)
