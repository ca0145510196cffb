"""Generated data, from a hundred thousand rows to ten million."""

import re
from pathlib import Path

from generate import FILES, SPECIFICATION, generate
from harness.score import f1, read_clusters
from harness.section import Section, Stage
from harness.session import Command, Run, RunError, Session

SEED = 1
STAGE = re.compile(r"^(\S.*?) +([\d.]+) ms *(.*)$", re.MULTILINE)


def generated(session: Session, rows: int) -> Path:
    folder = session.scratch / f"rows-{rows}"
    generate(rows, SEED, folder)
    return folder


def solve(session: Session, folder: Path, threads: int) -> Command:
    specification = folder / SPECIFICATION.name
    return session.laceplus("solve", specification, "--stats", "--threads", str(threads))


def accuracy(run: Run, folder: Path) -> str:
    truth = read_clusters({entity: folder / f"{entity}_clusters.csv" for entity in FILES})
    return f1(run.json()["solutions"][0]["objects"], truth)


def stages(run: Run) -> list[Stage]:
    found = [Stage(name, float(ms) / 1000, size) for name, ms, size in STAGE.findall(run.messages)]
    if not found:
        raise RunError(f"`--stats` printed no stage in the known form\n{run.messages}")
    return found


def run(session: Session) -> Section:
    section = Section(
        f"`solve` on the data of `bench/generate.py --seed {SEED}`. The scores are over all three "
        "entities, and the stages are those of the last run of 1,000,000 rows on two threads."
    )
    tenth, whole = generated(session, 100_000), generated(session, 1_000_000)
    small = session.measure(solve(session, tenth, threads=2))
    large = session.measure(solve(session, whole, threads=2))
    single = session.measure(solve(session, whole, threads=1))
    section.time("100,000 rows, two threads", small.cost, accuracy(small, tenth))
    section.time("1,000,000 rows, two threads", large.cost, accuracy(large, whole), 30, 2000)
    section.time("1,000,000 rows, one thread", single.cost)
    section.at_most("Wall time, ten times the rows", large.cost.wall / small.cost.wall, 15)
    section.at_most("Peak memory, ten times the rows", large.cost.memory / small.cost.memory, 12)
    section.at_least("Wall time, one thread to two", single.cost.wall / large.cost.wall, 1.6)
    same = single.output.read_bytes() == large.output.read_bytes()
    section.check("One thread against two", "the same output" if same else "they differ", same)
    section.stages = stages(large)
    return section


def huge(session: Session, rows: int = 10_000_000) -> Section:
    section = Section(f"`solve` on the data of `bench/generate.py --seed {SEED}`.")
    folder = generated(session, rows)
    run = session.once(solve(session, folder, threads=2))
    section.time(f"{rows:,} rows, two threads", run.cost, accuracy(run, folder))
    section.stages = stages(run)
    return section
