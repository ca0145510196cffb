"""The module as a guest: signals, forks, threads, limits, and the command inside it."""

import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import types
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pytest
from conftest import COMMAND, EXAMPLES, SAME_NAME, command, script, solved

import laceplus
from laceplus import _laceplus, _settings

AUTHORS = EXAMPLES / "authors/authors.lace"
posix = pytest.mark.skipif(os.name != "posix", reason="it needs signals or fork")

# Without presolve, clingo would ground the cube of these rows: far more than any machine holds.
CROWD = {"P": {"id": range(700), "name": ["Ann"] * 700}}
ENDLESS: Any = {"presolve": False, "ground_limit": 2**32 - 1}


def through_clingo(spec: laceplus.Specification) -> laceplus.Merges | None:
    return laceplus.Problem(spec, presolve=False).merges("possible")


@posix
def test_ctrl_c_leaves_a_module_that_works() -> None:
    printed = script(f"""
        import os, signal, threading
        import laceplus

        def interrupt(line):
            if line.startswith("clingo grounds") and not timer.ident:
                timer.start()

        problem = laceplus.Problem(laceplus.Specification({SAME_NAME.text!r}), {CROWD})
        for _ in range(2):
            timer = threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT))
            try:
                problem.solve(progress=interrupt, **{ENDLESS})
            except KeyboardInterrupt:
                print("interrupted")
            print(laceplus.Problem({str(AUTHORS)!r}, presolve=False).solutions().count())
        print(len(problem.solve().merges.objects[0]))
    """)
    assert printed.split() == ["interrupted", "2", "interrupted", "2", "700"]


def test_the_interpreter_ends_well_while_clingo_works() -> None:
    script(f"""
        import threading
        import laceplus

        problem = laceplus.Problem(laceplus.Specification({SAME_NAME.text!r}), {CROWD})
        grounds = threading.Event()
        settings = {ENDLESS} | {{"progress": lambda line: "clingo" in line and grounds.set()}}
        threading.Thread(target=problem.solve, kwargs=settings, daemon=True).start()
        grounds.wait()
    """)


@pytest.mark.parametrize("limit", [{"time_limit": 0.3}, {"memory_limit": "20M"}])
def test_a_limit_stops_clingo(limit: Any) -> None:
    with pytest.raises(laceplus.LimitError) as caught:
        laceplus.Problem(SAME_NAME, CROWD).solve(**ENDLESS, **limit)
    assert f"{caught.value.limit}_limit" in limit
    assert through_clingo(laceplus.Specification.open(AUTHORS))


def test_the_hosts_memory_does_not_count() -> None:
    held = b"x" * (300 << 20)
    assert solved(AUTHORS, memory_limit=len(held) // 2).merges.objects


class Seen(Exception):
    pass


def test_progress_shows_in_a_notebook_and_on_request(
    monkeypatch: pytest.MonkeyPatch, capsys: pytest.CaptureFixture[str]
) -> None:
    lines: list[str] = []

    def show(content: dict[str, str], **options: Any) -> Any:
        lines.append(content["text/plain"])
        if len(lines) == 2:
            raise Seen
        return types.SimpleNamespace(update=show)

    problem = laceplus.Problem(SAME_NAME, CROWD, **ENDLESS)
    with pytest.raises(laceplus.LimitError):
        problem.solve(progress=True, time_limit=1)
    assert capsys.readouterr().err.startswith("\rlaceplus: ")

    shell, display = types.SimpleNamespace(kernel=None), types.SimpleNamespace(display=show)
    ipython = types.SimpleNamespace(get_ipython=lambda: shell, display=display)
    monkeypatch.setitem(sys.modules, "IPython", ipython)
    with pytest.raises(Seen):
        problem.solve()
    assert lines[0].startswith("laceplus: ") and lines[2:] == [""]


def test_a_panic_is_an_exception() -> None:
    with pytest.raises(laceplus.InternalError, match="has a bug: on purpose"):
        _laceplus.panic_on_purpose(_settings.call())
    assert solved(AUTHORS).merges.objects


def test_threads_share_a_problem() -> None:
    problem = laceplus.Problem(AUTHORS)
    solution = solved(AUTHORS)

    def work(number: int) -> Any:
        merges = problem.merges("possible", presolve=number % 2 == 0)
        return (
            merges,
            str(solution.explain("author:a6", "author:a8")),
            solution.merged("Author")["aid"],
        )

    with ThreadPoolExecutor(6) as pool:
        results = list(pool.map(work, range(12)))
    assert results == [work(0)] * 12


def test_a_solution_outlives_its_problem() -> None:
    solutions = laceplus.Problem(AUTHORS).solutions()
    native = next(solutions)._native
    del solutions
    assert native.merges(_settings.call())[0] == solved(AUTHORS).merges.objects


@posix
def test_it_works_after_fork() -> None:
    printed = script(f"""
        import os
        import laceplus

        problem = laceplus.Problem({str(AUTHORS)!r})
        for generation in range(3):
            fresh = laceplus.Problem(problem.spec, presolve=False)
            print(fresh.solutions().count(), len(problem.solve().merged("Author")), flush=True)
            if os.fork():
                raise SystemExit(os.waitstatus_to_exitcode(os.wait()[1]))
    """)
    assert printed.split() == ["2", "5"] * 3


def test_specifications_and_results_cross_processes(
    examples: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    spec = laceplus.Specification.open("authors/authors.lace")
    expected = through_clingo(spec)
    monkeypatch.chdir("shop")
    assert pickle.loads(pickle.dumps(spec)) == spec
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply_async(through_clingo, [spec]).get(300) == expected
        with pytest.raises(laceplus.InputError, match=r"p\.csv"):
            pool.apply_async(through_clingo, [SAME_NAME]).get(300)
    solution = solved(spec)
    why = solution.explain("author:a1", "author:a2")
    assert pickle.loads(pickle.dumps(why)).to_dict() == why.to_dict()
    evaluation = solution.evaluate({"author": [("a1", "a3")]})
    assert pickle.loads(pickle.dumps(evaluation)).missed_pairs["right"] == ["author:a3"]


def test_the_command_has_its_exit_statuses() -> None:
    assert command("--version").stdout == f"laceplus {laceplus.__version__}\n"
    assert command("exists", AUTHORS).returncode == 0
    assert command("explain", AUTHORS, "author:a1", "author:a3").returncode == 1
    assert command("solve", AUTHORS, "--time-limit", 0).returncode == 3
    refused = command("solve")
    assert refused.returncode == 2 and "Usage: laceplus solve" in refused.stderr


@posix
def test_the_command_takes_pipes_and_any_file_name(tmp_path: Path) -> None:
    path = os.fsencode(tmp_path) + b"/caf\xe9.lace" if sys.platform == "linux" else tmp_path / "a"
    Path(os.fsdecode(path)).write_text(SAME_NAME.text.replace("p.csv", "-"))
    line = [*COMMAND, "solve", os.fsdecode(path)]
    assert b"p:2" in subprocess.check_output(line, input=b"id,name\n1,a\n2,a\n")
    reader, writer = os.pipe()
    os.close(reader)
    closed = subprocess.run([*COMMAND, "solve", AUTHORS], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (closed.returncode, closed.stderr) == (0, b"")


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_the_command_dies_by_a_signal(name: str, tmp_path: Path) -> None:
    (tmp_path / "case.lace").write_text(SAME_NAME.text)
    os.mkfifo(tmp_path / "p.csv")
    line = [*COMMAND, "solve", "case.lace"]
    with subprocess.Popen(line, cwd=tmp_path, stderr=subprocess.PIPE) as process:
        # This returns once the command is reading.
        with (tmp_path / "p.csv").open("w"):
            process.send_signal(signal.Signals[name])
            assert process.wait(300) == -signal.Signals[name]
        assert process.communicate()[1] == b""
