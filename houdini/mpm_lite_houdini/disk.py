"""Bakes to a cache folder, and plays one back."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import mpm_lite

from . import surface_file
from .host import Host, warn
from .picture import Arrays, Instant, Picture, Wishes, particles_at, surface_at
from .record import Record
from .settings import Settings
from .shot import Shot
from .timeline import SLICE_SECONDS


def bake(host: Host, options: dict[str, Any], *, resume: bool) -> None:
    """If the host interrupts, the finished frames stay."""
    folder, wishes, settings = _folder(host), Wishes.of(host), Settings(host, {})
    frames = host.setting("endframe") - settings.start_frame
    if frames < 0:
        raise mpm_lite.InputError(f"End Frame is before the Start Frame, {settings.start_frame}")
    before = settings.moment(host, 0)
    shot = Shot(settings, before)
    last_baked = mpm_lite.Cache.status(folder).last_frame if resume else None
    earlier = None if last_baked is None else _unchanged_record(host, shot, folder, last_baked)
    record = earlier or Record(settings.fps, shot.detail, shot.legend)
    # The bake's legend has the strings of the points that were emitted since the start, too.
    shot.legend = record.legend
    formats = ["bgeo", *(["vdb"] if wishes.volumes else []), *(["surface"] if wishes.surface else [])]
    is_spaced = host.setting("set_disk_checkpoint_every")
    every = {"checkpoint_every": host.setting("disk_checkpoint_every")} if is_spaced else {}
    scene = shot.scene(frames, {**wishes.output, **every, "formats": formats})

    with mpm_lite.Bake(folder, scene, shot.assets, resume=earlier is not None, **options) as running:
        record.note(0, before, folder)
        before = settings.moment(host, running.frame)
        for frame in range(running.frame, frames):
            host.report(frame / frames)
            after = settings.moment(host, frame + 1)
            shot.feed(running.simulation, frame, before, after)
            record.note(frame + 1, after, folder)
            while not (progress := running.advance(SLICE_SECONDS)).frame_done:
                host.report((frame + progress.fraction) / frames)
            before = after


def clear(host: Host) -> None:
    mpm_lite.Cache.clear(_folder(host))
    Record.remove(_folder(host))


def load(host: Host, playbar: float, wishes: Wishes, shot: Callable[[], Shot]) -> Picture:
    """`shot` gives the node's own, to tell whether the bake is out of date."""
    folder = _folder(host)
    last = mpm_lite.Cache.status(folder).last_frame
    if last is None:
        raise mpm_lite.InputError(f"{folder} holds no bake\n  help: press Bake to Disk, or turn Load from Disk off")
    record = Record.read(folder)
    start, last = int(record.detail["startframe"]), min(last, len(record.moments) - 1)
    instant = Instant.at(playbar - start)
    if instant.nearest > last:
        warn(f"the bake ends at frame {start + last}")
        instant = Instant(last, 0)
    frame = instant.nearest
    _warn_if_stale(host, record, frame, shot)

    def baked_file(label: str, format_name: str) -> Path | None:
        path = mpm_lite.Cache.frame_path(folder, format_name, frame)
        if path.exists():
            return path
        warn(f"the bake has no {path.name}. Bake again with {label} on")
        return None

    seconds, particles, surface = record.time_scales[frame] / record.fps, None, None
    if wishes.particles:
        other = _arrays(host, folder, instant.other) if instant.offset and instant.other <= last else None
        particles = particles_at(instant, _arrays(host, folder, frame), other, seconds, record.legend)
    if wishes.surface and (path := baked_file("Surface", "surface")):
        surface = surface_at(instant, *surface_file.read(path, record.legend), seconds, record.legend)
    volumes = baked_file("Volumes", "vdb") if wishes.volumes else None
    steps = mpm_lite.Cache.stats(folder, frame)["steps"]
    detail = {**record.detail, "timescale": record.time_scales[frame], "substepcount": steps}
    return Picture(particles, surface, volumes, detail)


def _folder(host: Host) -> Path:
    if not host.setting("cache_folder"):
        raise mpm_lite.InputError("Cache Folder is blank")
    return Path(host.setting("cache_folder"))


def _unchanged_record(host: Host, shot: Shot, folder: Path, last: int) -> Record:
    record = Record.read(folder)
    changes = shot.changes_since(folder)
    for frame in range(min(last + 1, len(record.moments))):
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
    is_same = settings.moment(host, frame).digest == record.moments[frame]
    return [] if is_same else [f"the animation at frame {settings.start_frame + frame} has changed"]


def _arrays(host: Host, folder: Path, frame: int) -> Arrays:
    points = host.load_points(mpm_lite.Cache.frame_path(folder, "bgeo", frame))
    return {"P": points.positions} | {name: attribute.values for name, attribute in points.attributes.items()}
