"""Large contested classes: `solve`, and every other task beside it."""

from dataclasses import dataclass
from pathlib import Path
from statistics import median

from contested.cases import CASES, Data
from harness.section import Section
from harness.session import ANSWERED, QUICK, Command, Run, Session
from parts.workloads import INCOMPLETE, KINDS, outcome

# A task may take this many times as long as `solve`.
SLOWER = 5
# A run is killed after this many times `--time-limit`. The limit itself would change the work:
# `explain` spends all of it on the pair's status.
CAP = 5


def stopped(run: Run) -> str:
    """Why a run gave no complete answer."""
    if run.status == INCOMPLETE:
        limit = run.json()["limit"]
        return "stopped by the ground limit" if limit == "ground" else f"out of {limit}"
    return f"killed by signal {-run.status}" if run.status < 0 else f"failed with {run.status}"


@dataclass
class Tasks:
    """The tasks on one case."""

    session: Session
    section: Section
    name: str
    data: Data

    def command(self, verb: str, *arguments: str | Path) -> Command:
        specification = CASES[self.name].specification
        options = ("--data", self.data.folder, "--threads", "2")
        return self.session.laceplus(verb, specification, *arguments, *options)

    def once(self, verb: str, *arguments: str | Path) -> Run:
        cap = CAP * self.session.time_limit
        return self.session.once(self.command(verb, *arguments), None, cap)

    def measure(self, verb: str, *arguments: str | Path) -> Run:
        cap = CAP * self.session.time_limit
        return self.session.measure(self.command(verb, *arguments), None, cap)

    def solve(self) -> Run:
        run, case = self.measure("solve"), CASES[self.name]
        if run.status == 0:
            classes = run.json()["solutions"][0]["objects"]
            score = self.data.accuracy
            result = score(classes) if score else f"{len(classes):,} classes"
        else:
            result = stopped(run)
        seconds = case.seconds if self.session.fraction == 1 else None
        title = f"{self.name}: `solve`, {self.data.rows:,} rows"
        self.section.time(title, run.cost, result, seconds, case.megabytes, run.status == 0)
        return run

    def beside(
        self, solved: Run, title: str, status: int, verb: str, *arguments: str | Path
    ) -> None:
        """Measure a task against `solve`. Its answer is right if it exits with `status`."""
        title, run = f"{self.name}: {title}", self.measure(verb, *arguments)
        if run.status not in ANSWERED:
            self.section.aim(title, run.cost, stopped(run), "an answer", met=False)
            return
        self.section.time(title, run.cost)
        self.section.at_most(
            f"{title}, wall time to `solve`", run.cost.wall / solved.cost.wall, SLOWER
        )
        if run.status != status:
            self.section.check(title, f"exits with {run.status}, not {status}", passed=False)

    def explain(self, solved: Run) -> None:
        """Two members of the upper bound's largest class that are merged, and two that are not."""
        upper = self.once("merges", "--upper")
        if upper.status != 0:
            title = f"{self.name}: `merges --upper`, for pairs to explain"
            self.section.aim(title, upper.cost, stopped(upper), "an answer", met=False)
            return
        largest = set(max(upper.json()["merges"]["objects"], key=len, default=[]))
        inside = (
            group for group in solved.json()["solutions"][0]["objects"] if group[0] in largest
        )
        if merged := max(inside, key=len, default=None):
            self.beside(solved, "`explain`, merged", 0, "explain", merged[0], merged[-1])
            if others := largest.difference(merged):
                self.beside(solved, "`explain`, blocked", 1, "explain", merged[0], min(others))

    def memory_limit(self, solved: Run) -> None:
        """Runs with and without alternate, as the machine drifts by more than the limit costs."""
        ratios = []
        for _ in range(self.session.repeat if solved.cost.wall < QUICK else 1):
            runs = self.once("solve", "--memory-limit", "1000G"), self.once("solve")
            for run in runs:
                if run.status != 0:
                    title = f"{self.name}: `solve`, for the cost of `--memory-limit`"
                    self.section.aim(title, run.cost, stopped(run), "an answer", met=False)
                    return
                run.output.unlink()
            ratios.append(runs[0].cost.cpu / runs[1].cost.cpu)
        self.section.at_most(
            f"{self.name}: CPU time, `--memory-limit` to none", median(ratios), 1.05
        )

    def decide(self, mode: str) -> None:
        run = self.once("merges", mode, "--time-limit", str(self.session.time_limit))
        answer = run.json() if run.status in (0, INCOMPLETE) else {}
        parts = [] if run.status == 0 else [stopped(run)]
        if "merges" in answer:
            members = {name for kind in KINDS for group in answer["merges"][kind] for name in group}
            parts += [f"merges among {len(members):,} objects and cells hold", outcome(run)]
        met = "merges" in answer and answer.get("limit") != "ground"
        title = f"{self.name}: `merges {mode}`"
        self.section.aim(title, run.cost, "; ".join(parts), "prints what it decided", met)

    def after(self, solved: Run) -> None:
        self.beside(solved, "`verify --maximal`", 0, "verify", solved.output, "--maximal")
        self.beside(solved, "`exists`", 0, "exists")
        self.explain(solved)
        self.beside(solved, "`eval`", 0, "eval", *self.data.truth)
        self.beside(solved, "`report`", 0, "report", "-o", "report.html")
        self.beside(solved, "`solve --out`", 0, "solve", "--out", f"out-{self.name}")
        self.memory_limit(solved)


def run(session: Session) -> Section:
    share = "" if session.fraction == 1 else f", at {session.fraction:g} of their rows"
    section = Section(
        f"The cases of `bench/contested`{share}, on two threads. `merges` runs under `--time-limit "
        f"{session.time_limit:g}`, and any run is killed after {CAP * session.time_limit:g} s. "
        "The tasks that are compared with `solve` are left out where it has no answer."
    )
    seconds: dict[str, float] = {}
    for name in (name for name in CASES if name in session.cases):
        tasks = Tasks(session, section, name, CASES[name].data(session))
        solved = tasks.solve()
        if solved.status == 0:
            seconds[name] = solved.cost.wall
            if (tenth := CASES[name].tenth) in seconds:
                growth = seconds[name] / seconds[tenth]
                section.at_most(f"{name}: wall time to {tenth}", growth, 15)
            tasks.after(solved)
        elif solved.status == 1:
            section.check(f"{name}: `solve`", "finds no solution", passed=False)
        for mode in ("--possible", "--certain"):
            tasks.decide(mode)
    return section
