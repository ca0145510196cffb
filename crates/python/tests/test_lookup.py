"""Looking up records, frozen statistics, and decisions on data that changes."""

import datetime as dt
import gc
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pandas as pd
import pytest
from conftest import command_json, read_csv, script, solved

import laceplus

RULES = """
entity p;
table P(id: p, name, born: date, size: number(comma)) from "p.csv" where name != "gone";
soft alike: P(id: x, name: m), P(id: y, name: n), jaro_winkler(m, n) >= 0.9 => x = y;
soft sized: P(id: x, size: s), P(id: y, size: s) => x = y;
deny one_birth: P(id -> born);
"""
PEOPLE = {
    "id": [1, 2],
    "name": ["Ann Lee", "Anne Lee"],
    "born": ["1970-01-02", "1984-03-04"],
    "size": ["1,25", None],
}


def brief(found: dict[str, Any]) -> list[tuple[str, str | None]]:
    return [(match["cluster"], match["blocked_by"]) for match in found["matches"]]


def test_a_record_is_looked_up_whatever_its_types() -> None:
    lookup = solved(laceplus.Specification(RULES), {"P": PEOPLE}).lookup()
    gc.collect()
    expected = [("p:2", "one_birth"), ("p:1", None)]
    for born in ("1970-01-02", dt.date(1970, 1, 2)):
        assert brief(lookup.record("P", {"name": "Anne Lea", "born": born})) == expected
    assert brief(lookup.record("P", {"name": None, "size": 1.25})) == [("p:1", None)]
    assert lookup.record("P", {"id": 2, "name": "Bo"})["cluster"] == "p:2"
    assert lookup.record("P", {"name": "gone"})["excluded"]

    rows = pd.DataFrame({"name": [None, "Anne Lea"], "born": [None, "1970-01-02"]})
    answers = lookup.records("P", rows)
    assert [brief(found) for found in answers] == [[], expected]
    assert answers[0] == lookup.record("P", {"name": None})

    with pytest.warns(laceplus.LaceWarning, match="it lacks `born`"):
        lookup.record("P", {"name": "Bo", "bron": "1970-01-02"})
    with pytest.raises(laceplus.InputError, match="none of the columns"):
        lookup.record("P", {"title": "lamp"})
    with pytest.raises(laceplus.InputError, match="`Q`"):
        lookup.record("Q", {"name": "Bo"})
    with pytest.raises(laceplus.LimitError):
        lookup.record("P", {"name": "Bo"}, time_limit=0)


def test_threads_get_what_the_command_prints(examples: Path) -> None:
    lookup, path = solved("shop/shop.lace").lookup(), Path("shop/customers.csv")
    printed = command_json("lookup", "shop/shop.lace", "Customer", path)["records"]
    assert lookup.records("Customer", path) == printed
    columns = read_csv(path)
    rows = [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda row: lookup.record("Customer", row), rows))
    assert found == [answer | {"row": 1} for answer in printed]
    assert any(answer["matches"] for answer in found)


@pytest.mark.skipif(sys.platform != "linux", reason="it counts threads in /proc")
def test_a_record_starts_no_thread() -> None:
    rules = """
        table Q(id: p, tags = split(tags, ";")) from "q.csv";
        soft tagged: Q(x, s), Q(y, t), digits(s) = digits(t), number_distance(s, t) <= 1 => x = y;
    """
    printed = script(f"""
        import os, laceplus
        tables = {{"P": {PEOPLE!r}, "Q": {{"id": [1], "tags": ["1;2"]}}}}
        spec = laceplus.Specification({RULES + rules!r})
        lookup = laceplus.Problem(spec, tables).solve().lookup()
        before = set(os.listdir("/proc/self/task"))
        lookup.record("P", {{"name": "gone"}})
        found = lookup.record("Q", {{"tags": "2;7;8"}})
        print(len(found["matches"]), set(os.listdir("/proc/self/task")) - before)
    """)
    assert printed.strip() == "1 set()"


def test_frozen_statistics_keep_old_pairs(tmp_path: Path) -> None:
    spec = laceplus.Specification("""
        entity p; table P(id: p = row, name) from "p.csv";
        soft rare: P(x, n), P(y, n), frequency(n) <= 2 => x = y;
    """)
    path, later = tmp_path / "statistics.json", {"P": {"name": ["Ann"] * 3}}
    laceplus.Problem(spec, {"P": {"name": ["Ann"] * 2}}).freeze(path)
    assert solved(spec, later).merges.objects == []
    assert solved(spec, later, statistics=path).merges.objects == [["p:1", "p:2", "p:3"]]
    path.write_text(path.read_text().replace("Ann", "Bo"))
    with pytest.raises(laceplus.InputError, match="damaged"):
        laceplus.Problem(spec, later, statistics=path)


def test_decisions_follow_their_rows_or_are_skipped() -> None:
    spec = laceplus.Specification('entity p; table P(id: p = row, name) from "p.csv";')
    first = laceplus.Problem(spec, {"P": {"name": ["Ann", "Anne", "Bo"]}})
    ann, anne, bo = (first.lasting_name(f"p:{row}") for row in (1, 2, 3))
    decisions = [(ann, anne, "accept"), (ann, bo, "reject")]
    later = {"P": {"name": ["Cy", "Anne", "Ann"]}}
    with pytest.raises(laceplus.InputError, match="no row of p has those cells"):
        laceplus.Problem(spec, later, decisions=decisions)
    with pytest.warns(laceplus.LaceWarning, match="is skipped"):
        solution = solved(spec, later, decisions=decisions, skip_gone=True)
    assert solution.merges.objects == [["p:2", "p:3"]]
