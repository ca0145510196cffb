"""The other tasks, errors and warnings, and what a notebook shows."""

import html.parser
import pickle
import subprocess
import sys
import warnings
from pathlib import Path
from typing import Any

import pandas as pd
import polars as pl
import pytest
from conftest import ROOT, SAME_NAME, command, command_json, solved

import laceplus

AUTHORS, SHOP = "authors/authors.lace", "shop/shop.lace"


def without_format(printed: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in printed.items() if name != "format"}


def test_explanations_equal_the_commands(examples: Path) -> None:
    solution = solved(AUTHORS)
    for pair in (("author:a1", "author:a5"), ("author:a6", "author:a8")):
        why = solution.explain(*pair)
        assert why.to_dict() == without_format(command_json("explain", AUTHORS, *pair))
        assert str(why) == command("explain", AUTHORS, *pair).stdout.rstrip()
        assert why.dot == command("explain", AUTHORS, *pair, "--format", "dot").stdout
        assert (why.pair, why.merged) == (pair, solution.is_merged(*pair))


def test_evaluation_and_report_equal_the_commands(examples: Path) -> None:
    solution, truth = solved(SHOP), {"customer": pl.read_csv("shop/truth.csv")}
    flag = "--truth-clusters=customer=shop/truth.csv"
    evaluation = solution.evaluate(truth_clusters=truth)
    assert evaluation.to_dict() == without_format(command_json("eval", SHOP, flag))
    assert evaluation.entities["f1"] == [evaluation.f1, evaluation.clusters.f1]
    assert evaluation.rules["rule"][0] == "same_email"
    assert len(evaluation.missed_pairs) == evaluation.pairs.expected - evaluation.pairs.correct

    command("report", SHOP, flag, "-o", "theirs.html")
    report = solution.report(truth_clusters=truth)
    report.save("ours.html")
    assert Path("ours.html").read_bytes() == Path("theirs.html").read_bytes()
    with pytest.raises(laceplus.InputError, match="input"):
        report.save("shop/orders.csv")
    with pytest.raises(laceplus.InputError, match="which entity"):
        solution.evaluate(truth_clusters=truth["customer"])


def test_a_truth_frame_is_named_in_messages() -> None:
    solution = solved(SAME_NAME, {"P": {"id": [1, 2], "name": ["a", "a"]}})
    with pytest.warns(laceplus.LaceWarning, match="the truth of p, row 2: the data has no p"):
        assert solution.evaluate(pd.DataFrame({"a": [1, 1], "b": [2, 9]})).f1 == 1


def test_compile_check_verify_and_localize(examples: Path) -> None:
    problem = laceplus.Problem(AUTHORS)
    assert problem.compile() == command("compile", AUTHORS).stdout
    assert problem.compile(presolved=True) == command("compile", AUTHORS, "--presolved").stdout
    assert problem.spec.compile() == command("compile", AUTHORS, "--no-facts").stdout
    assert problem.check().tables.to_dict() == {"name": problem.spec.tables, "rows": [8, 5, 8]}

    solution = solved(AUTHORS, presolve=False)
    solution.save("one.json")
    assert command("verify", AUTHORS, "one.json", "--maximal").returncode == 0
    assert problem.verify(solution, maximal=True) and problem.verify({"objects": []})
    verdict = problem.verify(laceplus.Merges([]), maximal=True)
    assert not verdict and verdict.fault and verdict.fault["kind"] == "not-maximal"
    local = problem.localize("local")
    assert local.entities == [] and laceplus.Problem(local).solutions().count() == 2


def test_decisions_of_every_form(examples: Path) -> None:
    row = {"left": "author:a1", "right": "author:a2", "decision": "reject"}
    pl.DataFrame([row]).write_csv("decisions.csv")
    expected = command_json("solve", AUTHORS, "--decisions", "decisions.csv")["solutions"][0]
    frame = pd.DataFrame([row])
    for decisions in (
        "decisions.csv",
        frame,
        [row],
        [tuple(row.values())],
        [frame, "decisions.csv"],
    ):
        assert solved(AUTHORS, decisions=decisions).merges.to_dict() == expected
    assert solved(AUTHORS, decisions=[]).merges.to_dict() != expected
    with pytest.raises(laceplus.InputError, match=r"decisions, line 1: .*`maybe`"):
        laceplus.Problem(AUTHORS, decisions=[row | {"decision": "maybe"}])


def test_tolerate_and_picks() -> None:
    spec = laceplus.Specification("""
        entity p; table P(id: p, born) from "p.csv"; deny one: P(id -> born);
    """)
    tables = {"P": {"id": [1, 1], "born": [1970, 1971], "town": ["Ely", "Leeds"]}}
    problem = laceplus.Problem(spec, tables)
    assert problem.solve() is None and problem.check().violations["denial"] == ["one"]
    solution = solved(spec, tables, tolerate=True)
    assert solution.merged("P", pick={"town": "longest", "*": "all"}) == {
        "id": ["p:1"],
        "born": [[1970, 1971]],
        "town": ["Leeds"],
    }
    assert solution.merged("P", pick="first")["town"] == ["Ely"]


def test_errors_have_the_commands_messages(examples: Path) -> None:
    Path("bad.lace").write_text('entity p;\ntable P(id: q) from "p.csv";\n')
    Path("lost.lace").write_text(SAME_NAME.text)
    for path, kind in (
        ("bad.lace", laceplus.SpecificationError),
        ("lost.lace", laceplus.InputError),
    ):
        with pytest.raises(kind) as caught:
            laceplus.Problem(path)
        assert str(caught.value).split() == command("solve", path).stderr.split()
        copy = pickle.loads(pickle.dumps(caught.value))
        assert isinstance(copy, laceplus.Error) and isinstance(copy, ValueError)
        assert copy.diagnostics == caught.value.diagnostics and copy.diagnostics[0].line


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda it: it.clustered("Q"), laceplus.InputError, "no table `Q`"),
        (lambda it: it.merged("P", pick="longst"), laceplus.InputError, "`longest`"),
        (lambda it: it.merged("P", pick={"nme": "all"}), laceplus.InputError, "`P.name`"),
        (lambda it: it.write("out", format="xml"), laceplus.InputError, "typed-parquet"),
        (lambda it: it.explain("1", "p:2"), laceplus.InputError, "`p:1`"),
        (lambda it: it.problem.solve("best"), laceplus.InputError, "most-merges"),
        (lambda it: it.problem.merges("sure"), laceplus.InputError, "certain"),
        (lambda it: it.problem.answers("q", "certain"), laceplus.InputError, "no query"),
        (lambda it: it.problem.solve(threads=0), laceplus.InputError, "threads"),
        (lambda it: it.problem.solve(time_limit=float("nan")), laceplus.InputError, "seconds"),
        (lambda it: it.problem.solve(memory_limit="much"), laceplus.InputError, "500M"),
        (lambda it: it.problem.solve(timeout=1), TypeError, "time_limit"),
        (lambda it: laceplus.Problem(SAME_NAME.text), TypeError, r"Specification\(text\)"),
        (lambda it: laceplus.Problem(SAME_NAME, pd.DataFrame()), TypeError, "{'P': frame}"),
        (lambda it: laceplus.Problem(SAME_NAME, {"p": {"id": []}}), laceplus.InputError, "`P`"),
        (lambda it: laceplus.init(pd.DataFrame()), TypeError, "map names to frames"),
        (pickle.dumps, TypeError, "send the specification"),
    ],
)
def test_a_faulty_argument_says_what_is_wanted(call: Any, error: Any, message: str) -> None:
    with pytest.raises(error, match=message):
        call(solved(SAME_NAME, {"P": {"id": [1, 2], "name": ["a", "a"]}}))


def test_warnings_point_at_the_caller_and_can_be_errors() -> None:
    tables = {"P": {"id": [1, 2], "name": ["a", "b"]}}
    with pytest.warns(laceplus.LaceWarning, match="never fires") as caught:
        laceplus.Problem(SAME_NAME, tables).solve()
    assert (caught[0].filename, vars(caught[0].message)["code"]) == (__file__, "idle-rule")
    warnings.simplefilter("error", laceplus.LaceWarning)
    with pytest.raises(laceplus.LaceWarning):
        laceplus.Problem(SAME_NAME, tables).solve()


def test_a_limit_hands_over_what_was_decided(examples: Path) -> None:
    problem = laceplus.Problem(AUTHORS)
    with pytest.raises(laceplus.LimitError) as caught:
        problem.merges("certain", ground_limit=2)
    printed = command_json("merges", AUTHORS, "--certain", "--ground-limit", 2)
    assert caught.value.limit == printed["limit"] == "ground"
    assert caught.value.partial.to_dict() == printed["merges"]
    assert caught.value.open.to_dict() == printed["open"]
    assert pickle.loads(pickle.dumps(caught.value)).limit == "ground"
    with pytest.raises(laceplus.LimitError, match="time limit"):
        laceplus.Problem(AUTHORS).solve(time_limit=0)
    assert problem.merges("certain") == laceplus.Problem(AUTHORS).merges("certain")


class Page(html.parser.HTMLParser):
    def __init__(self, text: str) -> None:
        super().__init__()
        self.tags: dict[str, dict[str, Any]] = {}
        self.text = ""
        self.feed(text)

    def handle_starttag(self, tag: str, attrs: Any) -> None:
        self.tags[tag] = dict(attrs)

    def handle_data(self, data: str) -> None:
        self.text += data


def test_html_keeps_users_text_as_text() -> None:
    mark = "<img src=x onerror='f()'>&amp;</pre></table>"
    spec = laceplus.Specification(f"""
        entity p;
        table P(id: p, `{mark}`) from "p.csv";
        hard `{mark}`: P(x, n), P(y, n) => x = y;
    """)
    tables = {"P": laceplus.Frame({"id": [mark, f'"{mark}', "3"], mark: [mark, mark, "other"]})}
    solution, pair = solved(spec, tables), (f"p:{mark}", f'p:"{mark}')
    conflict = laceplus.Problem(spec, tables, decisions=[(*pair, "reject")]).conflict()
    shown: list[Any] = [spec, solution, solution.explain(*pair), solution.clustered("P"), conflict]
    for result in [*shown, solution.evaluate([(mark, "3")])]:
        page = Page(result._repr_html_())
        assert mark in page.text
        assert page.tags.keys() <= {"div", "p", "pre", "table", "thead", "tbody", "tr", "th", "td"}

    report = solution.report()
    ((tag, attributes),) = Page(report._repr_html_()).tags.items()
    assert tag == "iframe" and "allow-same-origin" not in attributes["sandbox"]
    assert attributes["srcdoc"].replace('<base href="about:srcdoc">', "") == report.html


def test_the_stubs_fit_the_module(tmp_path: Path) -> None:
    settings = (
        "[mypy]\nno_site_packages = true\nignore_missing_imports = true\nignore_errors = true"
    )
    (tmp_path / "mypy.ini").write_text(f"{settings}\nmypy_path = {ROOT}/crates/python/python")
    line = ["-m", "mypy.stubtest", "laceplus", "--mypy-config-file", "mypy.ini"]
    subprocess.run([sys.executable, *line], cwd=tmp_path, check=True)


def test_everything_public_has_a_docstring() -> None:
    for name in laceplus.__all__:
        public = getattr(laceplus, name)
        members = {key: it for key, it in vars(public).items() if not key.startswith("_")}
        for key, member in {name: public, **members}.items():
            assert member.__doc__ or not (callable(member) or isinstance(member, property)), key
