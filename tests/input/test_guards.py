"""What is no measurement never reaches the matrix unannounced, whatever its heading; ordinary data pass in silence."""

import numpy as np
import pytest

from exactspca.problem.instance import Instance

VALUES = np.random.default_rng(1).normal(0.5, 3, (12, 4)).round(2)
NAMES = ["Öl", "Gas", "Kupfer", "Zinn"]
PEOPLE = ["Ana", "Bo", "Cem", "Dov", "Eva", "Fay", "Gus", "Hao", "Ida", "Jo", "Kim", "Lev"]
NUMBERED = [f"Probe {number}" for number in range(12)]
DAYS = [f"{day}.03.2021" for day in range(1, 13)]


def text(rows, header=NAMES, labels=None, corner="Name"):
    rows = [header, *rows] if labels is None else [[corner, *header], *([a, *b] for a, b in zip(labels, rows))]
    return "".join(",".join(map(str, row)) + "\n" for row in rows if len(row))


def optimum(values):
    covariance = np.cov(values.T)
    pairs = [(i, j) for i in range(len(covariance)) for j in range(i)]
    return pytest.approx(max(np.linalg.eigvalsh(covariance[np.ix_(pair, pair)])[-1] for pair in pairs))


DATES = {
    "years": range(1990, 2002),
    "every fifth year, falling": range(2020, 1960, -5),
    "years of a panel": [*range(2001, 2004)] * 4,
    "fractional years": [round(1990 + month / 12, 3) for month in range(12)],
    "yyyy.mm": [f"{1871 + month // 12}.{month % 12 + 1:02}" for month in range(6, 18)],
    "yyyyq": [year * 10 + quarter for year in (2019, 2020, 2021) for quarter in (1, 2, 3, 4)],
    "yyyymm": [*range(192607, 192613), *range(192701, 192707)],
    "yyyymmdd, unsorted": [20200131 + 10000 * (day % 3) - day for day in range(12)],
    "ddmmyyyy": [f"{day:02}032021" for day in range(1, 13)],
    "spreadsheet days": [44200 + day + 2 * (day // 5) for day in range(12)],
    "seconds": range(1_600_000_000, 1_600_000_000 + 12 * 3600, 3600),
    "milliseconds": range(16 * 10**11, 16 * 10**11 + 12 * 60_000, 60_000),
}


@pytest.mark.parametrize("form", DATES)
def test_dates_are_left_out(solved, form):
    found = solved(text(VALUES, labels=DATES[form], corner="时间"))
    assert (found.value, found.advice) == (optimum(VALUES), "") and "column 1 ('时间') holds" in found.notes
    last = text([[*row, date] for row, date in zip(VALUES, DATES[form])], [*NAMES, "t"])
    assert solved(last).value == optimum(VALUES)


def test_a_table_that_is_left_square_is_still_data(solved):
    assert solved(text(VALUES[:4], labels=range(2001, 2005)))[::2] == (optimum(VALUES[:4]), "")
    content = text([*VALUES[:4], VALUES[:4].sum(axis=0).round(2)], labels=[*PEOPLE[:4], "Summe"])
    assert solved(content)[::2] == (optimum(VALUES[:4]), "--drop-rows Summe")


def test_dates_of_a_long_panel():
    table = np.c_[np.repeat([20200131, 20200229, 20200331], 2500), np.tile(VALUES, (625, 1))]
    assert "column 0 holds dates" in Instance.from_data(table).notes[0]


def test_a_sample_that_no_option_can_name(refusal):
    message = refusal(text(VALUES * [1, 1, 1, 1e6], []), transpose=True)
    assert message.startswith("column 4") and "delete that" in message and "--drop" not in message


def test_parts_of_dates_are_left_out(read):
    rows = [[2020 + month // 12, month % 12 + 1, *row] for month, row in enumerate(VALUES, 7)]
    assert read(text(rows, ["y", "m", *NAMES])).features == tuple(NAMES)


def test_dates_label_the_rows_and_can_be_kept_or_dropped(read):
    content = text(VALUES, labels=DATES["years"], corner="Jahr")
    assert "10 samples" in read(content, drop_rows=["1990", 2001]).description
    assert read(content, drop=[0]).features == read(content, drop="Jahr").features == tuple(NAMES)
    assert read(content, columns=["Jahr", "Gas"]).features == ("Jahr", "Gas")
    kept = read(content, allow_suspect=True)
    assert kept.features[0] == "Jahr" and "holds years" in kept.notes[0]


IDENTIFIERS = {
    "counter": range(1, 13),
    "shuffled counter": [3, 11, 1, 7, 12, 5, 2, 9, 10, 4, 8, 6],
    "rising": [101, 102, 105, 110, 111, 117, 120, 121, 130, 131, 135, 139],
    "large": np.random.default_rng(0).choice(90_000, 12, replace=False) + 10_000,
}


@pytest.mark.parametrize("form", IDENTIFIERS)
@pytest.mark.parametrize("heading", ["Patient's no, coded", "-номер"])
def test_identifiers_become_labels(solved, form, heading):
    content = text(VALUES, labels=IDENTIFIERS[form], corner=f'"{heading}"')
    found = solved(content)
    assert found.value == optimum(VALUES) and found.advice.startswith("--labels")
    assert solved(content, "--transpose").value == optimum(VALUES.T)


def test_identifiers_of_a_panel_of_counts_and_of_a_square_table(solved):
    assert solved(text(VALUES, labels=np.repeat([10107, 14593, 11851], 4)))[::2] == (optimum(VALUES), "--labels Name")
    counts, genes = np.random.default_rng(0).poisson(100, (5, 4)), [7157, 1956, 1005, 672, 4609]
    assert solved(text(counts, labels=genes), "--transpose")[::2] == (optimum(counts.T), "--labels Name")


def test_numeric_annotation_is_no_sample(solved):
    lengths, starts = np.random.default_rng(0).integers(1, [[20], [10**8]], (2, 12))
    content = text([[a, b, *row] for a, b, row in zip(lengths, starts, VALUES)], ["Chrom.", "Anfang", *NAMES], PEOPLE)
    found = solved(content, "--transpose")
    assert (found.value, found.advice) == (optimum(VALUES.T), "--drop Chrom.,Anfang")
    counts = np.random.default_rng(0).poisson(900, (12, 4))
    found = solved(text(counts, ["Length", *NAMES[1:]], PEOPLE), "--transpose")
    assert (found.value, found.advice) == (optimum(counts[:, 1:].T), "--drop Length")


@pytest.mark.parametrize("mark", ["-99.99", "-999", "9999", "-9999.0", "-200", "1e+30", "-1e30", "99"])
def test_marks_for_gaps(solved, mark):
    cells = (VALUES / 3).round(2).astype(str)
    cells[[0, 4, 5], [1, 1, 3]] = mark
    found = solved(text(cells))
    assert found.value == optimum(np.delete(VALUES / 3, [0, 4, 5], axis=0).round(2)) and mark in found.advice


def test_two_marks_with_decimal_commas_and_a_counter_need_one_message(solved):
    cells = VALUES.astype(str)
    cells[[0, 1, 2, 3], [1, 1, 1, 2]] = "-99.99", "-99.99", "-999", "-999"
    found = solved(text(cells, labels=range(12)).replace(",", ";").replace(".", ","))
    assert found.value == optimum(VALUES[4:])
    assert found.advice == "--labels Name --missing -999 --missing=-99,99 --drop-incomplete"


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_an_array_gets_a_note_and_no_refusal(entries, dtype):
    values = VALUES.astype(dtype)
    values[:2, 0] = -99.99
    assert "missing=-99.99" in Instance.from_data(values).notes[0]
    assert entries(Instance.from_data(values, missing=-99.99, drop_incomplete=True)) == entries(
        Instance.from_data(values[2:])
    )
    dated = Instance.from_data(np.c_[DATES["yyyymm"], VALUES])
    assert len(dated.features) == 5 and "column 0 holds dates" in dated.notes[0]


SUMMARIES = {
    "Summe": VALUES.sum(axis=0).round(2),
    "Moyenne": VALUES.mean(axis=0).round(1),
    "标准差": VALUES.std(axis=0).round(3),
    "Varianz": VALUES.var(axis=0, ddof=1),
    "Min.": VALUES.min(axis=0),
    "Anzahl": [12] * 4,
}


@pytest.mark.parametrize("labels", [PEOPLE, NUMBERED, range(2001, 2013), range(12)], ids=lambda labels: str(labels[0]))
@pytest.mark.parametrize("rows", ["Summe", "Moyenne", "Varianz", "Moyenne 标准差", "Anzahl Min. Moyenne 标准差"])
def test_summaries_at_the_foot(solved, labels, rows):
    found = solved(text([*VALUES, *map(SUMMARIES.get, rows.split())], labels=[*labels, *rows.split()]))
    assert (found.value, found.advice) == (optimum(VALUES), f"--drop-rows {rows.replace(' ', ',')}")


def test_summaries_at_the_top_without_labels_or_beside_samples(solved):
    assert solved(text([SUMMARIES["Summe"], *VALUES], labels=["Welt", *PEOPLE])).value == optimum(VALUES)
    assert solved(text([*VALUES, SUMMARIES["Summe"]], header=[]))[::2] == (optimum(VALUES), "--drop-rows 12")
    genes = text(np.c_[VALUES.T, VALUES.mean(axis=0).round(3)], [*PEOPLE, "Mittel"], NAMES)
    assert solved(genes, "--transpose")[::2] == (optimum(VALUES), "--drop Mittel")


@pytest.mark.parametrize(
    ("labels", "row"),
    [
        (DAYS, [0.5, 1.5, 0.25, 2]),
        (DATES["yyyymm"], [5, 5, 2, 1]),
        (NUMBERED, [5, 5, 2, 1]),
        (NUMBERED, np.median(VALUES, axis=0).round(2)),
        (NUMBERED, [70.5, 80.5, 90.5, 75.5]),
    ],
)
def test_a_row_labelled_unlike_the_others(solved, labels, row):
    found = solved(text([row, *VALUES], labels=["Gewicht", *labels]))
    assert (found.value, found.advice) == (optimum(VALUES), "--drop-rows Gewicht")


def test_doubtful_rows_and_columns_get_a_note(read, solved):
    (note,) = read(text([VALUES[0] + 0.1, *VALUES], labels=["Kontrolle", *NUMBERED], corner="")).notes
    assert "line 2 ('Kontrolle')" in note and "--drop-rows 'Kontrolle'" in note
    content = text(VALUES * [1, 1, 1e4, 1])
    assert "column 3 ('Kupfer') holds over 99.99%" in read(content).notes[0]
    assert read(content, standardize=True).notes == ()
    slip = VALUES.copy()
    slip[6, 1] *= 1e6
    assert "line 8 holds over 99.99%" in solved(text(slip)).notes


def test_a_row_of_codes_without_a_label(solved):
    values = np.c_[VALUES, VALUES[::-1]]
    assert solved(text([[5, 5, 2, 1] * 2, *values], list("abcdefgh")))[::2] == (optimum(values), "--drop-rows 0")


def test_a_row_of_huge_numbers_at_an_end(solved):
    found = solved(text([[10107.5, 14593, 11850, 20000], *VALUES]))
    assert (found.value, found.advice) == (optimum(VALUES), "--drop-rows 0")
    assert solved(text(VALUES, [310, 145, 118, 977]))[::2] == (optimum(VALUES), "--header")


def test_names_of_which_a_few_are_numbers_are_labels(solved):
    found = solved(text(VALUES, labels=[44256, *PEOPLE[1:]]), "--transpose")
    assert found.value == optimum(VALUES.T) and "mostly text" in found.notes


ORDINARY = {
    "returns": lambda random, shape: random.standard_t(3, shape).round(2),
    "counts": lambda random, shape: random.poisson(random.lognormal(2, 1, shape[1]), shape),
    "sparse counts": lambda random, shape: random.negative_binomial(0.1, 0.02, shape),
    "ratings": lambda random, shape: random.integers(1, 6, shape),
    "percentages": lambda random, shape: random.integers(40, 100, shape),
    "two levels": lambda random, shape: random.choice([-0.0446416, 0.0506801], shape),
    "ages": lambda random, shape: np.c_[random.integers(18, 90, shape[0]), random.normal(25, 4, shape).round(1)],
    "prices near 2000": lambda random, shape: (1900 + random.normal(3, 8, shape).cumsum(axis=0)).round(2),
    "floored logarithms": lambda random, shape: np.log2(0.25 + random.poisson(3, shape)).round(3),
}


@pytest.mark.parametrize("form", ORDINARY)
def test_ordinary_data_pass_in_silence(read, form):
    random = np.random.default_rng(0)
    for shape in [(6, 3), (9, 4), (30, 5), (8, 60), (150, 8)] * 2:
        values = ORDINARY[form](random, shape)
        features, samples = [f"g{i}" for i in range(values.shape[1])], [f"s{i}" for i in range(len(values))]
        assert read(text(values, features)).notes == ()
        assert read(text(values.T, samples, features, corner=""), transpose=True).notes == ()


@pytest.mark.parametrize("name", ["iris", "wine", "breast_cancer", "digits", "diabetes", "linnerud"])
def test_scikit_learns_tables_pass_in_silence(name):
    pytest.importorskip("pandas")
    frame = getattr(pytest.importorskip("sklearn.datasets"), f"load_{name}")(as_frame=True).data
    assert Instance.from_data(frame).notes == Instance.from_data(frame.T, transpose=True).notes == ()
