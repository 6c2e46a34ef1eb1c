"""The part of the panel that says how things stand, and has the buttons that bake."""

import textwrap
from typing import Any

import bpy

from ..bake import diagnostics, running, summaries
from ..bake.diagnostics import Diagnostics

# In pixels at a UI scale of 1.
LETTER_WIDTH, MARGINS = 6.3, 75
NOT_MESHED = {"SURFACE": "surface", "MESH": "source mesh", "VOLUME": "density", "POINTS": "particles"}
NOT_MESHED["SECONDARY"] = "spray"


def draw_message(layout: Any, context: Any, text: str, icon: str = "INFO", *, alert: bool = False) -> None:
    """A label does not wrap by itself."""
    width = context.region.width / (context.preferences.system.ui_scale or 1)
    letters = max(int((width - MARGINS) / LETTER_WIDTH), 16)
    column = layout.box().column(align=True)
    column.alert, column.scale_y = alert, 0.8
    for index, line in enumerate(line for part in text.splitlines() for line in textwrap.wrap(part, letters)):
        column.label(text=line, icon="BLANK1" if index else icon, translate=False)


def count_in_words(count: int) -> str:
    return f"{count / 1e6:,.1f} million" if count >= 1e6 else f"{int(float(f'{count:.2g}')):,}"


def bytes_in_words(count: int) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{max(count / 1e6, 1):.0f} MB"


def draw_estimate(layout: Any, found: Diagnostics) -> None:
    if (estimate := found.estimate) and estimate.particles:
        column = layout.column(align=True)
        memory, disk = bytes_in_words(estimate.memory_bytes), bytes_in_words(estimate.disk_bytes)
        for line in (f"About {count_in_words(estimate.particles)} particles", f"{memory} of memory, {disk} on disk"):
            row = column.row()
            row.alignment, row.scale_y = "RIGHT", 0.8
            row.label(text=line)


def draw_progress(layout: Any, solver: Any) -> bool:
    """Whether there is any."""
    run = running.run_of(solver)
    if not run and running.reading is None:
        return False
    row = layout.row(align=True)
    row.scale_y = 1.5
    if run:
        row.progress(factor=run.share, text=run.progress())
        row.operator("mpm_lite.cancel_bake", text="", icon="CANCEL")
    else:
        row.progress(factor=running.reading, text="Reading the scene. Esc cancels")
    return True


def draw_buttons(layout: Any, context: Any, solver: Any, found: Diagnostics) -> None:
    row = layout.row(align=True)
    row.scale_y = 1.5
    row.operator("mpm_lite.bake", text="Bake Again" if found.status else "Bake", icon="PHYSICS")
    if not found.status:
        return
    is_short = len(found.baked) < len(solver.mpm_lite.frames(context.scene))
    if is_short and found.status.checkpoint is not None:
        row.operator("mpm_lite.bake", text="Resume", icon="PLAY").resume = True
    row.operator("mpm_lite.free_bake", text="", icon="TRASH")
    if found.changes:
        draw_message(layout, context, f"Out of date. Changed since the bake: {', '.join(found.changes)}", "ERROR")
    else:
        layout.label(text=f"Frames {found.baked[0]} to {found.baked[-1]} are baked", icon="CHECKMARK")
    if found.missing and not found.changes:
        lacking = " or ".join(NOT_MESHED[kind] for kind in found.missing)
        layout.operator("mpm_lite.mesh_again", text=f"No {lacking} yet: Mesh Now", icon="MOD_REMESH")
    elif found.lacks_look and not found.changes:
        layout.operator("mpm_lite.update_look", text="No source's look yet: Update Look", icon="MATERIAL")
    if not bpy.data.filepath:
        layout.label(text="Save the file to keep the bake", icon="INFO")


def draw_takes(layout: Any, solver: Any) -> None:
    listed = diagnostics.results.get(solver.session_uid, Diagnostics()).takes
    count = f"{len(listed)} take{'s' * (len(listed) != 1)}"
    layout.label(text=f"{count}, {bytes_in_words(summaries.disk_bytes(*listed))} on disk" if listed else "No take yet")
    for take in listed:
        column = layout.column(align=True)
        row, is_kept = column.row(align=True), take.is_kept
        play = row.operator("mpm_lite.play_take", text=take.label, icon="PLAY", depress=take.is_played)
        keep = row.operator("mpm_lite.keep_take", text="", icon="FAKE_USER_ON" if is_kept else "FAKE_USER_OFF")
        free = row.operator("mpm_lite.free_bake", text="", icon="TRASH")
        play.take = keep.take = free.take = str(take.folder)
        keep.keep = not is_kept
        facts = [f"Frames {take.frames[0]} to {take.frames[-1]}", bytes_in_words(summaries.disk_bytes(take))]
        facts += [f"from {take.owner.name}"] if take.owner else ["in a saved file"] if take.is_saved else []
        column.label(text=", ".join(facts), translate=False)


def draw_messages(layout: Any, context: Any, solver: Any, found: Diagnostics) -> None:
    outcome = diagnostics.outcomes.get(solver.session_uid)
    if error := (outcome and outcome.error) or found.error:
        draw_message(layout, context, error, "CANCEL", alert=True)
        return
    for warning in dict.fromkeys((*found.warnings, *(outcome.warnings if outcome else ()))):
        draw_message(layout, context, warning, "ERROR")


def draw(layout: Any, context: Any, solver: Any) -> None:
    is_busy = running.run_of(solver) or running.reading is not None
    found = diagnostics.results.get(solver.session_uid, Diagnostics()) if is_busy else diagnostics.latest(solver)
    draw_estimate(layout, found)
    if not draw_progress(layout, solver):
        draw_buttons(layout, context, solver, found)
        draw_messages(layout, context, solver, found)
