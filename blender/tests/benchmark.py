"""Times one bake of sand from the command line, from a script in Blender, and as the Bake button runs it.

After `cargo build --release`: `.venv/bin/python blender/tests/benchmark.py`. The button's bake loads each frame as it
arrives, but no window draws it. The caches go to `target/tmp`, because `/tmp` is often in memory.

With `--panel` it times how long the panel holds up the window instead, in scenes that are large in different ways.
"""

import installing  # isort: skip

import argparse
import json
import subprocess
import tempfile
import time
from pathlib import Path

import bpy
import user_actions


def set_up(particles, frames):
    """A cube of sand that falls on a turning paddle."""
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.context.scene.frame_end = frames + 1
    paddle = user_actions.cube((0, 0, 0.1), size=0.2, scale=(6, 1, 1))
    user_actions.key(paddle, "rotation_euler", {1: (0, 0, 0), 24: (0, 0, 2)})
    source = user_actions.cube((0, 0, 0.75), size=1)
    solver = user_actions.set_up(source, cell=(8 / particles) ** (1 / 3), colliders=[paddle])
    solver.mpm_lite.threads = 0
    return solver


def from_command_line(_solver, folder):
    command = [installing.PROGRAM, "bake", folder / "shot.json", "--out", folder / "cache", "--backend=cpu"]
    subprocess.run(command, check=True, capture_output=True)
    return folder / "cache"


def from_script(solver, _folder):
    bpy.ops.mpm_lite.bake()
    return user_actions.folder(solver)


def from_button(solver, _folder):
    running = user_actions.bake_in_background(solver)
    while wait := running.tick():
        time.sleep(wait)
    return user_actions.folder(solver)


def dense_source(rings=700):
    """It has 400 vertices for each ring, with uvs and a vertex group that sets its density."""
    bpy.ops.mesh.primitive_torus_add(major_segments=rings, minor_segments=400, location=(0, 0, 1))
    source = bpy.context.object
    source.vertex_groups.new(name="heavy").add(range(400 * rings), 1, "REPLACE")
    solver = user_actions.set_up(source, cell=0.2)
    use = solver.mpm_lite.sources[0].attributes.add()
    use.name, use.target = "heavy", "density"
    use.use_range = True
    return solver


def denser_source():
    return dense_source(2800)


def many_objects():
    """Of 5,000, 500 are sources and 500 are colliders."""
    objects = [user_actions.cube()]
    for at in range(1, 5000):
        objects.append(objects[0].copy())
        objects[-1].location = (at % 70 / 5, at // 70 / 5, 0.2)
        bpy.context.collection.objects.link(objects[-1])
    return user_actions.set_up(*objects[:500], cell=0.05, colliders=objects[500:1000])


def many_instances():
    """A collider of 10,000 cubes."""
    ground = user_actions.sheet(height=-1, size=20, cuts=99)
    (scatter,) = user_actions.nodes(ground, ("GeometryNodeInstanceOnPoints", {}))
    rock = scatter.id_data.nodes.new("GeometryNodeMeshCube")
    rock.inputs["Size"].default_value = (0.1, 0.1, 0.1)
    scatter.id_data.links.new(rock.outputs[0], scatter.inputs["Instance"])
    return user_actions.set_up(colliders=[ground])


def pauses(solver):
    """The seconds of each drawing and each call of the timer, from an edit until the panel is up to date."""
    diagnostics, seconds = user_actions.extension_module("bake.diagnostics"), []

    def timed(call):
        started = time.perf_counter()
        result = call()
        seconds.append(time.perf_counter() - started)
        return result

    solver.mpm_lite.cell_size *= 1.01
    solver.update_tag()
    bpy.context.view_layer.update()
    timed(lambda: user_actions.drawn(solver, opened=True))
    while wait := timed(diagnostics.refresh_wanted):
        time.sleep(wait)
    assert "Changed since the bake: the resolution" in timed(lambda: user_actions.drawn(solver, opened=True)).text
    return seconds


def time_panel(repeats):
    for make in (dense_source, denser_source, many_objects, many_instances):
        bpy.ops.wm.read_homefile(use_empty=True)
        bpy.context.scene.frame_end = 1
        solver = make()
        bpy.ops.mpm_lite.bake()
        runs = []
        for _ in range(repeats):
            started = time.perf_counter()
            runs.append((max(pauses(solver)), time.perf_counter() - started))
        longest, whole = min(runs)
        print(
            f"{make.__name__.replace('_', ' '):15} longest pause {1000 * longest:3.0f} ms, up to date in {whole:.1f} s"
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--particles", type=int, default=1_000_000)
    parser.add_argument("--frames", type=int, default=6)
    parser.add_argument("--repeats", type=int, default=2, help="the best of so many runs counts")
    parser.add_argument("--panel", action="store_true")
    arguments = parser.parse_args()

    installing.install()
    if arguments.panel:
        time_panel(arguments.repeats)
        return
    solver = set_up(arguments.particles, arguments.frames)
    scratch = installing.RELEASE.with_name("tmp")
    scratch.mkdir(parents=True, exist_ok=True)
    seconds, work = {way: [] for way in (from_command_line, from_script, from_button)}, {}
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        solver.mpm_lite.cache_folder = folder
        bpy.ops.mpm_lite.export_scene(filepath=f"{folder}/shot.json")
        for way in [*seconds] * arguments.repeats:
            started = time.perf_counter()
            cache = way(solver, Path(folder))
            seconds[way].append(time.perf_counter() - started)
            stats = [json.loads(line) for line in (cache / "stats.jsonl").read_text().splitlines()]
            assert len(stats) == arguments.frames + 1, f"{way.__name__} did not finish"
            work[way] = f"{stats[-1]['particles']:,} particles, {sum(it['steps'] for it in stats)} steps"
            bpy.ops.mpm_lite.free_bake()

    for way, times in seconds.items():
        ratio = min(times) / min(seconds[from_command_line])
        print(f"{way.__name__.replace('_', ' '):18} {min(times):7.2f} s  {ratio:.3f} times  {work[way]}")


if __name__ == "__main__":
    main()
