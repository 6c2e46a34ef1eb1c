"""Compares mpm-lite with theory, experiments and the paper, and rewrites the results in docs/validation.md."""

import argparse
import itertools
import math
import re
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from .contact import glue, rolling, sliding
from .elastic import bending, convergence, momentum, ringing, spin
from .inelastic import column, dam_break, friction, taylor_bar
from .liquids import drop, puddle, raft
from .study import INTEGRATORS, Study

DOCS = Path(__file__).parents[2] / "docs"


class Section(NamedTuple):
    """The studies that share a table and a picture."""

    studies: Sequence[Callable[[], Study]]
    columns: Sequence[str]
    picture: str


SECTIONS = {
    "integrators": Section(
        (bending, convergence, ringing, momentum, spin, friction, taylor_bar, column, dam_break),
        INTEGRATORS,
        "validation.png",
    ),
    "contact": Section((rolling, sliding, glue, raft, drop, puddle), ("measured",), "validation_contact.png"),
}


def table(studies: Sequence[Study], columns: Sequence[str]) -> str:
    heads = ["study", "quantity", "reference", *columns]
    rows = [[study.title, *names, *ours] for study in studies for names, ours in study.rows.items()]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in [heads, ["---"] * len(heads), *rows])


def plot(studies: Sequence[Study], path: Path) -> None:
    rows = math.ceil(len(studies) / 3)
    figure = Figure(figsize=(12, 3 * rows), dpi=90, layout="constrained")
    for number, study in enumerate(studies, 1):
        axes = figure.add_subplot(rows, 3, number)
        for label, curve in study.references.items():
            axes.plot(*curve, color="0.7", linewidth=4, label=label)
        for (label, curve), marker in zip(study.curves.items(), itertools.cycle("ox+")):
            axes.plot(*curve, marker=marker if np.size(curve[0]) < 10 else "", linewidth=1.2, label=label)
        (x_label, y_label), (x_scale, y_scale) = study.axes, study.scales
        axes.set(title=study.title, xlabel=x_label, ylabel=y_label, xscale=x_scale, yscale=y_scale)
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(framealpha=0.9, edgecolor="none")
    figure.savefig(path)


def rewrite(section: Section) -> None:
    # The scenes are too small to share well among threads.
    with ProcessPoolExecutor() as pool:
        runs = [pool.submit(run) for run in section.studies]
        for done in as_completed(runs):
            print(f"done: {done.result().title}", file=sys.stderr)
    studies = [run.result() for run in runs]
    page, results = DOCS / "validation.md", table(studies, section.columns)
    print(results)
    # By its whole head, since the page has other tables.
    earlier = re.escape(results.splitlines(keepends=True)[0]) + r"(\|.*\n)*"
    page.write_text(re.sub(earlier, results, page.read_text("utf-8"), count=1), "utf-8")
    plot(studies, DOCS / "images" / section.picture)


def main() -> None:
    parser = argparse.ArgumentParser("scripts/validate", description=__doc__)
    parser.add_argument("section", nargs="?", choices=SECTIONS, help="run this one alone")
    chosen = parser.parse_args().section
    for name in [chosen] if chosen else SECTIONS:
        rewrite(SECTIONS[name])


if __name__ == "__main__":
    main()
