"""Mistakes that must not crash or hang a host. Each runs in an interpreter of its own, in case it does."""

import json
import os
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import mpm_lite

PRELUDE = """
import json, os, signal, sys, threading
import pytest
from mpm_lite import *

settings = json.loads(sys.argv[1])
scene, assets = Scene(settings), Assets()
assets.add_mesh("tetrahedron", [[0, 0, 0], [0.1, 0, 0], [0, 0.1, 0], [0, 0, 0.1]] * 9, [
    [4 * copy + corner for corner in face] for copy in range(9) for face in ([0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3])
])

def in_child(action):
    if (child := os.fork()) == 0:
        signal.alarm(20)
        action()
        os._exit(0)
    assert os.waitpid(child, 0)[1] == 0
"""


@pytest.fixture
def run(settings, tmp_path):
    def run(script):
        command = [sys.executable, "-c", PRELUDE + textwrap.dedent(script), json.dumps(settings)]
        paths = os.environ | {"PYTHONPATH": str(Path(mpm_lite.__file__).parents[1])}
        done = subprocess.run(command, cwd=tmp_path, env=paths, capture_output=True, text=True, timeout=60, check=False)
        assert done.returncode == 0, done.stderr

    return run


def test_an_object_of_the_wrong_class_is_a_type_error(run):
    run("""
        simulation, cache = Simulation(scene, backend="cpu"), Cache("cache", scene)
        takers = {
            Scene: [Simulation, estimate, lambda it: Bake("bake", it), lambda it: Cache("other", it),
                    lambda it: Cache.changes("cache", it), lambda it: Simulation.from_checkpoint(b"", it)],
            Assets: [lambda it: Simulation(scene, it), lambda it: estimate(scene, it),
                     lambda it: Bake("bake", scene, it), lambda it: Cache.changes("cache", scene, it),
                     lambda it: simulation.feed(0, assets=it)],
            Simulation: [cache.write_frame],
            Particles: [simulation.mesh, lambda it: simulation.surface(None, it)],
        }
        for kind, calls in takers.items():
            for wrong in (assets, scene, simulation, cache, simulation.particles(), settings, {}, 0, 7):
                for call in calls if not isinstance(wrong, kind) else []:
                    with pytest.raises(TypeError, match=f"mpm_lite.{kind.__name__}, not {type(wrong).__name__}"):
                        call(wrong)
        for call in (lambda: simulation.advance("soon"), lambda: assets.add_fingerprint(7, 7)):
            with pytest.raises(TypeError):
                call()
        simulation.advance_frame()
    """)


def test_one_object_in_two_places_does_not_hang(run):
    run("""
        with pytest.raises(TypeError):
            Simulation(scene, scene)
    """)


def test_what_has_threads_is_refused_after_a_fork_and_goes_on_in_the_parent(run):
    run("""
        Bake("done", scene, backend="cpu").close()
        bake, export = Bake("cache", scene, backend="cpu"), Export("done")
        bake.advance_frame()

        def use():
            for call in (bake.advance_frame, bake.simulation.particles, lambda: export.write_frame(0), bake.close):
                with pytest.raises(InputError, match="before a fork"):
                    call()

        in_child(use)
        assert Cache.status("cache").is_baking
        bake.advance_frame()
        bake.close()
        assert Cache.status("cache").last_frame == 2
    """)


def test_a_forked_child_makes_its_own_simulations(run):
    run("""
        settings["sources"] = [{"material": "jelly", "mesh": "tetrahedron"}]
        settings["emitters"] = [{"material": "jelly", "mesh": "tetrahedron", "translate": [1, 0, 0]}]
        settings["output"] = {"formats": ["ply", "vdb", "mesh", "surface"]}
        scene = Scene(settings)

        def work():
            folder = str(os.getpid())
            estimate(scene, assets)
            with Bake(folder, scene, assets) as bake:
                bake.simulation.feed(1, assets=assets)
                bake.advance_frame()
                bake.simulation.mesh(), bake.simulation.volume(), bake.simulation.surface()
            Bake(folder, scene, assets, resume=True).close()
            Export(folder).write_frame(1)

        work()
        in_child(work)
    """)


def test_the_gpu_is_refused_after_a_fork(run):
    run("""
        simulation = Simulation(scene, backend="gpu")

        def use():
            with pytest.raises(DeviceError, match="before a fork"):
                Simulation(scene, backend="gpu")
            assert Simulation(scene).stats()["backend"] == "cpu"

        in_child(use)
    """)


def test_threads_that_share_a_bake_leave_no_frame_out(run):
    run("""
        sys.setswitchinterval(1e-6)
        settings["scene"]["fps"] = 1e4
        settings["output"] = {"formats": ["ply"]}
        bake, refusals = Bake("cache", Scene(settings), backend="cpu"), set()

        def work():
            for _ in range(100):
                try:
                    bake.advance(1)
                except InputError as refusal:
                    refusals.add(str(refusal))

        threads = [threading.Thread(target=work) for _ in range(4)]
        [thread.start() for thread in threads], [thread.join() for thread in threads]
        frames = range(bake.frame + 1)
        bake.close()
        assert refusals <= {"another thread is advancing this bake"}
        assert [Cache.stats("cache", frame)["frame"] for frame in frames] == list(frames)
    """)


def test_a_simulation_that_outgrows_the_process_raises_and_the_host_lives(run):
    run("""
        import resource
        held = next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith("VmData"))
        resource.setrlimit(resource.RLIMIT_DATA, (1024 * held + 150_000_000, -1))
        settings["scene"] |= {"cell_size": 0.01, "fps": 24, "gravity": [0, 0, 0]}
        settings["materials"] = {"jelly": {"preset": "jelly", "youngs_modulus": 1}}
        nozzle = {"box": {"min": [0, 1, 0], "max": [1, 1.005, 1]}, "velocity": [0, 0.11, 0]}
        settings["emitters"] = [{"material": "jelly", **nozzle}]
        simulation = Simulation(Scene(settings), backend="cpu", threads=2)
        for _ in range(2):
            with pytest.raises(SolverError, match="`ulimit -d` allows"):
                while True:
                    simulation.advance_frame()
    """)


def test_the_user_sets_a_limit_on_memory(settings):
    with pytest.raises(mpm_lite.InputError, match="the 1 MB of memory that the memory limit allows"):
        mpm_lite.Simulation(mpm_lite.Scene(settings), backend="cpu", memory_limit=10**6)
