"""What `--previous` adds to a run on a million customers."""

import csv
import random
from pathlib import Path

from contested.cases import customer_files
from harness.section import Section, stages
from harness.session import Run, Session
from parts.customers import CAREFUL

# The share of the rows that a day's file lacks. Each day so deletes as many as it inserts.
ABSENT = 0.01
# The share that take another row's email address, which merges and splits clusters.
UPDATED = 0.002
MOST = 1.2


def write_day(records: Path, folder: Path, day: int) -> None:
    chance, email = random.Random(day), ""
    folder.mkdir(exist_ok=True)
    with (
        records.open(encoding="utf-8", newline="") as source,
        (folder / "records.csv").open("w", encoding="utf-8", newline="") as target,
    ):
        rows, out = csv.reader(source), csv.writer(target, lineterminator="\n")
        header = next(rows)
        out.writerow(header)
        at = header.index("email")
        for row in rows:
            row[at], email = email if chance.random() < UPDATED else row[at], row[at]
            if chance.random() >= ABSENT:
                out.writerow(row)


def run(session: Session) -> Section:
    section = Section(
        "careful.lace with `--out` on 1,000,000 customers of the first seed. Day 2 reads a folder "
        "without history, and day 3 one with. The stages are those of the last run."
    )
    records = customer_files(session, 1_000_000, session.seeds[0]) / "records.csv"
    data = session.scratch / "today"

    def solve(out: str, *options: str) -> Run:
        command = session.laceplus("solve", CAREFUL, "--data", data, "--stats", "--out", out)
        return session.measure([*command, *options])

    write_day(records, data, 1)
    solve("day-1")
    for day in (2, 3):
        write_day(records, data, day)
        fresh, lasting = solve("fresh"), solve(f"day-{day}", "--previous", f"day-{day - 1}")
        found = lasting.json()
        changes = ", ".join(f"{count:,} {kind}" for kind, count in found["changes"].items())
        section.time(f"day {day}", fresh.cost)
        section.time(f"day {day}, `--previous`", lasting.cost, changes)
        ratio = lasting.cost.cpu / fresh.cost.cpu
        section.at_most(f"day {day}: CPU time, with `--previous` to without", ratio, MOST)
        is_same = found["solutions"] == fresh.json()["solutions"]
        section.check(f"day {day}: the clusters", "same" if is_same else "different", is_same)
        section.stages = stages(lasting)
    return section
