"""Accurate rules on generated customers, beside Splink and from 100,000 rows to ten million."""

from collections.abc import Mapping
from pathlib import Path

from contested.cases import HERE, customer_files, read_table
from harness.score import f1, read_clusters
from harness.section import MB, Section, stages
from harness.session import BENCH, Cost, Run, Session
from parts.workloads import INCOMPLETE, outcome

CAREFUL, REPAIR = HERE / "careful.lace", HERE / "repair.lace"
# Splink's pairs are also clustered at each of these probabilities, which is not timed.
THRESHOLDS = [0.99, 0.999, 0.9999, 0.99999]
# CPU time may grow this many times for ten times the rows.
GROWTH = 13


class File:
    """One generated file, with its truth."""

    def __init__(self, session: Session, rows: int, seed: int) -> None:
        self.session, self.folder = session, customer_files(session, rows, seed)
        self.name = f"seed {seed}, {rows:,} rows"
        self.truth = read_clusters({"person": self.folder / "truth_clusters.csv"})

    def solve(self, specification: Path) -> Run:
        command = self.session.laceplus("solve", specification, "--data", self.folder, "--stats")
        return self.session.measure(command)

    def accuracy(self, classes: list[list[str]]) -> str:
        """The classes hold ids, which may follow the name of any entity."""
        named = [[f"person:{name.rpartition(':')[2]}" for name in group] for group in classes]
        return f1(named, self.truth)

    def solved(self, run: Run) -> str:
        return self.accuracy(run.json()["solutions"][0]["objects"])


def connected(pairs: list[list[str]], threshold: float) -> list[list[str]]:
    """The classes that the pairs of at least this probability connect."""
    classes: dict[str, list[str]] = {}
    for left, right, probability in pairs:
        if float(probability) >= threshold:
            own = (classes.setdefault(name, [name]) for name in (left, right))
            small, large = sorted(own, key=len)
            if small is not large:
                large += small
                classes.update(dict.fromkeys(small, large))
    return [group for name, group in classes.items() if group[0] == name]


def splink(section: Section, file: File) -> Cost:
    session, script = file.session, BENCH / "peers" / "splink_customers.py"
    scored = session.scratch / "scored.csv"
    run = session.measure([session.peer_python, script, file.folder / "records.csv", scored])
    pairs = read_table(scored)
    scores: Mapping[float, str] = {at: file.accuracy(connected(pairs, at)) for at in THRESHOLDS}
    best = max(scores, key=scores.__getitem__)
    result = f"{file.accuracy(run.json())} at 0.95; {scores[best]} at {best}"
    section.time(f"{file.name}: Splink with training", run.cost, result)
    return run.cost


def starter(section: Section, file: File) -> float:
    """`init` and then `solve`. Returns their CPU time."""
    session, written = file.session, file.session.scratch / "starter.lace"
    records = file.folder / "records.csv"
    init = session.measure([session.binary, "init", records, "-o", written, "--force"])
    solve = session.measure(session.laceplus("solve", written))
    section.time(f"{file.name}: `init`", init.cost)
    section.time(f"{file.name}: `solve` of what `init` wrote", solve.cost, file.solved(solve))
    return init.cost.cpu + solve.cost.cpu


def repair(section: Section, file: File) -> None:
    session, solve = file.session, file.solve(REPAIR)
    section.time(f"{file.name}: repair.lace", solve.cost, file.solved(solve), 20)
    options = ("--data", file.folder, "--time-limit", str(session.time_limit))
    run = session.once(session.laceplus("merges", REPAIR, "--certain", *options), (0, INCOMPLETE))
    title = f"{file.name}: repair.lace, `merges --certain`"
    section.time(title, run.cost, outcome(run), 60, finished=run.status == 0)


def careful(section: Section, file: File) -> Cost:
    run = file.solve(CAREFUL)
    section.time(f"{file.name}: careful.lace", run.cost, file.solved(run))
    section.stages = stages(run)
    return run.cost


def run(session: Session) -> Section:
    section = Section(
        f"The files of `bench/contested/customers.py`, beside Splink "
        f"{session.peer_version('splink')} on DuckDB {session.peer_version('duckdb')}. "
        "The stages are those of the last run of careful.lace."
    )
    for seed in session.seeds:
        small = careful(section, File(session, 100_000, seed))
        file = File(session, 1_000_000, seed)
        ours, learnt, theirs = careful(section, file), starter(section, file), splink(section, file)
        repair(section, file)
        name = f"seed {seed}:"
        section.at_most(f"{name} CPU time, ten times the rows", ours.cpu / small.cpu, GROWTH)
        section.at_least(f"{name} CPU time, Splink to careful.lace", theirs.cpu / ours.cpu, 10)
        section.at_least(f"{name} memory, Splink to careful.lace", theirs.memory / ours.memory, 2)
        section.at_least(f"{name} CPU time, Splink to `init` and `solve`", theirs.cpu / learnt, 4)
    return section


def huge(session: Session) -> Section:
    section = Section("careful.lace on the first seed. The stages are those of the larger file.")
    files = (File(session, rows, session.seeds[0]) for rows in (1_000_000, 10_000_000))
    small, large = (careful(section, file) for file in files)
    section.at_most("CPU time, ten times the rows", large.cpu / small.cpu, GROWTH)
    section.at_most("Peak memory, in MB", large.memory / MB, 4000)
    return section
