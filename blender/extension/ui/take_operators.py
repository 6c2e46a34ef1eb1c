"""Operators that keep, play and delete a solver's takes."""

from pathlib import Path
from typing import Any

from bpy.props import BoolProperty, StringProperty
from bpy.types import Operator

from .. import playback
from ..bake import diagnostics, folders, takes
from ..bake.claims import Claims
from ..mistake import MistakeError
from .operators import OnSolver


class OnTake(OnSolver):
    take: StringProperty(
        name="Take",
        description="Its folder, or that folder's name. Otherwise, the one that is played",
        options={"SKIP_SAVE"},
    )

    def execute(self, context: Any) -> set[str]:
        return self.attempt(context, self.act_on_take)

    def act_on_take(self: Any, _context: Any, solver: Any) -> set[str]:
        diagnostics.record_outcome(solver)
        self.act(solver, self.folder(solver))
        return {"FINISHED"}

    def folder(self, solver: Any) -> Path | None:
        if not self.take:
            return playback.folder_of(solver)
        known = takes.of(solver)
        found = next((it for it in known if self.take == it.name or Path(self.take).resolve() == it), None)
        if found is None:
            advice = f"pick one of {', '.join(it.name for it in known)}" if known else "bake it first"
            raise MistakeError(f'"{solver.name}" has no take "{self.take}"', advice)
        return found


def required(solver: Any, folder: Path | None) -> Path:
    if folder is None or folder not in takes.of(solver):
        raise MistakeError(f'"{solver.name}" plays no take', "bake it first")
    return folder


class Keep(OnTake, Operator):
    """A take that is kept stays when you bake again"""

    bl_idname, bl_label = "mpm_lite.keep_take", "Keep Take"
    keep: BoolProperty(
        name="Keep", description="Otherwise the next bake replaces it", default=True, options={"SKIP_SAVE"}
    )

    def act(self, solver: Any, folder: Path | None) -> None:
        takes.change(required(solver, folder), is_kept=self.keep, is_replaced=False)


class Play(OnTake, Operator):
    """Play this take. The settings stay as they are"""

    bl_idname, bl_label, bl_options = "mpm_lite.play_take", "Play Take", {"UNDO"}

    def act(self, solver: Any, folder: Path | None) -> None:
        takes.play(solver, required(solver, folder))


class Free(OnTake, Operator):
    """Delete the bake's files, as soon as no saved file plays them. One of another file or solver is only let go"""

    bl_idname, bl_label, bl_options = "mpm_lite.free_bake", "Free MPM Lite Bake", {"UNDO"}

    def invoke(self, context: Any, event: Any) -> Any:
        return context.window_manager.invoke_confirm(self, event, title="Delete this bake?", confirm_text="Delete")

    def act(self, solver: Any, folder: Path | None) -> None:
        if folder == playback.folder_of(solver):
            playback.play(solver, None)
            playback.update(solver)
        if folder is None:
            return
        if owner := folders.other_owner(folder):
            self.report({"INFO"}, f"The take stays, since it belongs to {owner.name}")
        elif folder in takes.played():
            self.report({"INFO"}, "The take stays, since another solver plays it")
        else:
            takes.change(folder, is_kept=False)
            for warning in takes.give_up({folder}):
                raise MistakeError(warning, "close what is using it, and free it again")
            if files := sorted(it.name for it in Claims.read(folder).saved_in if it.exists()):
                self.report({"INFO"}, f"The take stays until a later save of {' and '.join(files)}")


CLASSES = (Keep, Play, Free)
