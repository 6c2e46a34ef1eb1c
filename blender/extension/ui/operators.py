"""Operators that bake. From a script each returns when it is done, and from a button it leaves the window alive."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, StringProperty
from bpy.types import Operator
from bpy_extras.io_utils import ExportHelper

from .. import assembly, version
from ..bake import diagnostics, look, running
from ..mistake import EXPECTED, MistakeError, in_words
from ..playback import source_look
from ..reading.solver import SolverReader
from ..redraw import redraw
from ..shot.export import export
from ..shot.painting import with_painted_sources_as_clouds

# How long the scene is read for before the window is drawn again.
READING_SECONDS = 0.15


class OnSolver:
    """Works on a solver when nothing else is, and leaves what goes wrong in its panel."""

    @classmethod
    def poll(cls: Any, context: Any) -> bool:
        solver = assembly.solver_in(context)
        obstacles = {
            assembly.NO_SOLVER: solver is None,
            "The solver is linked from another file. Bake it there": solver and not solver.is_editable,
            "Leave Edit Mode first": context.mode.startswith("EDIT"),
            "Wait for the bake that is running, or cancel it": running.current,
            "Wait for the render to end": running.is_rendering(),
        }
        reason = next((reason for reason, is_there in obstacles.items() if is_there), None)
        if reason:
            cls.poll_message_set(reason)
        return reason is None

    def attempt(self: Any, context: Any, action: Callable[[Any, Any], set[str]]) -> set[str]:
        solver = assembly.solver_in(context)
        try:
            version.check(solver)
            return action(context, solver)
        except EXPECTED as failure:
            diagnostics.record_outcome(solver, in_words(failure))
            self.report({"ERROR"}, in_words(failure))
            return {"CANCELLED"}
        finally:
            diagnostics.invalidate()
            redraw()

    def wait_for(self: Any, run: running.Run) -> set[str]:
        running.wait_for(run)
        for warning in run.job.warnings:
            self.report({"WARNING"}, warning)
        if run.job.error:
            self.report({"ERROR"}, run.job.error)
        return {"CANCELLED"} if run.job.error else {"FINISHED"}


class Bake(OnSolver, Operator):
    bl_idname, bl_label, bl_options = "mpm_lite.bake", "Bake MPM Lite", {"UNDO"}
    resume: BoolProperty(name="Resume", description="Carry on from the last checkpoint, if any", options={"SKIP_SAVE"})

    @classmethod
    def description(cls, _context: Any, properties: Any) -> str:
        return "Carry on from the last checkpoint" if properties.resume else "Simulate from the first frame"

    def execute(self, context: Any) -> set[str]:
        return self.attempt(context, self.bake_now)

    def invoke(self, context: Any, _event: Any) -> set[str]:
        return self.attempt(context, self.start_reading)

    def modal(self, context: Any, event: Any) -> set[str]:
        """Other input waits while the scene is read, since an edit would land in the middle of the shot."""
        if event.type == "ESC":
            self.cancel(context)
            return {"CANCELLED"}
        return self.attempt(context, self.read_on) if event.type == "TIMER" else {"RUNNING_MODAL"}

    def cancel(self, context: Any) -> None:
        self.reading.close()
        context.window_manager.event_timer_remove(self.timer)
        running.reading = None
        redraw()

    def begin(self, context: Any, solver: Any) -> None:
        diagnostics.record_outcome(solver)
        running.check_cache_folder(solver)
        context.scene.mpm_lite.last_solver = solver.name
        self.reader = SolverReader(solver, context.scene)
        self.reading = self.reader.read_all(context.view_layer)

    def prepare(self, context: Any, solver: Any) -> running.Run:
        run = running.prepare_bake(solver, context.scene, self.reader.shot, resume=self.resume)
        run.job.warnings += self.reader.warnings
        return run

    def bake_now(self, context: Any, solver: Any) -> set[str]:
        self.begin(context, solver)
        for _ in self.reading:
            pass
        return self.wait_for(self.prepare(context, solver))

    def start_reading(self, context: Any, solver: Any) -> set[str]:
        self.begin(context, solver)
        running.reading = 0
        self.timer = context.window_manager.event_timer_add(0.01, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def read_on(self, context: Any, solver: Any) -> set[str]:
        deadline = time.monotonic() + READING_SECONDS
        try:
            for share in self.reading:
                if time.monotonic() > deadline:
                    running.reading = share
                    return {"RUNNING_MODAL"}
        except BaseException:
            self.cancel(context)
            raise
        self.cancel(context)
        running.launch(self.prepare(context, solver))
        # The outline of so many points would hide them. It stays active, and so does its panel.
        if solver == context.object:
            solver.select_set(False)
        return {"FINISHED"}


class Cancel(Operator):
    """Stop after this frame, so that the bake can be resumed from there. Press again to stop at once"""

    bl_idname, bl_label = "mpm_lite.cancel_bake", "Cancel MPM Lite Bake"

    @classmethod
    def poll(cls, _context: Any) -> bool:
        return running.current is not None

    def execute(self, _context: Any) -> set[str]:
        running.stop()
        return {"FINISHED"}


class MeshAgain(OnSolver, Operator):
    """Make the surfaces, meshes, grids and spray from the particles that are baked, without simulating again"""

    bl_idname, bl_label, bl_options = "mpm_lite.mesh_again", "Mesh Again", {"UNDO"}

    def execute(self, context: Any) -> set[str]:
        return self.attempt(context, lambda _, solver: self.wait_for(running.prepare_meshing(solver, context.scene)))

    def invoke(self, context: Any, _event: Any) -> set[str]:
        return self.attempt(context, self.launch)

    def launch(self, context: Any, solver: Any) -> set[str]:
        diagnostics.record_outcome(solver)
        running.launch(running.prepare_meshing(solver, context.scene))
        return {"FINISHED"}


class UpdateLook(OnSolver, Operator):
    """Take the sources' materials, uv maps, colours and normals as they are now, without baking again"""

    bl_idname, bl_label, bl_options = "mpm_lite.update_look", "Update Look", {"UNDO"}

    def execute(self, context: Any) -> set[str]:
        return self.attempt(context, self.update)

    def update(self, context: Any, solver: Any) -> set[str]:
        if not source_look.is_wanted(solver.mpm_lite):
            raise MistakeError(f'"{solver.name}" shows no look', "show Source Mesh, and tick Source's Look")
        look.apply(solver, look.read(solver, context))
        diagnostics.record_outcome(solver)
        return {"FINISHED"}


class ExportScene(OnSolver, Operator, ExportHelper):
    """Write the set-up and its animation as a scene for the command mpm-lite bake"""

    bl_idname, bl_label = "mpm_lite.export_scene", "Export Scene"
    filename_ext = ".json"
    filter_glob: StringProperty(default="*.json", options={"HIDDEN"})

    def execute(self, context: Any) -> set[str]:
        return self.attempt(context, self.write)

    def write(self, context: Any, solver: Any) -> set[str]:
        reader = SolverReader(solver, context.scene)
        for _ in reader.read_all(context.view_layer):
            pass
        path = Path(bpy.path.ensure_ext(bpy.path.abspath(self.filepath), self.filename_ext))
        export(with_painted_sources_as_clouds(reader.shot.with_subframes()), path)
        for warning in reader.warnings:
            self.report({"WARNING"}, warning)
        self.report({"INFO"}, f"Wrote {path}")
        return {"FINISHED"}


CLASSES = (Bake, Cancel, MeshAgain, UpdateLook, ExportScene)
