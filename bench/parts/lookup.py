"""Looking up single records from Python, beside a million customers."""

import shutil
from collections import Counter
from pathlib import Path
from statistics import quantiles

from contested.cases import customer_files, read_table
from harness.section import Section
from harness.session import BENCH, ROOT, Session
from parts.customers import CAREFUL

# One row in so many is taken out of the table, and looked up.
EVERY = 500
# The starter rules are learnt from so many rows.
LEARNT_FROM = 100_000
MOST_MEDIAN, MOST_PERCENTILE = 1, 10


def package(session: Session) -> Path:
    """A folder that holds the package, with the extension module that lies beside the binary."""
    site = session.scratch / "site"
    shutil.copytree(ROOT / "crates/python/python", site, dirs_exist_ok=True)
    shutil.copy(session.binary.with_name("lib_laceplus.so"), site / "laceplus/_laceplus.abi3.so")
    return site


def run(session: Session) -> Section:
    section = Section(
        f"1,000,000 customers of the first seed, less one row in {EVERY}. Each of those is looked "
        f"up once from Python. The score is what `init` writes for {LEARNT_FROM:,} customers."
    )
    python, site, data = session.python("frames"), package(session), session.scratch / "known"
    seed, new, starter = session.seeds[0], session.scratch / "new.csv", data / "starter.lace"
    data.mkdir()
    small = customer_files(session, LEARNT_FROM, seed) / "records.csv"
    (data / "records.csv").write_bytes(small.read_bytes())
    session.once([session.binary, "init", data / "records.csv", "-o", starter])

    folder = customer_files(session, 1_000_000, seed)
    header, *lines = (folder / "records.csv").read_bytes().splitlines(keepends=True)
    new.write_bytes(b"".join([header, *lines[::EVERY]]))
    del lines[::EVERY]
    (data / "records.csv").write_bytes(b"".join([header, *lines]))
    person = {row[0]: row[1] for row in read_table(folder / "truth_clusters.csv")}
    known = Counter(person[row[0]] for row in read_table(data / "records.csv"))

    for name, specification in (("careful.lace", CAREFUL), ("the score", starter)):
        script = BENCH / "peers" / "look_up.py"
        found = session.once([python, script, site, specification, data, new]).json()
        section.ratio(f"{name}: CPU time to index, in s", found["index"])
        for clock, title in (("wall", "wall time"), ("cpu", "CPU time")):
            cuts = [1000 * cut for cut in quantiles(found[clock], n=100)]
            section.at_most(f"{name}: median {title}, in ms", cuts[49], MOST_MEDIAN)
            section.at_most(f"{name}: 99th percentile of {title}, in ms", cuts[98], MOST_PERCENTILE)
        hits = [
            any(person[other] == person[own] for other in members)
            for own, members in found["joined"]
            if known[person[own]]
        ]
        section.ratio(
            f"{name}: duplicates that join their person, in %", 100 * sum(hits) / len(hits)
        )
    return section
