"""Bakes to a cache folder, and plays one back."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import mpm_lite

from . import ply
from .attribute_map import TRACKED
from .cook_output import Arrays, CookOutput, OutputOptions, Subframe, particles_at, secondary_at, surface_at
from .host import Host, warn
from .record import Record
from .rigid_points import rigid_points
from .settings import Settings
from .shot import Shot
from .timeline import SLICE_SECONDS
from .upstream import StartInputs


def bake(host: Host, bake_options: dict[str, Any]) -> None:
    """`bake_options` are those of a Bake. If the host interrupts, the finished frames stay."""
    folder, options, settings = _folder(host), OutputOptions.of(host), Settings(host, StartInputs())
    frames = host.setting("endframe") - settings.start_frame
    if frames < 0:
        raise mpm_lite.InputError(f"End Frame is before the Start Frame, {settings.start_frame}")
    before = settings.inputs_at(host, 0)
    shot = Shot(settings, before)
    last_baked = mpm_lite.Cache.status(folder).last_frame if bake_options["resume"] else None
    earlier = None if last_baked is None else _unchanged_record(host, shot, folder, last_baked)
    record = earlier or Record(settings.fps, shot.detail, shot.attribute_map)
    # The bake's attribute map has the strings of the points that were emitted since the start, too.
    shot.attribute_map = record.attribute_map
    is_wanted = {"bgeo": True, "vdb": options.volumes, "surface": options.surface, "secondary": options.secondary}
    is_wanted["usd"] = host.setting("bake_usd")
    formats = [name for name in is_wanted if is_wanted[name]]
    is_spaced = host.setting("set_disk_checkpoint_every")
    every = {"checkpoint_every": host.setting("disk_checkpoint_every")} if is_spaced else {}
    scene = shot.scene(frames, {**options.output, **every, "formats": formats})

    bake_options = {**bake_options, "resume": earlier is not None}
    with mpm_lite.Bake(folder, scene, shot.assets, **bake_options) as running:
        record.add_frame(0, before, folder)
        before = settings.inputs_at(host, running.frame)
        for frame in range(running.frame, frames):
            host.report(frame / frames)
            after = settings.inputs_at(host, frame + 1)
            shot.feed(running.simulation, frame, before, after)
            record.add_frame(frame + 1, after, folder)
            while not (progress := running.advance(SLICE_SECONDS)).frame_done:
                host.report((frame + progress.fraction) / frames)
            before = after


def clear(host: Host) -> None:
    mpm_lite.Cache.clear(_folder(host))
    Record.remove(_folder(host))


def load(host: Host, playbar: float, options: OutputOptions, shot: Callable[[], Shot]) -> CookOutput:
    """`shot` gives the node's own, to tell whether the bake is out of date."""
    folder = _folder(host)
    last = mpm_lite.Cache.status(folder).last_frame
    if last is None:
        raise mpm_lite.InputError(f"{folder} holds no bake\n  help: press Bake to Disk, or turn Load from Disk off")
    record = Record.read(folder)
    start, last = int(record.detail["startframe"]), min(last, len(record.digests) - 1)
    subframe = Subframe.at(playbar - start)
    if subframe.nearest > last:
        warn(f"the bake ends at frame {start + last}")
        subframe = Subframe(last, 0)
    frame = subframe.nearest
    _warn_if_stale(host, record, frame, shot)

    def baked_file(label: str, format_name: str) -> Path | None:
        path = mpm_lite.Cache.frame_path(folder, format_name, frame)
        if path.exists():
            return path
        warn(f"the bake has no {path.name}. Bake again with {label} on")
        return None

    seconds = record.time_scales[frame] / record.fps
    particles = surface = bodies = secondary = None
    if options.particles:
        other = _arrays(host, folder, subframe.other) if subframe.offset and subframe.other <= last else None
        arrays = _arrays(host, folder, frame)
        for name in (TRACKED[key] for key in options.tracked if TRACKED[key] not in arrays):
            warn(f"the bake has no {name} at this frame. Bake again to get it")
        particles = particles_at(subframe, arrays, other, seconds, record.attribute_map, options)
    if options.surface and (path := baked_file("Surface", "surface")):
        surface = surface_at(subframe, ply.read_surface(path, record.attribute_map), seconds, record.attribute_map)
    if options.secondary and (path := baked_file("Spray and Dust", "secondary")):
        secondary = secondary_at(subframe, ply.read_secondary(path), seconds, record.attribute_map)
    volumes = baked_file("Volumes", "vdb") if options.volumes else None
    stats = mpm_lite.Cache.stats(folder, frame)
    if options.rigid_bodies and (nearest := mpm_lite.rigid_bodies(stats)):
        other_frame = min(subframe.other, last)
        others = nearest if other_frame == frame else mpm_lite.rigid_bodies(mpm_lite.Cache.stats(folder, other_frame))
        bodies = rigid_points(nearest, others, abs(subframe.offset))
    detail = {**record.detail, "timescale": record.time_scales[frame], "substepcount": stats["steps"]}
    return CookOutput(particles, surface, volumes, detail, bodies, secondary)


def _folder(host: Host) -> Path:
    if not host.setting("cache_folder"):
        raise mpm_lite.InputError("Cache Folder is blank")
    return Path(host.setting("cache_folder"))


def _unchanged_record(host: Host, shot: Shot, folder: Path, last: int) -> Record:
    record = Record.read(folder)
    changes = shot.changes_since(folder)
    for frame in range(min(last + 1, len(record.digests))):
        host.report(frame / (last + 1))
        changes = changes or _changed_animation(host, shot.settings, record, frame)
    if changes:
        advice = "undo that to resume, or press Bake to Disk to start again"
        raise mpm_lite.InputError(f"{folder} is out of date: {'; '.join(changes)}\n  help: {advice}")
    return record


def _warn_if_stale(host: Host, record: Record, frame: int, shot: Callable[[], Shot]) -> None:
    try:
        now = shot()
        changes = now.changes_since(_folder(host)) or _changed_animation(host, now.settings, record, frame)
    except mpm_lite.InputError as error:
        changes = [str(error)]
    if changes:
        warn(f"the bake is out of date: {'; '.join(changes)}")


def _changed_animation(host: Host, settings: Settings, record: Record, frame: int) -> list[str]:
    is_same = settings.inputs_at(host, frame).digest == record.digests[frame]
    return [] if is_same else [f"the animation at frame {settings.start_frame + frame} has changed"]


def _arrays(host: Host, folder: Path, frame: int) -> Arrays:
    points = host.load_points(mpm_lite.Cache.frame_path(folder, "bgeo", frame))
    return {"P": points.positions} | {name: attribute.values for name, attribute in points.attributes.items()}
