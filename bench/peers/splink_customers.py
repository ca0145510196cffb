"""Cluster a file of `contested/customers.py` with Splink, and print the clusters as JSON.

It is set up as Splink's tutorial advises, and trained without labels.
"""

import argparse
import json

import duckdb
from splink import DuckDBAPI, Linker, SettingsCreator, block_on, comparison_library

PREDICTION_BLOCKS = [
    ["email"],
    ["phone"],
    ["first_name", "last_name"],
    ["last_name", "born"],
    ["first_name", "born"],
    ["zip", "born"],
    ["zip", "last_name"],
    ["zip", "first_name"],
    ["street", "zip"],
]
TRAINING_BLOCKS = [["email"], ["first_name", "last_name", "born"]]
PRIOR_RECALL = 0.6
SAMPLED_PAIRS = 1e7
THRESHOLD = 0.95


def trained(records: str) -> Linker:
    connection = duckdb.connect()
    connection.read_csv(records, all_varchar=True).create("records")
    settings = SettingsCreator(
        "dedupe_only",
        unique_id_column_name="id",
        comparisons=[
            comparison_library.NameComparison("first_name"),
            comparison_library.NameComparison("last_name"),
            comparison_library.DateOfBirthComparison("born", input_is_string=True),
            comparison_library.LevenshteinAtThresholds("street", [1, 4]),
            comparison_library.LevenshteinAtThresholds("phone", 1),
            comparison_library.LevenshteinAtThresholds("email", 1),
        ],
        blocking_rules_to_generate_predictions=[block_on(*keys) for keys in PREDICTION_BLOCKS],
    )
    linker = Linker(DuckDBAPI(connection).register("records"), settings, log_level="ERROR")
    training, sure = linker.training, [block_on(*keys) for keys in TRAINING_BLOCKS]
    training.estimate_probability_two_random_records_match(sure, PRIOR_RECALL)
    training.estimate_u_using_random_sampling(SAMPLED_PAIRS)
    for block in sure:
        training.estimate_parameters_using_expectation_maximisation(block)
    return linker


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("records")
    parser.add_argument("pairs", help="the CSV file to write the scored pairs to")
    arguments = parser.parse_args()
    linker = trained(arguments.records)
    scored = linker.inference.predict(threshold_match_probability=THRESHOLD)
    pairs = scored.as_duckdbpyrelation().project("id_l, id_r, match_probability")
    pairs.write_csv(arguments.pairs, header=False)
    clusters = linker.clustering.cluster_pairwise_predictions_at_threshold(scored, THRESHOLD)
    groups = clusters.as_duckdbpyrelation().aggregate("list(id)", "cluster_id").fetchall()
    print(json.dumps([ids for (ids,) in groups if len(ids) > 1]))


if __name__ == "__main__":
    main()
