"""`dedupe`, `link`, `init`, and learning from answers."""

from pathlib import Path
from typing import Any

import pandas as pd
import polars as pl
import pytest
from conftest import EXAMPLES, command, command_json, groups, solved

import laceplus


@pytest.fixture
def customers() -> Any:
    return pd.read_csv(EXAMPLES / "shop/customers.csv", dtype=str, keep_default_na=False)


def test_dedupe_finds_what_the_command_does(customers: Any, examples: Path) -> None:
    assert command("init", "shop/customers.csv", "--dedupe", "-o", "rules.lace").returncode == 0
    expected = command_json("solve", "rules.lace")["solutions"][0]["objects"]
    assert str(laceplus.init("shop/customers.csv", dedupe=True)) == Path("rules.lace").read_text()

    result, spec = laceplus.dedupe(customers, name="Customer", return_spec=True)
    assert list(result.columns) == [*customers.columns, "cluster"]
    found = [sorted("customer:" + result["id"][rows]) for rows in groups(result["cluster"])]
    assert expected and sorted(found) == expected
    assert solved(spec, {"Customer": customers}).merges.objects == expected
    assert laceplus.dedupe(customers, spec=spec).equals(result)
    assert spec.tables == ["Customer"] and spec.summary


def test_rows_without_an_id_keep_their_clusters_in_any_order(customers: Any) -> None:
    frame = customers.drop(columns="id")
    result = laceplus.dedupe(frame)
    assert list(result.columns) == [*frame.columns, "cluster"] and groups(result["cluster"])
    assert laceplus.dedupe(frame[::-1]).sort_index().equals(result)


def test_an_existing_cluster_column_is_kept_and_is_no_evidence(customers: Any) -> None:
    first = laceplus.dedupe(customers)
    with pytest.warns(laceplus.LaceWarning, match="'cluster_2'"):
        second, spec = laceplus.dedupe(first.assign(cluster="old"), return_spec=True)
    assert set(second["cluster"]) == {"old"} and "cluster" not in str(spec)
    assert second["cluster_2"].equals(first["cluster"])
    assert laceplus.dedupe(customers, column="person")["person"].equals(first["cluster"])


@pytest.mark.parametrize("frame", [{"a": [None, None]}, {"cluster": [1, 1]}, {"id": [1, 2]}])
def test_rows_with_nothing_to_compare_stay_apart(frame: dict[str, Any]) -> None:
    *own, clusters = laceplus.dedupe(frame).values()
    assert own == list(frame.values()) and len(set(clusters) - {None}) == 2


def test_link_joins_two_kinds_of_frame(customers: Any) -> None:
    left = customers.drop_duplicates("born").head(12)
    right = pl.DataFrame(left[::-1].drop(columns="id")).with_columns(
        pl.col("name").str.to_uppercase()
    )
    ours, theirs, spec = laceplus.link(left, right, return_spec=True)
    assert isinstance(ours, pd.DataFrame) and isinstance(theirs, pl.DataFrame)
    assert (
        ours["cluster"].is_unique and ours["cluster"].tolist() == theirs["cluster"].to_list()[::-1]
    )
    assert laceplus.link(left, right, spec=spec)[1].equals(theirs)
    alone, nothing = laceplus.link(left, right.clear())
    assert alone["cluster"].is_unique and nothing.shape == (0, right.width + 1)


def test_doubts_are_warnings() -> None:
    with pytest.warns(laceplus.LaceWarning, match="^Unsure") as caught:
        laceplus.dedupe({"name": ["Acme Trading Ltd", "Borealis Foods"]})
    assert caught[0].filename == __file__


def test_ask_and_learn_equal_the_commands(customers: Any, examples: Path) -> None:
    spec = laceplus.init({"Customer": customers})
    spec.save("rules.lace")
    customers.to_csv("customer.csv", index=False)
    asked = laceplus.Problem(spec, {"Customer": customers}).ask(4)
    pairs = asked[["left", "right"]].to_numpy().tolist()
    assert len(pairs) == 4 and pairs == command_json("ask", "rules.lace", "-n", 4)["pairs"]
    assert asked["decision"].isna().all() and asked["name_left"].notna().all()

    asked["decision"] = "reject"
    asked.to_csv("decisions.csv", index=False)
    command("learn", "rules.lace", "--decisions", "decisions.csv", "-o", "learned.lace")
    learned = laceplus.Problem(spec, {"Customer": customers}, decisions=asked).learn()
    assert learned and learned != spec and str(learned) == Path("learned.lace").read_text()

    learner = laceplus.Problem(spec, {"Customer": customers}).learner()
    assert learner is not None
    learner.save_to("saved.csv")
    for left, right in pairs:
        learner.answer(left, right, False)
    with pytest.raises(laceplus.InputError, match="contradict"):
        learner.answer(*pairs[0], "accept")
    learner.answer("customer:c1", "customer:c2", "unsure")
    assert learner.undo() == ("customer:c1", "customer:c2")
    assert learner.decisions.equals(pd.read_csv("saved.csv"))
    assert learner.learn() == learned
    assert learner.ask(1)[["left", "right"]].to_numpy().tolist()[0] not in pairs


def test_a_truth_frame_teaches_as_its_file_does(customers: Any) -> None:
    problem = laceplus.Problem(laceplus.init({"Customer": customers}), {"Customer": customers})
    truth = EXAMPLES / "shop/truth.csv"
    learned = problem.learn(truth_clusters=pl.read_csv(truth))
    assert learned and learned.summary and learned == problem.learn(truth_clusters=truth)
