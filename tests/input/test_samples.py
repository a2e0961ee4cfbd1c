"""Small files in layouts that people use give the right value, directly or by following their one message."""

from pathlib import Path

import pytest

SAMPLES = Path(__file__).parent / "samples"
# The values come from brute force in doubles.
RETURNS, GENES, CORRELATIONS = 5.142198, 14.892061, 1.6


@pytest.mark.parametrize(
    ("command_line", "value", "features", "advice"),
    [
        ("date_yyyymm.csv", RETURNS, "A B", ""),
        ("numeric_gene_ids.tsv --transpose", GENES, "100507436 7157", "--labels ID_REF"),
        ("sentinel.csv", 4.765172, "A B", "--missing -99.99 --drop-incomplete"),
        ("transform_row.csv", RETURNS, "A B", "--drop-rows Code:"),
        ("mean_sd_rows.csv", RETURNS, "A B", "--drop-rows Mean,SD"),
        ("quoted_numeric_header.csv", RETURNS, "10107 14593", ""),
        ("corr_numeric_labels.csv", CORRELATIONS, "10107 14593", ""),
        ("genes_annotation.tsv --transpose", GENES, "g1 g3", ""),
        ("genes_annotation.tsv --transpose --drop symbol", GENES, "g1 g3", ""),
        ("toy.gct", GENES, "g1 g3", ""),
        ("toy.gct --transpose --drop Description", GENES, "g1 g3", ""),
        ("geo_series_matrix.txt", GENES, "p1_at p3_at", ""),
        ("genes_one_na.tsv --transpose", GENES, "g1 g3", "--drop-incomplete-features"),
        ("two_level_header.csv", RETURNS, "A B", ""),
        ("pairwise_corr.csv", 1.9, "a b", "--allow-indefinite"),
        ("corr_na_diagonal.csv", CORRELATIONS, "a b", ""),
        ("stata_correlate.txt", CORRELATIONS, "a b", ""),
        ("spss_with_sig.tsv", CORRELATIONS, "a b", ""),
    ],
)
def test_right_values(solved, command_line, value, features, advice):
    name, *flags = command_line.split()
    found = solved((SAMPLES / name).read_bytes(), *flags)
    assert found[:3] == (pytest.approx(value, abs=1e-6), features.split(), advice)
    assert found.notes or advice


def test_indices_that_solve_printed_are_confirmed_after_a_drop(command):
    arguments = "certify", SAMPLES / "index_after_drop.csv", "--drop", "0", "-s", "2", "--support"
    code, _, errors = command(*arguments, "0,1")
    assert code == 0 and "'1' was taken as an index" in errors
    assert command(*arguments, "1,2")[0] == 0
    code, _, errors = command(*arguments[:-2], "3", "--support", "0,1,3")
    assert code == 2 and "'1' is both" in errors
