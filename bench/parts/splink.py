"""The tuned people example beside Splink."""

from harness.score import f1, read_clusters
from harness.section import Section
from harness.session import BENCH, Session


def run(session: Session) -> Section:
    section = Section(
        f"`docs/examples/people`, from CSV to clusters, beside Splink "
        f"{session.peer_version('splink')} on DuckDB "
        f"{session.peer_version('duckdb')} with the settings of its own example for this data. "
        "Without training, it loads the model that the run before it saved."
    )
    folder = session.data / "people"
    truth = read_clusters({"person": folder / "truth_clusters.csv"})
    ours = session.measure(session.example("people", "solve"))
    section.time("laceplus", ours.cost, f1(ours.json()["solutions"][0]["objects"], truth))

    script, model = BENCH / "peers" / "splink_people.py", session.scratch / "model.json"
    for train in (True, False):
        name = "Splink with training" if train else "Splink without training"
        flags = ["--train"] if train else []
        theirs = session.measure(
            [session.peer_python, script, folder / "records.csv", model, *flags]
        )
        classes = [[f"person:{key}" for key in keys] for keys in theirs.json()]
        section.time(name, theirs.cost, f1(classes, truth))
        for quantity, ratio, target in (
            ("CPU time", theirs.cost.cpu / ours.cost.cpu, 20),
            ("Peak memory", theirs.cost.memory / ours.cost.memory, 10),
        ):
            if train:
                section.at_least(f"{quantity}, {name} to laceplus", ratio, target)
            else:
                section.ratio(f"{quantity}, {name} to laceplus", ratio)
    return section
