"""Asks which pairs are the same, and fits the scores to the answers."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

from . import _laceplus
from ._errors import InputError
from ._evaluation import known
from ._results import frame_of
from ._settings import UNLIMITED, Settings, whole
from ._specification import Path, Specification

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._problem import Problem

_SAME = {"accept": True, "reject": False, "unsure": None}
_DECISION_COLUMNS = ["left", "right", "decision"]


class Learner:
    """Takes answers one by one. They change neither the problem nor its solutions."""

    def __init__(self, problem: Problem, native: _laceplus.Learner) -> None:
        self._problem, self._native = problem, native
        self._answers: list[dict[str, str]] = []

    def ask(self, n: int = 10, **settings: Unpack[Settings]) -> Any:
        """A frame with up to `n` pairs that the answers leave open, first those that teach most.

        It has `left`, `right`, an empty `decision`, the pair's `score`, the `chance` that it is a
        duplicate, the `source` of the question, and the cells of both records.
        """
        found = self._native.questions(whole("n", n, 0) or 0, self._problem._call(settings))
        rows = [
            dict(zip(("left", "right"), question["pair"], strict=True))
            | {name: question[name] for name in ("score", "chance", "source")}
            | {
                f"{field['column']}_{side}": value or None
                for field in question["fields"]
                for side, value in zip(("left", "right"), field["values"], strict=True)
            }
            for question in json.loads(found)
        ]
        names = [
            *_DECISION_COLUMNS,
            "score",
            "chance",
            "source",
            *(it for row in rows for it in row),
        ]
        return frame_of(self._problem._maker, list(dict.fromkeys(names)), rows)

    def answer(self, a: str, b: str, decision: str | bool) -> None:
        """Take "accept" or True, "reject" or False, or "unsure", on any two objects.

        An answer that contradicts the others is an error, and is not taken.
        """
        words: dict[Any, str] = {True: "accept", False: "reject"}
        word = words.get(decision, str(decision))
        if word not in _SAME:
            raise InputError(f'the decision {decision!r} is not "accept", "reject" or "unsure"')
        self._native.answer(a, b, _SAME[word], self._problem._call(UNLIMITED))
        left, right = map(self._problem.lasting_name, (a, b))
        self._answers.append({"left": left, "right": right, "decision": word})

    def undo(self) -> tuple[str, str] | None:
        """Take back the last answer, and give its pair."""
        pair = self._native.undo(self._problem._call(UNLIMITED))
        del self._answers[-1:]
        return pair

    @property
    def decisions(self) -> Any:
        """A frame with the answers that it has taken, for the `decisions` of a new problem."""
        return frame_of(self._problem._maker, _DECISION_COLUMNS, self._answers)

    def save_to(self, path: Path) -> None:
        """From now on, add each answer to a decision file at once."""
        self._native.save_to(path, self._problem._call(UNLIMITED))

    def learn(
        self, truth: Any = None, *, truth_clusters: Any = None, **settings: Unpack[Settings]
    ) -> Specification:
        """The specification with its scores fitted to the answers, and to any known duplicates.

        Those are given as to `Solution.evaluate`. The result's `summary` says what changed.
        """
        sources = known(self._problem.spec.entities, truth, truth_clusters)
        text, summary = self._native.refit(sources, self._problem._call(settings))
        return Specification._made(text, summary, self._problem._directory)
