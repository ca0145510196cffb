"""What every part needs: the binary, the data, the peers and a way to measure a process."""

import json
import shlex
import subprocess
import sys
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from statistics import median
from typing import Any

BENCH = Path(__file__).resolve().parent.parent
ROOT = BENCH.parent
WORKLOADS = ["imdb", "music", "dblp-acm", "cora", "people"]
# A run that takes longer than this many seconds is not repeated.
QUICK = 15
# The exit statuses of laceplus for yes and no.
ANSWERED = (0, 1)

Command = Sequence[str | Path]


class RunError(Exception):
    """A process ended in a way that its part has no use for."""


@dataclass(frozen=True)
class Cost:
    """Seconds and bytes of a whole process, each the median of `runs` runs."""

    wall: float
    cpu: float
    memory: float
    runs: int = 1


@dataclass(frozen=True)
class Run:
    """A measured command, with the status and the messages of its last run."""

    command: Command
    cost: Cost
    status: int
    output: Path
    messages: str

    def json(self) -> Any:
        return json.loads(self.output.read_bytes())

    def failure(self) -> RunError:
        command = shlex.join(map(str, self.command))
        return RunError(f"`{command}` ended with status {self.status}\n{self.messages[-2000:]}")


@dataclass
class Session:
    binary: Path
    data: Path
    scratch: Path
    repeat: int
    time_limit: float
    clingo_cap: float
    # The cases of the part `contested`, and the share of their rows to use.
    cases: Collection[str]
    fraction: float
    # Those of the generated customers.
    seeds: Sequence[int]
    commands_run: int = 0

    def python(self, group: str) -> Path:
        """A Python with one of the groups of packages that `scripts/python-env` pins."""
        run = self.once([sys.executable, ROOT / "scripts" / "python-env", group])
        return Path(run.output.read_text().strip(), "python")

    @cached_property
    def peer_python(self) -> Path:
        return self.python("bench")

    def peer_version(self, package: str) -> str:
        code = f"import importlib.metadata as m; print(m.version({package!r}))"
        return self.once([self.peer_python, "-c", code]).output.read_text().strip()

    def laceplus(self, *arguments: str | Path) -> Command:
        return [self.binary, *arguments, "--format", "json"]

    def workload(self, name: str, verb: str, *arguments: str | Path) -> Command:
        specification = BENCH / "workloads" / f"{name}.lace"
        return self.laceplus(verb, specification, *arguments, "--data", self.data / name)

    def example(self, name: str, verb: str, *arguments: str | Path) -> Command:
        specification = ROOT / "docs" / "examples" / name / f"{name}.lace"
        return self.laceplus(verb, specification, *arguments, "--data", self.data / name)

    def once(
        self,
        command: Command,
        statuses: Collection[int] | None = (0,),
        seconds: float = 0,
        memory: int = 0,
    ) -> Run:
        """Run under the caps, if any. A status outside `statuses` fails; None allows all."""
        self.commands_run += 1
        output, report = self.scratch / f"output-{self.commands_run}", self.scratch / "report"
        launch = [sys.executable, "-I", "-S", str(BENCH / "harness" / "launch.py"), str(report)]
        with output.open("wb") as file:
            done = subprocess.run(
                [*launch, str(seconds), str(memory), *map(str, command)],
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=subprocess.PIPE,
                cwd=self.scratch,
                check=True,
            )
        status, wall, cpu, peak = report.read_text().split()
        cost = Cost(float(wall), float(cpu), int(peak))
        run = Run(command, cost, int(status), output, done.stderr.decode(errors="replace"))
        if statuses is not None and run.status not in statuses:
            raise run.failure()
        return run

    def measure(
        self, command: Command, statuses: Collection[int] | None = (0,), seconds: float = 0
    ) -> Run:
        """Run `repeat` times if it is quick and answers yes or no, and take the medians."""
        run = self.once(command, statuses, seconds)
        costs = [run.cost]
        while len(costs) < self.repeat and costs[0].wall < QUICK and run.status in ANSWERED:
            run.output.unlink()
            run = self.once(command, statuses, seconds)
            costs.append(run.cost)
        wall = median(cost.wall for cost in costs)
        cpu = median(cost.cpu for cost in costs)
        memory = median(cost.memory for cost in costs)
        return replace(run, cost=Cost(wall, cpu, memory, len(costs)))
