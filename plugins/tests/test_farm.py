"""`mpm-lite job`, and its jobs as Open Job Description's own command line runs them."""

import json
import subprocess
from pathlib import Path

import pytest

from mpm_lite import Cache

# A scheduler would expand this, and a shell would run it.
AWKWARD = "-é {{Param.Name}} }} '\" $(touch oops); %PATH% *"
SHOT = """
scene = { frames = 2, fps = 24, cell_size = 0.02 }
output = { formats = ["ply", "surface", "vdb"], surface_detail = 1, voxel_size = 0.03 }
materials.jelly = { model = "hencky", density = 1000, youngs_modulus = 1e4, poisson_ratio = 0.3 }
sources = [{ material = "jelly", sphere = { center = [0, 0.06, 0], radius = 0.05 } }]
colliders = [{ plane = { point = [0, 0, 0], normal = [0, 1, 0] } }]
"""
SHOT_WITH_FILES = """
scene = { frames = 2, fps = 24, cell_size = 0.02 }
output = { formats = ["ply", "mesh"] }
materials.jelly = { model = "hencky", density = 1000, youngs_modulus = 1e4, poisson_ratio = 0.3 }
sources = [
    { material = "jelly", mesh = 'FOLDERsolid.obj', carried_mesh = 'FOLDERskin.obj' },
    { material = "jelly", points = 'FOLDERcloud.xyz' },
]
colliders = [{ mesh = 'FOLDERfloor.#.obj', translate = [0, -0.2, 0], sequence = { first = 1, last = 2 } }]
"""
TETRAHEDRON = "v 0 0 0\nv 0.1 0 0\nv 0 0.1 0\nv 0 0 0.1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"


@pytest.fixture(autouse=True)
def shot(workplace):
    Path("shot.toml").write_text(SHOT)


def run(*command, status=0):
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


def job(*flags, status=0):
    return run("mpm-lite", "job", "shot.toml", "--cache", "cache", "--backend", "cpu", *flags, status=status)


def frames_in(folder):
    return {path.name: path.read_bytes() for path in Path(folder).glob("*.000?.*") if path.suffix != ".mpm-lite"}


def test_a_job_gives_the_files_of_a_bake_with_a_task_for_each_frame():
    assert "with 4 tasks" in job()
    log = run("openjd", "run", "job.json")
    run("mpm-lite", "bake", "shot.toml", "--out", "direct", "--backend", "cpu")

    assert len(frames_in("direct")) == 9
    assert frames_in("cache") == frames_in("direct")
    assert all(f"Wrote frames {frame} to {frame} (surface" in log for frame in range(3))
    assert "openjd_progress: 50.0" in log


def test_a_simulation_that_is_run_again_carries_on():
    run("mpm-lite", "bake", "shot.toml", "--out", "cache", "--backend", "cpu", "--frames", "1")
    job("--frames", "3", "--formats", "bgeo")
    assert "from the checkpoint at frame 1" in run("openjd", "run", "job.json")
    assert Path("cache/particles.0003.bgeo.sc").is_file()


def test_wedges_make_every_combination():
    wedges = ["--wedge", "materials.jelly.density=500,2e3", "--wedge", "scene.gravity=[0, -1, 0], [0, 0, 1]"]
    listed = job(*wedges, "--set", "scene.fps=50", "--formats", "ply")
    run("openjd", "run", "job.json")

    scenes = [Cache.info(folder)["scene"] for folder in sorted(Path("cache").iterdir())]
    baked = [(it["materials"]["jelly"]["density"], it["scene"]["gravity"], it["scene"]["fps"]) for it in scenes]
    assert baked == [(density, gravity, 50) for density in (500, 2000) for gravity in ([0, -1, 0], [0, 0, 1])]
    assert "wedge-003: materials.jelly.density=2000.0, scene.gravity=[0, -1, 0]" in listed


def test_paths_and_names_stay_text(workplace):
    scene, cache, name = Path(AWKWARD, f"{AWKWARD}.toml"), f"{AWKWARD} cache", json.dumps(AWKWARD)
    scene.parent.mkdir()
    scene.write_text(SHOT.replace("materials.jelly", f"materials.{name}").replace('"jelly"', name))
    wedge = f"--wedge=sources[0]={{name={name}, material={name}, sphere={{center=[0, 1, 0], radius=0.04}}}}"
    run("mpm-lite", "job", f"--cache={cache}", f"--set=materials.{name}.density=700", wedge, "--frames=1", "--", scene)
    run("openjd", "run", "job.json")

    baked = Cache.info(Path(cache, "wedge-001"))["scene"]
    assert (baked["materials"][AWKWARD]["density"], baked["sources"][0]["name"]) == (700, AWKWARD)
    assert Path(cache, "wedge-001/surface.0001.ply").is_file()
    assert {path.name for path in workplace.iterdir()} == {"shot.toml", "job.json", AWKWARD, cache}


def test_the_schedulers_path_mapping_applies(workplace):
    job("--frames", "0")
    Path("mounted").mkdir()
    Path("shot.toml").rename("mounted/shot.toml")
    rule = {"source_path_format": "POSIX", "source_path": str(workplace), "destination_path": f"{workplace}/mounted"}
    rules = json.dumps({"version": "pathmapping-1.0", "path_mapping_rules": [rule]})
    run("openjd", "run", "job.json", "--path-mapping-rules", rules)
    assert Path("mounted/cache/surface.0000.ply").is_file()


def write_rules(source_format, source, destination):
    rule = {"source_path_format": source_format, "source_path": source, "destination_path": str(destination)}
    Path("rules.json").write_text(json.dumps({"version": "pathmapping-1.0", "path_mapping_rules": [rule]}))


@pytest.mark.parametrize(
    ("source_format", "source", "folder"),
    [("WINDOWS", "Z:\\Show", "z:\\show\\props\\"), ("POSIX", "/Volumes/show", "/Volumes/show/props/")],
)
def test_path_mapping_reaches_the_files_that_a_scene_names(source_format, source, folder, workplace):
    props = Path("mounted/props")
    props.mkdir(parents=True)
    for name in ("solid.obj", "skin.obj", "floor.1.obj", "floor.2.obj"):
        (props / name).write_text(TETRAHEDRON)
    (props / "cloud.xyz").write_text("0.5 0.5 0.5\n0.51 0.5 0.5\n")
    Path("shot.toml").write_text(SHOT_WITH_FILES.replace("FOLDER", folder))
    assert "props" in job(status=2)

    write_rules(source_format, source, workplace / "mounted")
    job("--path-mapping-rules", "rules.json", "--frames", "1")
    run("openjd", "run", "job.json", "--path-mapping-rules", "file://rules.json")

    # The next machine mounts the files elsewhere, and still resumes.
    job("--path-mapping-rules", "rules.json")
    write_rules(source_format, source, Path("mounted").rename(workplace / "remounted"))
    log = run("openjd", "run", "job.json", "--path-mapping-rules", "file://rules.json")
    assert "from the checkpoint at frame 1" in log
    Path("direct.toml").write_text(SHOT_WITH_FILES.replace("FOLDER", "remounted/props/"))
    run("mpm-lite", "bake", "direct.toml", "--out", "direct", "--backend", "cpu")
    assert len(frames_in("direct")) == 6
    assert frames_in("cache") == frames_in("direct")


@pytest.mark.parametrize(
    ("flags", "culprit"),
    [
        (["--wedge", "materials.jelly.poisson_ratio=0.3,0.7"], "in the wedge materials.jelly.poisson_ratio=0.7"),
        (["--wedge", "scene.cell_size=0.02,5"], "in the wedge scene.cell_size=5"),
        (["--wedge", "scene.fsp=1,2"], 'did you mean "fps"'),
        (["--wedge", "colliders[1].friction=1,2"], "colliders is a list of 1"),
        (["--wedge", "scene.fps=1,2", "--wedge", "scene.fps=3"], "two wedges set the same value"),
        (["--wedge", "scene.fps=" + "1," * 1001], "more than 1000"),
        (["--wedge", "scene.fps"], "is not KEY=VALUE"),
        (["--set", "scene.fps=0"], "shot.toml, as changed: scene.fps must be greater than 0"),
        (["--formats", "alembic"], "alembic"),
        (["--program", "two\nlines"], "as its Program"),
        (["--path-mapping-rules", "shot.toml"], "shot.toml: cannot read the path mapping rules"),
        (["--out", "shot.toml"], "not a job that mpm-lite wrote"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(flags, culprit, workplace):
    assert culprit in job(*flags, status=2)
    assert [path.read_text() for path in workplace.iterdir()] == [SHOT]
