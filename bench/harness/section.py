"""The findings of one part, and their Markdown."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

from harness.session import Cost, Run, RunError

MB = 10**6
STAGE = re.compile(r"^(\S.*?) +([\d.]+) ms *(.*)$", re.MULTILINE)
Verdict = Literal["met", "missed", "undecided", ""]


@dataclass(frozen=True)
class Timing:
    name: str
    cost: Cost
    result: str
    target: str
    verdict: Verdict


@dataclass(frozen=True)
class Ratio:
    name: str
    value: float
    # The slower side was stopped at a cap, so the true ratio is larger.
    more_than: bool
    target: str
    verdict: Verdict


@dataclass(frozen=True)
class Check:
    """A test of results. Unlike a missed target, a failed one fails the benchmark."""

    name: str
    found: str
    passed: bool


@dataclass(frozen=True)
class Stage:
    name: str
    seconds: float
    size: str


@dataclass
class Section:
    note: str
    timings: list[Timing] = field(default_factory=list)
    ratios: list[Ratio] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)
    stages: list[Stage] = field(default_factory=list)

    def time(
        self,
        name: str,
        cost: Cost,
        result: str = "",
        seconds: float | None = None,
        megabytes: int | None = None,
        finished: bool = True,
    ) -> None:
        """Add a timing, with its target if `seconds` is given."""
        target: str = ""
        verdict: Verdict = ""
        if seconds is not None:
            target = f"under {seconds:g} s" + (f", {megabytes:,} MB" if megabytes else "")
            fits = megabytes is None or cost.memory < megabytes * MB
            verdict = "met" if finished and cost.wall < seconds and fits else "missed"
        self.timings.append(Timing(name, cost, result, target, verdict))

    def aim(self, name: str, cost: Cost, result: str, target: str, met: bool) -> None:
        """Add a timing whose target is on its result."""
        self.timings.append(Timing(name, cost, result, target, "met" if met else "missed"))

    def at_least(self, name: str, value: float, least: float, more_than: bool = False) -> None:
        verdict: Verdict = "met" if value >= least else "undecided" if more_than else "missed"
        self.ratios.append(Ratio(name, value, more_than, f"at least {least:g}", verdict))

    def at_most(self, name: str, value: float, most: float) -> None:
        verdict: Verdict = "met" if value <= most else "missed"
        self.ratios.append(Ratio(name, value, False, f"at most {most:g}", verdict))

    def ratio(self, name: str, value: float) -> None:
        self.ratios.append(Ratio(name, value, False, "", ""))

    def check(self, name: str, found: str, passed: bool) -> None:
        self.checks.append(Check(name, found, passed))

    def markdown(self) -> str:
        total = sum(stage.seconds for stage in self.stages)
        timings = (
            [t.name, *cost_cells(t.cost), t.result, t.target, t.verdict] for t in self.timings
        )
        ratios = (
            [r.name, f"{'more than ' * r.more_than}{r.value:,.2f}", r.target, r.verdict]
            for r in self.ratios
        )
        checks = ([c.name, c.found, "passed" if c.passed else "FAILED"] for c in self.checks)
        stages = (
            [s.name, f"{s.seconds:.2f} s", f"{s.seconds / total:.0%}", s.size] for s in self.stages
        )
        blocks = [
            self.note,
            table(
                ["Run", "Wall", "CPU", "Peak memory", "Runs", "Result", "Target", "Verdict"],
                timings,
            ),
            table(["Comparison", "Ratio", "Target", "Verdict"], ratios),
            table(["Check", "Found", "Verdict"], checks),
            table(["Stage", "Wall", "Share", "Size"], stages),
        ]
        return "\n\n".join(filter(None, blocks))


def stages(run: Run) -> list[Stage]:
    """What a run with `--stats` printed."""
    found = [Stage(name, float(ms) / 1000, size) for name, ms, size in STAGE.findall(run.messages)]
    if not found:
        raise RunError(f"`--stats` printed no stage in the known form\n{run.messages}")
    return found


def cost_cells(cost: Cost) -> list[str]:
    return [
        f"{cost.wall:.2f} s",
        f"{cost.cpu:.2f} s",
        f"{cost.memory / MB:,.0f} MB",
        f"{cost.runs}",
    ]


def table(header: list[str], rows: Iterable[list[str]]) -> str:
    """An aligned table without its empty columns, which is nothing when there are no rows."""
    columns = [column for column in zip(header, *rows, strict=True) if any(column[1:])]
    padded = []
    for column in columns:
        width = max(map(len, column))
        padded.append([cell.ljust(width) for cell in (column[0], "-" * width, *column[1:])])
    return "\n".join(f"| {' | '.join(line)} |" for line in zip(*padded, strict=True))
