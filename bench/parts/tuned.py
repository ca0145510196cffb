"""The tuned examples of the manual, which are more accurate than the workloads."""

from harness.score import f1, read_clusters
from harness.section import Section
from harness.session import Session
from parts.workloads import INCOMPLETE, outcome


def run(session: Session) -> Section:
    section = Section("The specifications of `docs/examples`.")
    solved = session.measure(session.example("people", "solve"))
    truth = read_clusters({"person": session.data / "people" / "truth_clusters.csv"})
    accuracy = f1(solved.json()["solutions"][0]["objects"], truth)
    section.aim("people: `solve`", solved.cost, accuracy, "0.5 CPU s", solved.cost.cpu <= 0.5)
    for name in ("cora", "people"):
        options = ("--certain", "--time-limit", str(session.time_limit))
        run = session.measure(session.example(name, "merges", *options), (0, INCOMPLETE))
        met = run.status == 0 and run.cost.cpu <= 2
        section.aim(f"{name}: `merges --certain`", run.cost, outcome(run), "2 CPU s", met)
    return section
