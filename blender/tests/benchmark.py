"""Times one bake of sand from the command line, from a script in Blender, and as the Bake button runs it.

After `cargo build --release`: `.venv/bin/python blender/tests/benchmark.py`. The button's bake loads each frame as it
arrives, but no window draws it. The caches go to `target/tmp`, because `/tmp` is often in memory.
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


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--particles", type=int, default=1_000_000)
    parser.add_argument("--frames", type=int, default=6)
    parser.add_argument("--repeats", type=int, default=2, help="the best of so many runs counts")
    arguments = parser.parse_args()

    installing.install()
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
