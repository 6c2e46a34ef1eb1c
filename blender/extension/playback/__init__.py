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
from . import (
    conversion,
    empty_frames,
    formats,
    looks,
    modifier,
    placement,
    rigid_bodies,
    secondary,
    source_look,
    volume,
    wireframes,
)
from .additions import Addition
from .displays import CODES, Displays, display_input
from .grains import Grains, grains_input
from .inputs import material_input
from .orientation import Orientation


def folder_of(solver: Any) -> Path | None:
    """The bake that it plays. The modifier holds this, where it can be mended without the extension."""
    path = modifier.read(solver, "Folder")
    return Path(bpy.path.abspath(path, library=solver.library)).resolve() if path else None


def look_of(solver: Any) -> Any:
    """The hidden object that holds the sources' look, if it has one."""
    return modifier.read(solver, "Look")


def lacks_look(solver: Any, folder: Path) -> bool:
    return source_look.is_wanted(solver.mpm_lite) and not source_look.vertices_in(folder, look_of(solver))


def play(solver: Any, folder: Path | None, *, relative_to: str | None = None) -> None:
    """`relative_to` is the .blend file that the path starts from, if that is not the open one."""
    blend = bpy.data.filepath if relative_to is None else relative_to
    is_relative = solver.mpm_lite.cache_folder.startswith("//")
    had_bake = bool(modifier.read(solver, "Folder"))
    modifier.write(solver, {"Folder": modifier.path_text(folder, blend if is_relative else "") if folder else ""})
    if had_bake != bool(folder):
        wireframes.update()


def update(solver: Any) -> None:
    """Brings all that plays it in line with the settings and the bake. It changes only what differs."""
    if not (modifier.find(solver) and solver.users_scene and solver.is_editable and version.is_readable(solver)):
        return
    settings, scene, folder = solver.mpm_lite, solver.users_scene[0], folder_of(solver)
    modifier.fit(solver, len(settings.materials), additions_needed(settings))
    is_moved = placement.may_be_moved(solver)
    if not (is_moved or volume.is_moved(solver)):
        placement.settle(solver)
    inputs = {
        "World Space": not placement.follows_solver(solver),
        "Render as Instance": is_moved and solver.modifiers[-1] == modifier.find(solver),
        "Offset": settings.frame_offset,
        "Point Size": settings.point_size,
        "Viewport": settings.viewport_percentage / 100,
        "Viewport Grains": settings.show_grains,
        "Orient": settings.output.attributes_orient,
    }
    for index, material in enumerate(settings.materials):
        inputs |= {material_input(index): material.render_material, grains_input(index): material.grains}
    looks.set_size(solver, max(it.preset_size(unit_scale(scene)) for it in settings.materials) / unit_scale(scene))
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
        missing = formats.lacking(settings, folder, last_frame)
        inputs |= {"First Frame": record.first_frame, "Last": last_frame, "Frame Rate": record.fps}
        inputs |= {"Unit Scale": record.unit_scale, "Time Stretch": record.time_stretch}
        update_files(solver, folder, record, last_frame, missing)
        volume.update(solver, None if "VOLUME" in missing else folder, record, last_frame)
        update_rigid_bodies(solver, folder, record)
    elif folder is None:
        volume.update(solver, None, Record(), 0)
        update_rigid_bodies(solver, None, Record())
    modifier.write(solver, inputs)


def additions_needed(settings: Any) -> list[type[Addition]]:
    """Some build on others, which come first."""
    has_displays = len(set(formats.displays(settings))) > 1
    is_needed = {
        Grains: has_displays or any(material.grains > 1 for material in settings.materials),
        Orientation: has_displays or settings.show_secondary or settings.output.attributes_orient,
        source_look.SourceLook: has_displays or "MESH" in formats.displays(settings),
        conversion.Conversion: has_displays or conversion.is_needed(settings),
        Displays: has_displays,
        secondary.Secondary: settings.show_secondary,
    }
    return [addition for addition in is_needed if is_needed[addition]]


def update_files(solver: Any, folder: Path, record: Record, last_frame: int, missing: list[str]) -> None:
    """Tells the graph which files to read. A display that is `missing` from the bake is shown as points."""
    settings = solver.mpm_lite
    displays = ["POINTS" if it in missing else it for it in formats.displays(settings)]
    # A display that no material has is not in the bake.
    main = settings.display if settings.display in displays else displays[0]
    look_vertices = source_look.vertices_in(folder, look_of(solver)) if source_look.is_wanted(settings) else 0
    inputs = {"File": formats.file_stem(main), "Mesh": main != "POINTS", "Look Vertices": look_vertices}
    inputs |= {"Keep Edges": main == "MESH" and not look_vertices, "Conversion": conversion.is_needed(settings)}
    inputs |= {display_input(index): 0 if it == main else CODES[it] for index, it in enumerate(displays)}
    layers = formats.shown(settings).keys() - missing | set(displays)
    modifier.write(solver, inputs | secondary.values(settings, is_shown="SECONDARY" in layers))
    is_empty = empty_frames.flags(folder, formats.FORMATS[main], last_frame) if main in formats.FORMATS else [False]
    others = layers - {main} | ({"POINTS"} if inputs["Conversion"] else set())
    empty_layers = empty_frames.layer_bits(folder, others, last_frame)
    modifier.write_frames(solver, record.time_scales, is_empty, empty_layers)


def update_rigid_bodies(solver: Any, folder: Path | None, record: Record) -> None:
    if rigid_bodies.update(solver, folder, record):
        wireframes.update()


def on_update(group: Any, _context: Any) -> None:
    update(group.id_data)


SHOWN = {"update": on_update, "options": set()}
"""For a property that playback depends on."""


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
