"""Cluster the people data with Splink, and print the clusters as JSON.

The settings are those of "Deduplicate 50k rows historical persons" among Splink's DuckDB
examples. Its charts and its exploration are left out.
"""

import argparse
import json
from pathlib import Path

import pandas
from splink import DuckDBAPI, Linker, SettingsCreator, block_on, comparison_library

FULL_NAME = "first_name_surname_concat"
AREA = "substr(postcode_fake,1,3)"
PREDICTION_BLOCKS = [
    ["substr(first_name,1,3)", "substr(surname,1,4)"],
    ["surname", "dob"],
    ["first_name", "dob"],
    ["postcode_fake", "first_name"],
    ["postcode_fake", "surname"],
    ["dob", "birth_place"],
    [AREA, "dob"],
    [AREA, "first_name"],
    [AREA, "surname"],
    ["substr(first_name,1,2)", "substr(surname,1,2)", "substr(dob,1,4)"],
]
PRIOR_BLOCKS = [
    ["first_name", "surname", "dob"],
    ["substr(first_name,1,2)", "surname", "substr(postcode_fake,1,2)"],
    ["dob", "postcode_fake"],
]
PRIOR_RECALL = 0.6
SAMPLED_PAIRS = 5e6
TRAINING_BLOCKS = [["first_name", "surname"], ["dob"]]
THRESHOLD = 0.95


def trained(records: pandas.DataFrame) -> Linker:
    comparisons = [
        comparison_library.ForenameSurnameComparison(
            "first_name", "surname", forename_surname_concat_col_name=FULL_NAME
        ),
        comparison_library.DateOfBirthComparison("dob", input_is_string=True),
        comparison_library.PostcodeComparison("postcode_fake"),
        *(
            comparison_library.ExactMatch(column).configure(term_frequency_adjustments=True)
            for column in ("birth_place", "occupation")
        ),
    ]
    settings = SettingsCreator(
        "dedupe_only",
        comparisons=comparisons,
        blocking_rules_to_generate_predictions=[block_on(*keys) for keys in PREDICTION_BLOCKS],
        retain_intermediate_calculation_columns=True,
    )
    linker = Linker(DuckDBAPI().register(records), settings)
    training = linker.training
    sure = [block_on(*keys) for keys in PRIOR_BLOCKS]
    training.estimate_probability_two_random_records_match(sure, PRIOR_RECALL)
    training.estimate_u_using_random_sampling(SAMPLED_PAIRS)
    for keys in TRAINING_BLOCKS:
        training.estimate_parameters_using_expectation_maximisation(
            block_on(*keys), estimate_without_term_frequencies=True
        )
    return linker


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("records", type=Path)
    parser.add_argument("model", help="the model's JSON file")
    parser.add_argument("--train", action="store_true", help="write the model, do not read it")
    arguments = parser.parse_args()
    records = pandas.read_csv(arguments.records, dtype=str, keep_default_na=False, na_values=[""])
    records[FULL_NAME] = records["first_name"].str.cat(records["surname"], sep=" ")
    if arguments.train:
        linker = trained(records)
        linker.misc.save_model_to_json(arguments.model, overwrite=True)
    else:
        linker = Linker(DuckDBAPI().register(records), arguments.model)
    scored = linker.inference.predict()
    clusters = linker.clustering.cluster_pairwise_predictions_at_threshold(scored, THRESHOLD)
    groups = clusters.as_duckdbpyrelation().aggregate("list(unique_id)", "cluster_id").fetchall()
    print(json.dumps([ids for (ids,) in groups if len(ids) > 1]))


if __name__ == "__main__":
    main()
