"""Compares mpm-lite with theory, experiments and the paper, and rewrites the results in docs/validation.md."""

import argparse
import re
import sys
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from .elastic import bending, convergence, momentum, ringing, spin
from .inelastic import column, dam_break, friction, taylor_bar
from .study import INTEGRATORS, Study

DOCS = Path(__file__).parents[2] / "docs"
STUDIES = (bending, convergence, ringing, momentum, spin, friction, taylor_bar, column, dam_break)


def table(studies: Sequence[Study]) -> str:
    heads = ["study", "quantity", "reference", *INTEGRATORS]
    rows = [[study.title, *names, *ours] for study in studies for names, ours in study.rows.items()]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in [heads, ["---"] * len(heads), *rows])


def plot(studies: Sequence[Study], path: Path) -> None:
    figure = Figure(figsize=(12, 9), dpi=90, layout="constrained")
    for number, study in enumerate(studies, 1):
        axes = figure.add_subplot(3, 3, number)
        for label, curve in study.references.items():
            axes.plot(*curve, color="0.7", linewidth=4, label=label)
        for (label, curve), marker in zip(study.curves.items(), "ox+", strict=True):
            axes.plot(*curve, marker=marker if np.size(curve[0]) < 10 else "", linewidth=1.2, label=label)
        (x_label, y_label), (x_scale, y_scale) = study.axes, study.scales
        axes.set(title=study.title, xlabel=x_label, ylabel=y_label, xscale=x_scale, yscale=y_scale)
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(framealpha=0.9, edgecolor="none")
    figure.savefig(path)


def main() -> None:
    argparse.ArgumentParser("scripts/validate", description=__doc__).parse_args()
    # The scenes are too small to share well among threads.
    with ProcessPoolExecutor() as pool:
        runs = [pool.submit(run) for run in STUDIES]
        for done in as_completed(runs):
            print(f"done: {done.result().title}", file=sys.stderr)
    studies = [run.result() for run in runs]
    page, results = DOCS / "validation.md", table(studies)
    print(results)
    # By its whole head, since the page has other tables.
    earlier = re.escape(results.splitlines(keepends=True)[0]) + r"(\|.*\n)*"
    page.write_text(re.sub(earlier, results, page.read_text("utf-8"), count=1), "utf-8")
    plot(studies, DOCS / "images" / "validation.png")


if __name__ == "__main__":
    main()
