"""The parameters that hold, divide, transform and key material, as keys of a scene."""

from collections.abc import Iterable

import mpm_lite

from .host import Host
from .parameters import Table, overrides, table


def source_keys(host: Host, number: int) -> Table:
    """Those that hold a source, and divide it into pieces."""
    pattern = f"source_{{}}{number}"
    keys: Table = {"held": True} if host.setting(pattern.format("held")) else {}
    kind = host.setting(pattern.format("pieces"))
    if kind == "none":
        return keys
    if kind == "voronoi":
        voronoi = pattern.format("voronoi_{}")
        keys["voronoi"] = table(host, voronoi, "count", "seed") | overrides(host, voronoi, "focus")
    elif kind == "input":
        keys["pieces"] = True
    else:
        raise mpm_lite.InputError(f'Source {number} has the Pieces "{kind}", which is not in its menu')
    return keys | table(host, pattern, "glue")


def transition_keys(host: Host, number: int) -> Table:
    """Its `from` and `to` are numbers of sources, and its `time_attribute` is Houdini's name."""
    pattern = f"collider_{{}}{number}"
    keys = overrides(host, pattern, "from", "to")
    for end, source in keys.items():
        if not 1 <= source <= host.setting("sources"):
            problem = f"Collider {number} turns material {end} Source {source}, which is not there"
            raise mpm_lite.InputError(f"{problem}\n  help: give the number of an entry on the Sources tab")
    if "to" in keys:
        keys |= overrides(host, pattern, "speed", "stress")
    attribute = host.setting(pattern.format("time_attribute"))
    return keys | ({"time_attribute": attribute} if attribute else {})


def material_values(host: Host, pattern: str, parameters: Iterable[str]) -> Table:
    """The parameters that are ticked, as they are at the start frame, with `keys` for those that change.

    Keys cannot be fed, so they are read ahead, up to the End Frame.
    """
    values: Table = {}
    keys: dict[int, Table] = {}
    for parameter in (it for it in parameters if host.setting("set_" + pattern.format(it))):
        name = pattern.format(parameter)
        last = max(host.setting("endframe"), host.start_frame) if host.is_keyed(name) else host.start_frame
        samples = [host.value(name, frame) for frame in range(host.start_frame, last + 1)]
        values[parameter] = samples[0]
        changes = [frame for frame in range(1, len(samples)) if samples[frame] != samples[frame - 1]]
        for frame in {*changes, *(frame - 1 for frame in changes)}:
            keys.setdefault(frame, {"frame": frame})[parameter] = samples[frame]
    return values | ({"keys": [keys[frame] for frame in sorted(keys)]} if keys else {})
