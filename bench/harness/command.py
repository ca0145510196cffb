"""Run laceplus and its peers as whole processes, and print the measurements as Markdown.

The exit status is 1 when a result is wrong or a run fails. A missed target is only reported.
"""

import argparse
import json
import os
import platform
import re
import subprocess
import sys
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory

from contested.cases import CASES
from harness.section import Section
from harness.session import QUICK, ROOT, WORKLOADS, RunError, Session
from parts import (
    accuracy,
    clingo,
    contested,
    customers,
    daily,
    dense,
    frames,
    lookup,
    similarity,
    splink,
    tables,
    tuned,
    workloads,
)

# Each part, with the data sets that it reads.
PARTS: dict[str, tuple[Callable[[Session], Section], list[str]]] = {
    "bounds": (workloads.bounds, WORKLOADS),
    "solve": (workloads.solve, WORKLOADS),
    "reason": (workloads.reason, WORKLOADS),
    "similarity": (similarity.run, ["people"]),
    "splink": (splink.run, ["people"]),
    "clingo": (clingo.run, ["imdb", "music"]),
    "dense": (dense.run, []),
    "tuned": (tuned.run, ["people", "cora"]),
    "tables": (tables.run, []),
    "accuracy": (accuracy.run, []),
    "customers": (customers.run, []),
    "daily": (daily.run, []),
    "frames": (frames.run, []),
    "lookup": (lookup.run, []),
    "huge": (customers.huge, []),
    "contested": (contested.run, ["transactions", "abt-buy"]),
}
# The parts that take long, and run only when they are named.
LONG = ["accuracy", "customers", "daily", "frames", "lookup", "huge", "contested"]


def listed(text: str) -> list[str]:
    return list(dict.fromkeys(text.split(",")))


def seeds(text: str) -> list[int]:
    return [int(seed) for seed in listed(text)]


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    option = parser.add_argument
    option("data", type=Path, metavar="DATA_FOLDER", help="holds a folder for each data set")
    option(
        "--only",
        type=listed,
        default=[part for part in PARTS if part not in LONG],
        metavar="PART,...",
        help=f"any of {', '.join(PARTS)} (default: all but {', '.join(LONG)})",
    )
    option(
        "--cases",
        type=listed,
        default=list(CASES),
        metavar="CASE,...",
        help=f"for contested, any of {', '.join(CASES)} (default: all)",
    )
    option(
        "--fraction",
        type=float,
        default=1,
        metavar="F",
        help="for contested, use this share of each case's rows (default: 1)",
    )
    option(
        "--seeds",
        type=seeds,
        default=[1, 5],
        metavar="SEED,...",
        help="for the parts on customers, the seeds of their files (default: 1,5)",
    )
    option("--binary", type=Path, metavar="PATH", help="measure this, and build nothing")
    option(
        "--repeat",
        type=int,
        default=5,
        metavar="N",
        help=f"take the median of N runs where one takes under {QUICK} s (default: 5)",
    )
    option("--json", type=Path, metavar="FILE", help="also write the figures here")
    for name, default, subject in (
        ("--time-limit", 60, "each reasoning task"),
        ("--clingo-cap", 120, "each run of stock clingo"),
    ):
        about = f"the time for {subject} (default: {default})"
        option(name, type=float, default=default, metavar="SECONDS", help=about)

    arguments = parser.parse_args()
    for part in arguments.only:
        if part not in PARTS:
            parser.error(f"there is no part `{part}`; choose from {', '.join(PARTS)}")
        for name in PARTS[part][1]:
            if not (arguments.data / name).is_dir():
                parser.error(f"the part `{part}` needs the folder {arguments.data / name}")
    for case in arguments.cases:
        if case not in CASES:
            parser.error(f"there is no case `{case}`; choose from {', '.join(CASES)}")
    if not 0 < arguments.fraction <= 1:
        parser.error("--fraction must be above 0 and at most 1")
    if not (arguments.repeat > 0 and arguments.time_limit > 0 and arguments.clingo_cap > 0):
        parser.error("--repeat, --time-limit and --clingo-cap must be above 0")
    if arguments.binary and not (
        arguments.binary.is_file() and os.access(arguments.binary, os.X_OK)
    ):
        parser.error(f"{arguments.binary} is not a program; leave out --binary to build one")
    if arguments.json and not arguments.json.parent.is_dir():
        parser.error(f"there is no folder {arguments.json.parent} for --json")
    return arguments


def build(with_module: bool) -> Path:
    """Build the release binary. Cargo says where it is, as the target folder can be moved."""
    command = ["cargo", "build", "--release", "-p", "laceplus-cli"]
    command += ["-p", "laceplus-python"] if with_module else []
    command.append("--message-format=json-render-diagnostics")
    done = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, check=True)
    programs = (json.loads(line).get("executable") for line in done.stdout.splitlines())
    return Path([program for program in programs if program][-1])


def machine() -> str:
    details = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", details.read_text() if details.exists() else "")
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 10**9
    processor = model[1] if model else platform.machine()
    return f"{platform.system()}, {processor}, {os.cpu_count()} logical cores, {memory:.0f} GB"


def benchmark(arguments: argparse.Namespace, scratch: Path) -> bool:
    """Run the parts, printing each as it ends, and say whether all results were right."""
    needs_module = not {"frames", "lookup"}.isdisjoint(arguments.only)
    session = Session(
        binary=(arguments.binary or build(needs_module)).resolve(),
        data=arguments.data.resolve(),
        scratch=scratch,
        repeat=arguments.repeat,
        time_limit=arguments.time_limit,
        clingo_cap=arguments.clingo_cap,
        cases=arguments.cases,
        fraction=arguments.fraction,
        seeds=arguments.seeds,
    )
    version = session.once([session.binary, "--version"]).output.read_text().strip()
    print(f"# Benchmark\n\n{version} on {machine()}.", flush=True)
    sections: dict[str, Section] = {}
    for part in arguments.only:
        try:
            section = PARTS[part][0](session)
        except (RunError, OSError) as error:
            # The other parts take long, and are still worth having.
            print(f"error: {part}: {error}", file=sys.stderr)
            section = Section("This part did not finish.")
            section.check("Every run ends well", str(error).splitlines()[0], passed=False)
        sections[part] = section
        print(f"\n## {part}\n\n{section.markdown()}", flush=True)
        if arguments.json:
            parts = {name: asdict(done) for name, done in sections.items()}
            figures = {"version": version, "machine": machine(), "parts": parts}
            arguments.json.write_text(json.dumps(figures, indent=2) + "\n")
    return all(check.passed for section in sections.values() for check in section.checks)


def main() -> None:
    arguments = parse()
    try:
        with TemporaryDirectory(prefix="laceplus-bench-") as scratch:
            passed = benchmark(arguments, Path(scratch))
    except (RunError, OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"error: {error}")
    sys.exit(0 if passed else "error: a check failed; see FAILED in the tables")
