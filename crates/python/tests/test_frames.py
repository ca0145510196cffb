"""Each kind of frame comes back as it was given."""

import datetime as dt
import decimal
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import polars.testing
import pyarrow as pa
import pyarrow.parquet
import pytest
from conftest import SAME_NAME, groups, script, solved

import laceplus

PEOPLE = pa.table({"id": [1, 2, 3], "name": ["Ann", "Bo", "Ann"]})
CLUSTERS = ["p:1", "p:2", "p:1"]
NOON = dt.datetime(2024, 5, 1, 12)


class Stream:
    """The least that another library could offer."""

    def __init__(self, table: Any) -> None:
        self.__arrow_c_stream__ = table.__arrow_c_stream__


KINDS: dict[str, Callable[[Any], Any]] = {
    "pandas": lambda table: table.to_pandas(),
    "polars": pl.DataFrame,
    "lazy": lambda table: pl.DataFrame(table).lazy(),
    "table": lambda table: table,
    "batch": lambda table: pa.record_batch(table.to_pydict(), schema=table.schema),
    "reader": lambda table: table.to_reader(),
    "duckdb": duckdb.from_arrow,
    "stream": Stream,
    "frame": laceplus.Frame,
    "columns": lambda table: table.to_pydict(),
    "records": lambda table: table.to_pylist(),
}


def cells(frame: Any) -> Any:
    frame = frame.collect() if isinstance(frame, pl.LazyFrame) else frame
    return (pa.Table.from_pylist(frame) if isinstance(frame, list) else pa.table(frame)).to_pydict()


@pytest.mark.parametrize("kind", KINDS)
def test_the_kind_that_was_given_comes_back(kind: str) -> None:
    given = KINDS[kind](PEOPLE)
    solution = solved(SAME_NAME, {"P": given})
    wanted = laceplus.Frame if kind == "stream" else type(given)
    for _ in range(2):
        clustered, merged = solution.clustered("P"), solution.merged("P")
        assert type(clustered) is wanted and type(merged) is wanted
        assert cells(clustered) == PEOPLE.to_pydict() | {"id_cluster": CLUSTERS}
        assert cells(merged) == {"id": ["p:1", "p:2"], "name": ["Ann", "Bo"]}
    mistakes = solution.evaluate([(1, 2)]).false_merges
    assert type(mistakes) is wanted and cells(mistakes) == {"left": ["p:1"], "right": ["p:3"]}


@pytest.mark.parametrize("kind", KINDS)
def test_dedupe_takes_any_number_of_rows(kind: str) -> None:
    names = ["Acme Trading Ltd", None, "Borealis Foods", "ACME TRADING LTD", None]
    for count, expected in ((5, [[0, 3]]), (1, []), (0, [])):
        table = pa.table({"name": pa.array(names[:count], pa.string())})
        found = cells(laceplus.dedupe(KINDS[kind](table)))
        if found or kind != "records":
            assert list(found) == ["name", "cluster"] and found["name"] == names[:count]
            assert groups(found["cluster"]) == expected and None not in found["cluster"]


def three(value: Any, other: Any, type: Any = None) -> Any:
    return pa.array([value, other, value], type)


COLUMNS = {
    "view": three("a text of more than twelve bytes", None, pa.string_view()),
    "large": three("a", "", pa.large_string()),
    "dictionary": three("a", "b").dictionary_encode(),
    "float": three(7.0, float("nan")),
    "narrow": three(0.1, 2, pa.float32()),
    "unsigned": three(2**64 - 1, 0, pa.uint64()),
    "boolean": three(True, False),
    "decimal": three(decimal.Decimal("1.50"), None, pa.decimal128(9, 2)),
    "date": three(NOON.date(), None),
    "zoned": three(NOON, None, pa.timestamp("us", "Europe/Rome")),
    "clock": three(NOON.time(), None),
    "duration": three(dt.timedelta(hours=1), None),
    "bytes": three(b"\xff\x00", None),
    "list": three(["a", "b"], []),
    "struct": three({"zip": 1, "seen": [NOON]}, None),
}


@pytest.mark.parametrize("kind", ["table", "polars", "pandas", "duckdb"])
def test_types_are_kept_and_read_as_in_parquet(kind: str, tmp_path: Path) -> None:
    # DuckDB has only intervals for durations.
    columns = {name: it for name, it in COLUMNS.items() if (kind, name) != ("duckdb", "duration")}
    table = pa.table({"id": [1, 2, 3], **columns})
    pyarrow.parquet.write_table(table, tmp_path / "p.parquet")
    rules = "".join(
        f"soft `{name}`: P(id: x, `{name}`: v), P(id: y, `{name}`: v) => x = y;\n"
        for name in columns
    )
    declared = ", ".join(f"`{name}`" for name in columns)
    text = f'entity p;\ntable P(id: p, {declared}) from "p.parquet";\n{rules}'
    spec = laceplus.Specification(text, directory=tmp_path)
    given = KINDS[kind](table)
    solution, from_file = solved(spec, {"P": given}), laceplus.Problem(spec)
    for name in ("p:1", "p:2"):
        assert solution.problem.records(name) == from_file.records(name)

    def types(frame: Any) -> dict[str, Any]:
        if kind == "table":
            return dict(zip(frame.schema.names, frame.schema.types, strict=True))
        return dict(zip(frame.columns, map(str, frame.dtypes), strict=True))

    for result in (solution.clustered("P"), solution.merged("P")):
        assert {name: types(result)[name] for name in columns} == {
            name: types(given)[name] for name in columns
        }
    merged, own = laceplus.Frame(solution.merged("P")), laceplus.Frame(given)
    assert len(merged) == 2
    for name in columns:
        assert merged[name][0] == own[name][0]


def test_chunks_slices_and_empty_rows_keep_their_places() -> None:
    rows = [(n, f"name {n % 7}") if n % 5 else (None, None) for n in range(40)]
    ids, names = (pa.array(cells) for cells in zip(*rows, strict=True))
    chunked = pa.table(
        {
            "id": pa.chunked_array([ids[:3], ids[3:3], ids[3:17], ids[17:]]),
            "": pa.nulls(40),
            "name": pa.chunked_array([names[at : at + 4] for at in range(0, 40, 4)]),
        }
    ).slice(2, 35)
    text = SAME_NAME.text.replace('"p.csv"', '"p.csv" where name != "name 3"')
    least: dict[Any, Any] = {}
    expected = [
        None if name in (None, "name 3") else least.setdefault(name, f"p:{id}")
        for id, name in rows[2:37]
    ]
    for given in (chunked, Stream(chunked), pl.from_arrow(chunked, rechunk=False)):
        found = cells(solved(laceplus.Specification(text), {"P": given}).clustered("P"))
        assert found["id_cluster"] == expected and found["id"] == chunked["id"].to_pylist()
        assert len(found) == 4


def test_arrays_are_shared() -> None:
    for given in (PEOPLE, Stream(PEOPLE)):
        clustered = pa.table(solved(SAME_NAME, {"P": given}).clustered("P"))
        ours, theirs = (it["name"].chunk(0).buffers()[2].address for it in (clustered, PEOPLE))
        assert ours == theirs


INDEXES = {
    "filtered": pd.Index([7, 2, 40]),
    "repeated": pd.Index(["a", "a", "b"]),
    "named": pd.Index(["x", "y", "z"], name="line"),
    "named like a column": pd.Index([9, 8, 7], name="id"),
    "levels": pd.MultiIndex.from_tuples([(1, "a"), (1, "b"), (2, "a")], names=["n", None]),
    "times": pd.date_range("2024-01-01", periods=3, tz="Asia/Tokyo", name="day"),
}


@pytest.mark.parametrize("index", INDEXES)
def test_a_pandas_index_is_intact(index: str) -> None:
    frame = PEOPLE.to_pandas().set_axis(INDEXES[index])
    frame.attrs["source"] = "crm"
    before = frame.copy()
    clustered = solved(SAME_NAME, {"P": frame}).clustered("P")
    assert clustered.pop("id_cluster").tolist() == CLUSTERS and clustered.attrs == frame.attrs
    pd.testing.assert_frame_equal(clustered, before)
    clustered.iloc[0, 0] = 99
    pd.testing.assert_frame_equal(frame, before)


def test_a_named_index_is_a_column() -> None:
    solution = solved(SAME_NAME, {"P": PEOPLE.to_pandas().set_index("id")})
    assert solution.clustered("P").to_dict() == {
        "name": {1: "Ann", 2: "Bo", 3: "Ann"},
        "id_cluster": dict(zip([1, 2, 3], CLUSTERS, strict=True)),
    }
    labels = pd.Series(["a", "b", "a"], pd.Index([1, 2, 3], name="id"))
    assert solution.evaluate(truth_clusters=labels).pairs == (1, 1, 1, 1, 1, 1)


def test_a_later_change_to_the_frame_is_not_seen() -> None:
    frame = PEOPLE.to_pandas()
    solution = solved(SAME_NAME, {"P": frame})
    del frame["id"]
    frame.loc[0, "name"] = "Cy"
    assert solution.clustered("P").to_dict("list") == PEOPLE.to_pydict() | {"id_cluster": CLUSTERS}


def test_ids_that_became_floats_are_whole() -> None:
    frame = pd.DataFrame({"id": [1, None, 3, 2**53], "name": "Ann"})
    solution = solved(SAME_NAME, {"P": frame})
    assert solution.merges.objects == [["p:1", "p:3", f"p:{2**53}"]]
    assert solution.clustered("P")["id_cluster"].isna().tolist() == [False, True, False, False]


PANDAS_CELLS = """
import datetime as dt, decimal, uuid
import numpy as np, pandas as pd
import laceplus

def objects(*cells):
    return pd.Series(cells, dtype=object)

columns = [
    (objects("a", 7, 2.5, True, dt.date(2024, 5, 1), ["x", 1], 2**70, b"b"),
     ["a", "7", "2.5", "true", "2024-05-01", '["x",1]', str(2**70), "b"]),
    (objects(None, np.nan, pd.NA, pd.NaT, np.datetime64("NaT", "s"), np.float32("nan"), "a"),
     [None] * 6 + ["a"]),
    (objects(np.int64(3), np.float32(0.1), np.bool_(False), np.str_("s"), decimal.Decimal("1.5")),
     ["3", "0.1", "false", "s", "1.5"]),
    (objects(dt.date(2024, 5, 1), pd.Timestamp("2024-05-01 12:00+02:00"), 5),
     ["2024-05-01", "2024-05-01T10:00:00", "5"]),
    (objects(uuid.UUID(int=1), "\\ud800a"), [str(uuid.UUID(int=1)), "\\ufffd\\ufffd\\ufffda"]),
    (objects(["a", "b"], None), ['["a","b"]', None]),
    (objects({"zip": 1}, None), ['{"zip":1}', None]),
    (objects(None, None), [None, None]),
    (pd.Series([2**60 + 1, None], dtype="Int64"), [str(2**60 + 1), None]),
    (pd.Series([True, None], dtype="boolean"), ["true", None]),
    (pd.Series([0.1, None], dtype="float32"), ["0.1", None]),
    (pd.Series(np.array([1, 2], dtype=">u2")), ["1", "2"]),
    (pd.Series(["a", None], dtype="string[python]"), ["a", None]),
    (pd.Series(["a", None], dtype="category"), ["a", None]),
    (pd.Series([None, None], dtype="category"), [None, None]),
    (pd.Series(pd.Categorical([3, 1], [3, 2, 1], ordered=True)), ["3", "1"]),
    (pd.Series(pd.to_datetime(["2024-05-01", None])), ["2024-05-01", None]),
    (pd.Series(pd.to_datetime(["2024-05-01 12:00", None]).tz_localize("Europe/Rome")),
     ["2024-05-01T10:00:00", None]),
    (pd.Series(pd.to_timedelta(["1h", None])), ["01:00:00", None]),
    (pd.Series(pd.PeriodIndex(["2024-05", None], freq="M")), ["2024-05", None]),
    (pd.Series([4.0, None], dtype="Sparse[float64]"), ["4", None]),
]
spec = laceplus.Specification('entity p; table P(id: p, v) from "p.csv";')
for series, expected in columns:
    frame = pd.DataFrame({"id": range(len(series)), "v": series})
    problem = laceplus.Problem(spec, {"P": frame})
    found = [problem.records(f"p:{id}")[0].get("v") for id in frame["id"]]
    assert found == expected, (found, expected)
    solution = problem.solve()
    assert solution.clustered("P").drop(columns="id_cluster").equals(frame)
    merged = solution.merged("P")["v"]
    assert merged.isna().tolist() == [cell is None for cell in expected], merged
    if series.dtype != object and not isinstance(series.dtype, pd.PeriodDtype | pd.SparseDtype):
        assert merged.dtype == series.dtype and merged.equals(series), (merged, series)
"""


# Pandas 2 takes a None in sys.modules for the module, so the import itself must fail.
WITHOUT_PYARROW = """
import sys

class Absent:
    @staticmethod
    def find_spec(name, path, target=None):
        if name == "pyarrow":
            raise ModuleNotFoundError(name=name)

sys.meta_path.insert(0, Absent)
"""


@pytest.mark.parametrize("first", ["", WITHOUT_PYARROW], ids=["with", "without"])
def test_pandas_cells_with_and_without_pyarrow(first: str) -> None:
    script(first + PANDAS_CELLS)


def test_no_library_is_needed_or_imported() -> None:
    printed = script("""
        import sys
        import laceplus
        rows = [{"name": "Acme Trading Ltd"}, {"name": "ACME Trading Ltd."}, {"name": "Borealis"}]
        print(len({row["cluster"] for row in laceplus.dedupe(rows)}))
        print(sys.modules.keys() & {"pandas", "polars", "pyarrow", "duckdb", "numpy"})
    """)
    assert printed.split() == ["2", "set()"]


@pytest.mark.parametrize(
    "labels",
    [
        pd.Index([0, 1]),
        pd.Index(["name", "name"]),
        pd.Index([1, "1"]),
        pd.MultiIndex.from_tuples([("firm", "name"), ("firm", "town")]),
    ],
)
def test_column_labels_of_any_type(labels: Any) -> None:
    rows = [["Acme Trading Ltd", None], ["Borealis Foods", None], ["ACME TRADING LTD", None]]
    frame = pd.DataFrame(rows, columns=labels)
    result = laceplus.dedupe(frame)
    assert groups(result["cluster"]) == [[0, 2]]
    assert list(result.columns[:2]) == list(labels)
    assert result.iloc[:, :2].to_numpy().tolist() == frame.to_numpy().tolist()


@pytest.mark.parametrize("empty", [pd.DataFrame(), pl.DataFrame(), pa.table({}), {}])
def test_a_frame_without_columns_gets_one(empty: Any) -> None:
    assert cells(laceplus.dedupe(empty)) == {"cluster": []}


def test_a_column_unfit_for_values_is_left_out() -> None:
    frame = {"scan": ["x" * 2_000_000] * 2, " name ": ["Acme Ltd", "ACME LTD"]}
    result = laceplus.dedupe(frame)
    assert groups(result.pop("cluster")) == [[0, 1]] and result == frame


def test_the_types_of_polars_alone() -> None:
    frame = pl.DataFrame(
        [
            pl.Series("id", [1, 2, 2**100], pl.Int128),
            pl.Series("name", ["Ann", "Bo", "Ann"], pl.Enum(["Bo", "Ann"])),
            pl.Series("town", ["a", None, "a"], pl.Categorical),
            pl.Series("nothing", [None] * 3),
            pl.Series("empty", [[], [], None]),
            pl.Series("pair", [[1, 2], [3, 4], None], pl.Array(pl.Int128, 2)),
        ]
    )
    objects = pl.Series("object", [uuid.UUID(int=1), None, 3], pl.Object)
    solution = solved(SAME_NAME, {"P": frame.with_columns(objects)})
    clustered = solution.clustered("P")
    assert clustered["id_cluster"].to_list() == CLUSTERS and clustered["object"].dtype == pl.Object
    polars.testing.assert_frame_equal(clustered.drop("id_cluster", "object"), frame)
    assert solution.merged("P").select("name", "town").schema == frame.select("name", "town").schema


def test_a_relation_stays_on_its_connection_with_its_types() -> None:
    connection = duckdb.connect()
    connection.execute("""
        create table p as
        select id::hugeint as id, name::enum('Ann', 'Bo') as name, uuid() as "a""key"
        from (values (1, 'Ann'), (2, 'Bo'), (3, 'Ann')) t(id, name)
    """)
    relation = connection.table("p")
    solution = solved(SAME_NAME, {"P": relation})
    clustered = solution.clustered("P")
    assert [clustered.types[at] for at in (0, 2, 3)] == relation.types
    joined = connection.sql(
        'select id_cluster from clustered join p using ("a""key") order by p.id'
    )
    assert [row[0] for row in joined.fetchall()] == CLUSTERS
    assert solution.merged("P").types[1:] == relation.types[1:]


def test_a_stream_is_read_once_and_a_spent_one_is_noticed() -> None:
    reader = PEOPLE.to_reader()
    kept = laceplus.Frame(reader)
    assert all(solved(SAME_NAME, {"P": kept}).merges.objects for _ in range(2))
    with pytest.warns(laceplus.LaceWarning, match="read before"):
        laceplus.Problem(SAME_NAME, {"P": reader})


def test_a_stream_that_fails_is_an_error() -> None:
    def batches() -> Any:
        yield from PEOPLE.to_batches()
        raise OSError("the connection was lost")

    reader = pa.RecordBatchReader.from_batches(PEOPLE.schema, batches())
    with pytest.raises(laceplus.InputError, match="the connection was lost"):
        laceplus.Problem(SAME_NAME, {"P": Stream(reader)})


def test_the_own_frame_converts() -> None:
    table = pa.table(COLUMNS).drop_columns("float")
    frame = laceplus.Frame(Stream(table))
    assert (len(frame), frame.columns) == (3, table.column_names)
    assert frame.to_dict() == table.to_pydict() and frame.to_arrow() == table
    assert frame.to_polars().equals(pl.DataFrame(table))
    assert frame.to_pandas()["unsigned"][0] == 2**64 - 1


@pytest.mark.parametrize(
    ("given", "error", "message"),
    [
        (None, TypeError, "must be a frame, not NoneType"),
        ("p.csv", TypeError, "read the file into one"),
        (np.zeros((2, 2)), TypeError, "not ndarray"),
        ([1, 2], TypeError, "row 1 of the table 'P' must be a dict"),
        ({"id": 1}, TypeError, "the column 'id' must be a list"),
        ({"id": [1], "name": []}, laceplus.InputError, "differ in length"),
        (pa.chunked_array([[1]]), laceplus.InputError, "cannot be read"),
        ({"id": [1], "nmae": ["a"]}, laceplus.InputError, "did you mean `nmae`"),
    ],
)
def test_what_is_no_table_is_refused(given: Any, error: type[Exception], message: str) -> None:
    with pytest.raises(error, match=message):
        laceplus.Problem(SAME_NAME, {"P": given})
