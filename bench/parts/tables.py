"""A million generated rows in three tables, which resolve each other along foreign keys."""

from generate import FILES, SPECIFICATION, generate
from harness.score import f1, read_clusters
from harness.section import Section, stages
from harness.session import Session

ROWS = 1_000_000
SEED = 1


def run(session: Session) -> Section:
    section = Section(
        f"`solve` on the data of `bench/generate.py --rows {ROWS} --seed {SEED}`. The scores are "
        "over all three entities, and the stages are those of the last run on two threads."
    )
    folder = session.scratch / "tables"
    generate(ROWS, SEED, folder)
    solve = session.laceplus("solve", folder / SPECIFICATION.name, "--stats")
    double, single = (session.measure([*solve, "--threads", threads]) for threads in "21")
    truth = read_clusters({entity: folder / f"{entity}_clusters.csv" for entity in FILES})
    accuracy = f1(double.json()["solutions"][0]["objects"], truth)
    section.time("Two threads", double.cost, accuracy, 30, 2000)
    section.time("One thread", single.cost)
    section.at_least("Wall time, one thread to two", single.cost.wall / double.cost.wall, 1.6)
    same = single.output.read_bytes() == double.output.read_bytes()
    section.check("One thread against two", "the same output" if same else "they differ", same)
    section.stages = stages(double)
    return section
