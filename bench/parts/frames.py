"""A polars frame through the Python package, beside the command from CSV to JSON."""

from pathlib import Path
from statistics import median

from contested.cases import HERE, customer_files, read_table
from harness.section import Section
from harness.session import BENCH, Command, Cost, Session
from parts.lookup import package

IMPORT = "import time; t = time.perf_counter(); import laceplus; print(time.perf_counter() - t)"


def classes(path: Path) -> list[list[str]]:
    members: dict[str, list[str]] = {}
    for name, cluster in read_table(path):
        members.setdefault(cluster, []).append(f"person:{name}")
    return sorted(sorted(group) for group in members.values() if len(group) > 1)


def run(session: Session) -> Section:
    section = Section(
        "1,000,000 customers of the first seed. The frame's figures run from `Specification.open` "
        "to the clustered frame, and its memory is what the process grows by."
    )
    python, site, clusters = session.python("frames"), package(session), session.scratch / "out.csv"
    folder = customer_files(session, 1_000_000, session.seeds[0])
    for specification in (HERE / "careful.lace", HERE / "loose.lace"):
        solve = session.laceplus("solve", specification, "--data", folder)
        script = BENCH / "peers" / "polars_frame.py"
        program = [python, script, site, specification, folder / "records.csv", clusters]
        # They take turns, so that a change in the machine's load meets both.
        runs = [(session.once(solve), session.once(program)) for _ in range(session.repeat)]
        command = middle([run.cost for run, _ in runs])
        frame = middle([Cost(**run.json()) for _, run in runs])
        name = specification.name
        section.time(f"{name}: the command", command)
        section.time(f"{name}: a polars frame", frame)
        section.at_most(f"{name}: CPU time, frame to command", frame.cpu / command.cpu, 1)
        section.at_most(f"{name}: wall time, frame to command", frame.wall / command.wall, 1)
        section.at_most(f"{name}: memory, frame to command", frame.memory / command.memory, 1.3)
        found, printed = classes(clusters), runs[-1][0].json()["solutions"][0]["objects"]
        section.check(f"{name}: the same classes", f"{len(found):,}", found == printed)

    # The first import also compiles the sources, as installing does.
    importing: Command = [python, "-c", f"import sys; sys.path.insert(0, {str(site)!r}); {IMPORT}"]
    seconds = [session.once(importing).json() for _ in range(session.repeat + 1)]
    section.at_most("`import laceplus`, in ms", median(seconds[1:]) * 1000, 100)
    return section


def middle(costs: list[Cost]) -> Cost:
    wall, cpu = median(cost.wall for cost in costs), median(cost.cpu for cost in costs)
    return Cost(wall, cpu, median(cost.memory for cost in costs), len(costs))
