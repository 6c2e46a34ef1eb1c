"""The rows that time whole shots, in which the integrator chooses its own steps."""

import statistics

from . import scenes, shots
from .results import Result, outlines_agree, particles_agree, rates, times, worst
from .runs import Bench, RunError
from .scenes import IMPACT_STEPS, Scene, changed, solved_by

# The software GPU would take hours over the shots at their proper size.
GPU_COARSENESS = 3.0


def _over_release(bench: Bench, backend: str, coarseness: float, least: float, each: float = 0) -> list[Result]:
    heads = ["particles", "s a frame", "first release", "times sooner", "steps", "first release", "apart"]
    table = [[f"shot on the {backend.upper()}", *heads]]
    gains, agreements = {}, []
    for name, scene in shots.ordinary(coarseness).items():
        ours, old = bench.bake(scene, backend), bench.bake(scene, backend, released=True)
        gains[name], frames = old.total_seconds / ours.total_seconds, scene["scene"]["frames"]
        # In the GPU's coarse cells the first release hardly flows, so there the result is held to our CPU's.
        agreements.append(
            outlines_agree(ours, old) if backend == "cpu" else outlines_agree(ours, bench.bake(scene), 0.1)
        )
        figures = (ours.total_seconds / frames, old.total_seconds / frames, gains[name])
        counts = [*(f"{run.total('steps'):,.0f}" for run in (ours, old)), f"{agreements[-1].apart:.0%}"]
        table.append([name, f"{len(ours.start):,}", *(f"{figure:.3g}" for figure in figures), *counts])
    work = f"Five ordinary shots on the {backend.upper()}, over the first release"
    mean, slowest = statistics.geometric_mean(gains.values()), min(gains, key=gains.__getitem__)
    results = [Result(work, mean, "the geometric mean", worst(agreements), least, tables=[table])]
    if each:
        results.append(Result("The one that gains least", gains[slowest], slowest, least=each))
    return results


def time_to_frame(bench: Bench) -> list[Result]:
    """Five ordinary shots, over the first release."""
    return _over_release(bench, "cpu", 1, 5, 2.5)


def time_to_frame_gpu(bench: Bench) -> list[Result]:
    """The same, smaller, on the GPU back end."""
    return _over_release(bench, "gpu", GPU_COARSENESS, 2)


def _stiff_jelly(size: float, steps: int) -> Scene:
    scene = scenes.jelly(IMPACT_STEPS, size, stiffness=100)
    return changed(scene, "solver", time_step=1 / scene["scene"]["fps"] / steps)


def _fewest_baseline_steps(bench: Bench) -> int:
    """The fewest that leave the baseline's result on a small copy as it is with the paper's step."""
    start = bench.bake(solved_by(_stiff_jelly(0.3, IMPACT_STEPS), "auto"))
    reference, fewest = bench.rival("baseline", _stiff_jelly(0.3, IMPACT_STEPS), start), IMPACT_STEPS
    for steps in range(IMPACT_STEPS - 50, 0, -50):
        try:
            if not particles_agree(bench.rival("baseline", _stiff_jelly(0.3, steps), start), reference).holds:
                break
        except RunError:
            break
        fewest = steps
    return fewest


def jelly_shot(bench: Bench) -> list[Result]:
    """Jelly Falling to its last frame: 100 times as stiff over the baseline, and as it is over explicit steps."""
    stiff, soft = _stiff_jelly(1, _fewest_baseline_steps(bench)), scenes.jelly(IMPACT_STEPS)
    ours = bench.bake(solved_by(stiff, "auto"))
    theirs = bench.rival("baseline", stiff, ours)
    chosen, explicit = (bench.bake(solved_by(soft, integrator)) for integrator in ("auto", "explicit"))
    pairs = {
        "Jelly Falling at 100 times its modulus, over the explicit baseline": (ours, theirs, 1.88),
        "Jelly Falling, over our explicit steps at their longest": (chosen, explicit, 1),
    }
    results = []
    for work, (run, rival, least) in pairs.items():
        detail = f"{times(run, rival)}, in {run.stats['steps']} steps against {rival.stats['steps']}"
        results.append(Result(work, rival.seconds / run.seconds, detail, particles_agree(run, rival), least))
    return results


def large_sand(bench: Bench) -> list[Result]:
    """Memory and rate of sub-cycled sand, with ten times the particles."""
    sand = (scenes.jelly(400, size, sand=True, stiffness=100) for size in (1, 10 ** (1 / 3)))
    small, large = (bench.bake(solved_by(scene, "subcycled")) for scene in sand)
    work, memory = f"{len(large.start) / 1e6:.1f} million of sand", f"{large.peak_bytes / 1e9:.2f} GB at the peak"
    return [
        Result(f"{work}: memory", large.peak_bytes / len(large.start), memory, most=250, unit="bytes each"),
        Result(f"{work}: rate, over that at a tenth", large.rate / small.rate, rates(large, small), least=0.8),
    ]


def shot_threads(bench: Bench) -> list[Result]:
    """The shot of sand on two threads, over one."""
    two, one = (bench.bake(shots.ordinary()["sand"], threads=count) for count in (2, 1))
    gain, detail = one.total_seconds / two.total_seconds, times(two, one)
    return [Result("The shot of sand on two threads, over one", gain, detail, particles_agree(two, one, 0), 1.7)]


def bodies(bench: Bench) -> list[Result]:
    """200 toys in a jar, as bodies over as one."""
    apart, fused = (bench.bake(shots.toys(0.007, as_bodies=as_bodies)) for as_bodies in (True, False))
    work = f"200 toys of {len(apart.start) / 200:,.0f} particles in a jar: time as bodies, over as one"
    detail = f"{times(apart, fused)}, in {apart.total('steps'):.0f} steps against {fused.total('steps'):.0f}"
    return [Result(work, apart.total_seconds / fused.total_seconds, detail, most=2.5)]


FRAME_ROWS = [time_to_frame, time_to_frame_gpu, jelly_shot, bodies, large_sand, shot_threads]
