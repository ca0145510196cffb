"""Lasting ids, golden records and the table of merges."""

from datetime import date
from pathlib import Path

import pytest
from conftest import SAME_NAME, read_csv, solved

import laceplus

LINKED = laceplus.Specification("""
entity crm, web;
table Crm(id: crm, mail, seen: date) from "crm.csv";
table Web(id: web, email, seen: date) from "web.csv";
soft mail: Crm(x, e, _), Web(y, e, _) => x = y;
pick Crm.seen = greatest;
""")
TABLES = {
    "Crm": {"id": [1], "mail": ["a@x"], "seen": [date(2020, 1, 1)], "name": ["Ann Lee"]},
    "Web": {"id": [7], "email": ["a@x"], "seen": [date(2021, 1, 1)], "name": ["Ann"]},
}


def test_ids_last_from_frame_to_frame(tmp_path: Path) -> None:
    solved(SAME_NAME, {"P": {"id": [1, 2, 3], "name": ["a", "a", "b"]}}).write(tmp_path)
    today = solved(SAME_NAME, {"P": {"id": [2, 4], "name": ["a", "c"]}}, previous=tmp_path)
    assert today.clustered("P")["id_cluster"] == ["p:1", "p:4"]
    assert today.cluster("p:2") == "p:1"
    assert today.retired() == {"retired": ["p:3"], "successor": [None]}
    today.write(tmp_path)
    assert today.changes() == read_csv(tmp_path / "changes.csv")
    assert today.changes()["change"] == ["new", "changed", "removed"]

    fresh = solved(SAME_NAME, {"P": {"id": [2], "name": ["a"]}})
    with pytest.raises(laceplus.InputError, match="no earlier run"):
        fresh.changes()
    with pytest.raises(laceplus.InputError, match="lasting ids"):
        fresh.write(tmp_path)
    fresh.write(tmp_path, fresh_ids=True)
    with pytest.raises(laceplus.InputError, match="no such folder"):
        laceplus.Problem(LINKED, TABLES, previous=tmp_path / "absent")


def test_golden_records_have_types_and_sources() -> None:
    solution, pick = solved(LINKED, TABLES), {"Crm.name": "latest:seen"}
    assert solution.golden("web", pick=pick) == {
        "cluster": ["crm:1"],
        "Crm_count": [1],
        "Web_count": [1],
        "mail": ["a@x"],
        "seen": [date(2021, 1, 1)],
        "name": ["Ann"],
    }
    assert solution.golden("Crm")["name"] == ["Ann Lee"]
    assert solution.sources("crm", pick=pick)["name"] == ["Web#1"]
    with pytest.raises(laceplus.InputError, match="`crm`"):
        solution.golden("cmr")


def test_the_table_of_merges_is_that_of_the_folder(tmp_path: Path) -> None:
    solution = solved(LINKED, TABLES)
    solution.write(tmp_path, merges=True, sources=True)
    assert solution.merge_table() == read_csv(tmp_path / "merges.csv")
    assert solution.merge_table()["certain"] == ["yes"]
    assert solution.sources("crm") == read_csv(tmp_path / "sources/crm_web.csv")
