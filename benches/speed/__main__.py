"""Measures mpm-lite's speed as ratios, and prints them as Markdown. Run it on an idle machine."""

import argparse
import json
import os
import sys
import time
from pathlib import Path

from . import report
from .results import Result
from .rows import ROWS, USUAL
from .runs import ROOT, Bench, RunError


def arguments() -> argparse.Namespace:
    rows = "\n".join(f"  {name:19}{row.__doc__}" for name, row in ROWS.items())
    parser = argparse.ArgumentParser(
        "scripts/bench", description=__doc__, epilog=f"rows:\n{rows}", formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("rows", nargs="*", metavar="ROW", help="the rows to measure (default: all the usual ones)")
    parser.add_argument("--program", type=Path, help="the mpm-lite program (default: build it)")
    parser.add_argument("--baseline", type=Path, help="the mpm-baseline program (default: build it)")
    parser.add_argument("--release", type=Path, help="the mpm-lite program of the first release (default: build it)")
    parser.add_argument("--threads", type=int, default=os.cpu_count(), help="for every program (default: all)")
    parser.add_argument("--coarse", action="store_true", help="double the cells' size, to check that rows run")
    parser.add_argument("--out", type=Path, default=ROOT / "target" / "bench", help="default: target/bench")
    parsed = parser.parse_args()
    if unknown := [name for name in parsed.rows if name not in ROWS]:
        parser.error(f"there is no row {unknown[0]}: choose from {', '.join(ROWS)}")
    if parsed.threads < 1:
        parser.error("--threads must be at least 1")
    return parsed


def main() -> int:
    options = arguments()
    programs = (options.program, options.baseline, options.release)
    program, baseline, release = (path and path.resolve() for path in programs)
    bench = Bench(program, baseline, release, options.threads, 2 if options.coarse else 1)
    options.out.mkdir(parents=True, exist_ok=True)
    results: list[tuple[str, Result]] = []
    failures = []
    for name in options.rows or [row.__name__ for row in USUAL]:
        began = time.monotonic()
        try:
            measured = ROWS[name](bench)
        except RunError as error:
            failures.append(f"`{name}` could not be measured: {error}")
            print(failures[-1], file=sys.stderr)
            continue
        for result in measured:
            print(f"[{time.monotonic() - began:3.0f} s]", " | ".join(report.cells(name, result)), file=sys.stderr)
            results.append((name, result))
            if result.curve:
                report.plot(result, options.out / "twist.png")

    text = "\n\n".join([report.markdown(bench, results), *failures] if results else failures)
    print(text)
    (options.out / "table.md").write_text(text + "\n")
    lines = (json.dumps({"bake": key} | run.stats) + "\n" for key, run in bench.bakes.items())
    (options.out / "stats.jsonl").write_text("".join(lines))
    return int(bool(failures) or any(result.agreement and not result.agreement.holds for _, result in results))


if __name__ == "__main__":
    sys.exit(main())
