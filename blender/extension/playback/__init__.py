"""Shows a bake with nothing but Blender's own nodes and objects, so that a saved file renders without the extension."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import bpy

import mpm_lite

from .. import version
from ..controls import frame_rate, rounded, time_stretch, unit_scale
from ..record import Record
from . import empty_frames, graph, modifier, placement, rigid_bodies, volume, wireframes

# The format that each kind of display plays.
FORMATS = {"POINTS": "ply", "SURFACE": "surface", "MESH": "mesh"}


def formats_needed(settings: Any) -> list[str]:
    return list(formats_shown(settings).values())


def formats_shown(settings: Any) -> dict[str, str]:
    """The format of each thing that is to be shown: the display, and "VOLUME"."""
    formats = {settings.display: FORMATS[settings.display]} if settings.display in FORMATS else {}
    return formats | ({"VOLUME": "vdb"} if settings.show_volume else {})


def file_stem(display: str) -> str:
    """What the names of its files start with. The graph adds the frame and the suffix."""
    return mpm_lite.Cache.frame_path("", FORMATS[display], 0).name.partition(".")[0] if display in FORMATS else ""


def folder_of(solver: Any) -> Path | None:
    """The bake that it plays. The modifier holds this, where it can be mended without the extension."""
    path = modifier.read(solver, "Folder")
    return Path(bpy.path.abspath(path, library=solver.library)).resolve() if path else None


def play(solver: Any, folder: Path | None, *, relative_to: str | None = None) -> None:
    """`relative_to` is the .blend file that the path starts from, if that is not the open one."""
    blend = bpy.data.filepath if relative_to is None else relative_to
    is_relative = solver.mpm_lite.cache_folder.startswith("//")
    had_bake = bool(modifier.read(solver, "Folder"))
    modifier.write(solver, {"Folder": modifier.path_text(folder, blend if is_relative else "") if folder else ""})
    if had_bake != bool(folder):
        wireframes.update()


def lacks(solver: Any, folder: Path, last_frame: int) -> list[str]:
    """What is to be shown but is not in the bake."""
    return [
        kind
        for kind, format_name in formats_shown(solver.mpm_lite).items()
        if not all(mpm_lite.Cache.frame_path(folder, format_name, frame).exists() for frame in (0, last_frame))
    ]


def update(solver: Any) -> None:
    """Brings all that plays it in line with the settings and the bake. It changes only what differs."""
    if not (modifier.find(solver) and solver.users_scene and solver.is_editable and version.is_readable(solver)):
        return
    settings, scene, folder = solver.mpm_lite, solver.users_scene[0], folder_of(solver)
    modifier.fit(solver, len(settings.materials))
    is_moved = placement.may_be_moved(solver)
    if not (is_moved or volume.is_moved(solver)):
        placement.settle(solver)
    inputs = {
        "World Space": not placement.follows_solver(solver),
        "Render as Instance": is_moved and solver.modifiers[-1] == modifier.find(solver),
        "Offset": settings.frame_offset,
        "Point Size": settings.point_size,
        "Viewport": settings.viewport_percentage / 100,
    }
    inputs |= {graph.material_input(at): material.render_material for at, material in enumerate(settings.materials)}
    last_frame = mpm_lite.Cache.status(folder).last_frame if folder else None
    if folder and last_frame is not None:
        # A cache from the command line has no record, and is taken to match the settings.
        record = Record.read(folder) or Record(
            first_frame=settings.frames(scene).start,
            fps=frame_rate(scene),
            unit_scale=unit_scale(scene),
            time_scales=[rounded(settings.time_scale * time_stretch(scene))],
            time_stretch=time_stretch(scene),
        )
        missing = lacks(solver, folder, last_frame)
        display = "POINTS" if settings.display in missing else settings.display
        inputs |= {"File": file_stem(display), "Last": last_frame}
        inputs |= {"First Frame": record.first_frame, "Frame Rate": record.fps, "Unit Scale": record.unit_scale}
        inputs |= {"Mesh": display != "POINTS", "Keep Edges": display == "MESH", "Time Stretch": record.time_stretch}
        is_empty = empty_frames.flags(folder, FORMATS[display], last_frame) if display in FORMATS else [False]
        modifier.write_frames(solver, record.time_scales, is_empty)
        volume.update(solver, None if "VOLUME" in missing else folder, record, last_frame)
        update_rigid_bodies(solver, folder, record)
    elif folder is None:
        volume.update(solver, None, Record(), 0)
        update_rigid_bodies(solver, None, Record())
    modifier.write(solver, inputs)


def update_rigid_bodies(solver: Any, folder: Path | None, record: Record) -> None:
    if rigid_bodies.update(solver, folder, record):
        wireframes.update()


def on_update(group: Any, _context: Any) -> None:
    update(group.id_data)


@contextmanager
def paused(solver: Any) -> Iterator[None]:
    """Keeps it from loading a file for each frame that is stepped through."""
    playing = modifier.find(solver)
    was_shown = playing and playing.show_viewport
    if was_shown:
        playing.show_viewport = False
    try:
        yield
    finally:
        if was_shown:
            playing.show_viewport = True
