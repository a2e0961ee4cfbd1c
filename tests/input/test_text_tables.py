"""Text files as people save them give the instance of the clean file, or a message that names the cause."""

import gzip
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exactspca.errors import InputError
from exactspca.problem.instance import Instance
from exactspca.readers import Dialect, read_table
from exactspca.readers.options import Selection
from exactspca.readers.selection import rectangular_table
from exactspca.readers.text import numbered_lines, text_grid

MATRIX = [[Fraction(entry) for entry in row.split()] for row in ("4 -0.5 1.25", "-0.5 3 0.1", "1.25 0.1 2")]
PLAIN = "4,-0.5,1.25\n-0.5,3,0.1\n1.25,0.1,2\n"
LABELLED = ",é,b,c\né,4,-0.5,1.25\nb,-0.5,3,0.1\nc,1.25,0.1,2\n"
SAMPLES = [["1.5", 2], [3, "-5.25"], [7, 4], [2, 2]]
BODY = "1.5,2\n3,-5.25\n7,4\n2,2\n"

UNNAMED = {
    "plain": PLAIN,
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "blank rows": "\n" + PLAIN.replace("\n", "\n\n") + ",,\n",
    "tabs": PLAIN.replace(",", "\t"),
    "bars": PLAIN.replace(",", " | "),
    "aligned": " 4    -0.5  1.25\n-0.5   3\t0.1\n 1.25  0.1  2",
    "semicolons": PLAIN.replace(",", ";").replace(".", ","),
    "spaces and decimal commas": PLAIN.replace(",", " ").replace(".", ","),
    "quoted decimal commas": '4,"-0,5","1,25"\n"-0,5",3,"0,1"\n"1,25","0,1",2',
    "declared delimiter": "sep=:\n" + PLAIN.replace(",", ":"),
    "trailing delimiter": PLAIN.replace("\n", ",\n"),
    "comments": "# made in 2020\n% by hand\n" + PLAIN + "// end\n",
    "title": "Covariances, 2020\n\n" + PLAIN + "\nSource: a survey\n",
    "spellings": "4.,\N{MINUS SIGN}1/2,125E-2\n-.5,+3,1.0D-1\n5 / 4,0.10,0.2e+1",
    "pandas": ",0,1,2\n0,4,-0.5,1.25\n1,-0.5,3,0.1\n2,1.25,0.1,2\n",
    "pandas without index": "0,1,2\n" + PLAIN,
    "pandas printed": "  0 1 2\n0 4 -0.5 1.25\n1 -0.5 3 0.1\n2 1.25 0.1 2\n",
    "lower triangle": "4\n-0.5 3\n1.25 0.1 2\n",
    "lower triangle with a title": "Covariances\n\n4\n-0.5,3\n1.25,0.1,2\n",
    "lower triangle with NA": "4,NA,NA\n-0.5,3,NA\n1.25,0.1,2\n",
    "upper triangle": "4,-0.5,1.25\n,3,0.1\n,,2\n",
    "indented upper triangle": "4 -0.5 1.25\n   3 0.1\n     2\n",
    "gzip": gzip.compress(PLAIN.encode()),
}
NAMED = {
    "labelled": LABELLED,
    **{name: LABELLED.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "header": "é,b,c\n" + PLAIN,
    "row labels": LABELLED.partition("\n")[2],
    "named corner": "feature" + LABELLED,
    "write.csv": '"","é","b","c"\n"é",4,-0.5,1.25\n"b",-0.5,3,0.1\n"c",1.25,0.1,2\n',
    "write.table": '"é" "b" "c"\n"é" 4 -0.5 1.25\n"b" -0.5 3 0.1\n"c" 1.25 0.1 2\n',
    "title above spaces": "Survey, 2020\n\n" + LABELLED.replace(",", " "),
    "savetxt": "# é,b,c\n" + PLAIN,
    "spreadsheet margins": "Title,,,,\nYear:,2020,,,\n,,,,\n" + "".join(f",{line}\n" for line in LABELLED.split()),
    "labelled triangle": "é b c\né 4\nb -0.5 3\nc 1.25 0.1 2\n",
}


@pytest.mark.parametrize("form", [*UNNAMED, *NAMED])
def test_forms_of_one_covariance_matrix(read, entries, form):
    instance = read((UNNAMED | NAMED)[form])
    assert entries(instance) == MATRIX
    assert instance.features == (("é", "b", "c") if form in NAMED else ("0", "1", "2"))
    assert instance.description == "covariance matrix, 3 features"


def beside(header, labels):
    return header + "\n" + "".join(f"{label},{line}\n" for label, line in zip(labels, BODY.split()))


@pytest.mark.parametrize(
    ("content", "options", "features", "note"),
    [
        ("a,b\n" + BODY, {}, "a b", None),
        ("RI,Na\n" + BODY, {}, "RI Na", None),
        ('"a,1","b\n2"\n' + BODY, {}, ("a,1", "b 2"), None),
        ("a,a\n" + BODY, {}, "a a.1", "numbered: 'a.1'"),
        ("2019,2020\n" + BODY, {"header": True}, "2019 2020", None),
        ("x,y\nu,v\na,b\n" + BODY, {"skip_lines": 2}, "a b", None),
        (beside(",2019,2020", "wxyz"), {}, "2019 2020", None),
        (beside(",0,1", [7, 3, 9, 1]), {}, "0 1", "row labels"),
        (beside("Unnamed: 0,a,b", range(4)), {}, "a b", "row labels"),
        (beside("patient_id,a,b", [17, 3, 9, 1]), {}, "a b", "'patient_id'"),
        (beside("a,b", [1, 2, 5, 9]), {}, "a b", "row labels"),
        (beside("name,a,b", ["S 1", "S 2", "x;y", "z"]), {"drop": ["name"]}, "a b", "'name'"),
        (beside("day,a,b", ["1.2.2020", "2020-01-02", "1/2/20", ""]), {}, "a b", "'day'"),
        (beside("junk,a,b", ["1e99999", "x", "", "1"]), {"drop": ["junk"]}, "a b", None),
        ("a,b,kind\n" + BODY.replace("\n", ",red\n"), {}, "a b", "left out as text: 'kind'"),
        ("a,b\n#N/A,1\n" + BODY + "4,\n", {"drop_incomplete": True}, "a b", "2 rows"),
        ("a,b\n" + BODY + "#9,9\n", {}, "a b", "comment: line 6"),
        (",s,t,u,v\na,1.5,3,7,2\nb,2,-5.25,4,2\n", {"transpose": True}, "a b", None),
        ("b,c,a\n2,0,1.5\n-5.25,,3\n4,0,7\n2,1,2\n", {"columns": ["a", 0]}, "a b", None),
        ("1.5,9,2\n3,8,-5.25\n7,1,4\n2,1,2\n", {"drop": "1"}, "0 2", None),
        (("ж,b\n" + BODY).encode("cp1251"), {"encoding": "cp1251"}, "ж b", None),
        (("ж,b\n" + BODY).encode("cp1251"), {}, "æ b", "--encoding"),
    ],
)
def test_forms_of_one_data_table(read, entries, textbook_covariance, content, options, features, note):
    instance = read(content, **options)
    assert entries(instance) == textbook_covariance(SAMPLES)
    assert instance.features == (tuple(features.split()) if isinstance(features, str) else features)
    assert [note in line for line in instance.notes] == ([True] if note else [])


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        ("", {}, ["empty"]),
        ("a,b\n", {}, ["no numbers"]),
        ("a,b\n1,2\n", {}, ["1 sample", "--transpose"]),
        ("a,b\n1,2\n3,oops\n5,6", {}, ["line 3, column 2 ('b')", "'oops'"]),
        ("a,b\n1,oops\n3,4\n5,6", {}, ["line 2, column 2"]),
        ("1,oops\n3,4\n5,6", {}, ["line 1, column 2", "--header"]),
        ("a,1,2,4\nb,3,x,5\n", {"transpose": True}, ["line 2 ('b'), column 3"]),
        ("a,b\n1,5%\n3,4%\n5,6%", {}, ["line 2, column 2", "'5%'"]),
        ("a,b\n1,\x1b[2J\n3,4\n5,6", {}, ["\\x1b"]),
        ("a,b\n1,2\n3,\n5,6", {}, ["line 3, column 2", "empty", "--drop-incomplete"]),
        ("a,b\n1,2\n3,NaN\n5,6", {}, ["line 3, column 2", "NaN"]),
        ("a,b\n1,2\n3,-Inf\n5,6", {"drop_incomplete": True}, ["line 3, column 2", "finite"]),
        ("a,b\n1,\n3,\n5,", {"drop_incomplete": True}, ["every row", "'b'"]),
        ("1,2\n3,1/0\n5,6", {}, ["line 2, column 2", "zero"]),
        ("1,2\n3\n5,6", {}, ["line 2 has 1 cell"]),
        ("1,2\n3,4,5\n5,6", {}, ["line 2 has 3 cells"]),
        ("1,0.5\n0.5\n", {}, ["line 2 has 1 cell"]),
        ("a,b\n1.5,2,3\n2.5,1,1\n0.5,1,2\n1,1,1", {}, ["one name too few"]),
        ('"a,1\nb,2\nc",3\nd,4', {}, ["line 1", "quote"]),
        ("a;b\n1,234;2\n3;4\n5;6", {}, ["'1,234'", "--decimal"]),
        ("a;b\n1.234;2\n3;4\n5;6", {}, ["'1.234'", "--decimal"]),
        ("a\tb\n2.000\t2\n3\t4\n5\t6", {}, ["'2.000'", "--decimal"]),
        ("a;b\n1,5;2.5\n3;4\n5;6", {}, ["'1,5'", "one mark"]),
        ("x\n1,5\n2,25\n3,75", {}, ["--decimal", "--delimiter"]),
        ("2019,2020\n" + BODY, {}, ["--header or --no-header"]),
        ("0,1\n" + BODY, {}, ["--header or --no-header"]),
        (beside("gene,17,4", "wxyz"), {}, ["--header or --no-header"]),
        ("400,402,404,406,408\n1,5,2,7,3\n2,2,4,1,9", {}, ["--header or --no-header"]),
        ("17,4,9\n" + PLAIN, {}, ["symmetric 3 × 3 block", "--kind data"]),
        (PLAIN + "7,8,9\n", {}, ["symmetric 3 × 3 block"]),
        (PLAIN[1:], {}, ["line 1, column 1", "empty"]),
        ("NaN" + PLAIN[1:], {}, ["line 1, column 1", "NaN"]),
        ("about " + PLAIN, {}, ["line 1, column 1", "'about 4'"]),
        ("4\n-0.5,3\nx,0.1,2", {}, ["line 3, column 1"]),
        ("4\n-0.5,3\n1,,2", {}, ["line 3, column 2", "empty"]),
        ("4\n-0.5,3\n1,1,2", {"kind": "data"}, ["triangle"]),
        ("a,b\n1,2\n3,4", {}, ["not symmetric", "('a', 'b') is 2", "--kind data"]),
        ("a,b\n1,2\n3,4", {"columns": ["a"]}, ["not symmetric"]),
        (",a,b\nb,2,1\na,1,2", {}, ["different orders"]),
        (",a,b,c\na,1,,0.5\nb,,,\nc,0.5,,1", {}, ["'b'", "constant feature", "--drop"]),
        ("1,NA,0.5\nNA,1,NA\n0.5,NA,1", {}, ["'1'", "constant feature"]),
        ("a,b\n1,2\n3,2\n4,2", {"standardize": True}, ["constant", "'b'", "--drop"]),
        (",a,b\nx,1,2\ny,3,5\nTotal,4,7", {}, ["line 4", "total"]),
        (BODY, {"kind": "covariance"}, ["4 rows and 2 columns"]),
        ("a,b\n" + BODY, {"columns": ["c"]}, ["no column 'c'", "'a', 'b'"]),
        ("a,b\n" + BODY, {"drop": ["a", "b"]}, ["no column is left"]),
        (PLAIN, {"drop_rows": [0]}, ["covariance matrix", "use --drop"]),
        (BODY, {"drop_rows": ["x"]}, ["no row 'x'"]),
        (BODY, {"labels": "x"}, ["--labels", "no column 'x'"]),
        ("3,0\n0,-1", {"allow_indefinite": True, "drop_constant": True}, ["negative variance"]),
        ("-3,1\n1,-1", {"allow_indefinite": True}, ["no feature has a positive variance"]),
        (BODY, {"kind": "table"}, ["'covariance'"]),
        (BODY, {"ddof": 2}, ["0 or 1"]),
        (BODY, {"header": 0}, ["True, False"]),
        (BODY, {"delimiter": "ab"}, ["--delimiter"]),
        (BODY, {"encoding": "klingon"}, ["--encoding"]),
        (BODY, {"sheet": "x"}, ["--sheet does not apply"]),
        (bytes(range(256)), {}, ["neither text"]),
    ],
)
def test_refusals_name_the_cause(refusal, content, options, words):
    message = refusal(content, **options)
    assert [word for word in words if word not in message] == [], message


@pytest.mark.parametrize(
    ("content", "dialect", "rows"),
    [
        ("0.6\n0\n-0.8", {}, [["0.6"], [0], ["-0.8"]]),
        ("first component\n0.6\n-0.8", {}, [["0.6"], ["-0.8"]]),
        ("0.6 0 -0.8", {}, [["0.6", 0, "-0.8"]]),
        ("1,5\n2,25", {"decimal": ","}, [["1.5"], ["2.25"]]),
        ("1,234;2", {"decimal": ","}, [["1.234", 2]]),
        ("1,234;2", {"decimal": "."}, [[1234, 2]]),
        ("1,234;0,5", {}, [["1.234", "0.5"]]),
        ('"1,234","2,000.5"', {}, [[1234, "2000.5"]]),
        ("1.234;2.000,5;1\N{NO-BREAK SPACE}000", {}, [[1234, "2000.5", 1000]]),
        ("2019,2020\n1,2", {"header": False}, [[2019, 2020], [1, 2]]),
        ("2019,2020\n2001,1999", {}, [[2019, 2020], [2001, 1999]]),
    ],
)
def test_plain_tables(saved, content, dialect, rows):
    matrix = read_table(saved(content), Dialect(**dialect)).matrix
    assert (matrix.numerators * Fraction(1, matrix.denominator)).tolist() == [list(map(Fraction, row)) for row in rows]


def test_plain_table_keeps_names(saved):
    table = read_table(saved(",PC1\nash,0.6\nhue,-0.8\n"))
    assert (table.columns, table.rows, table.notes) == (("PC1",), ("ash", "hue"), ())


def test_choosing_features_of_a_covariance_matrix(read, entries):
    instance = read(LABELLED, columns=["c", "é"])
    assert instance.features == ("c", "é")
    assert entries(instance) == [[2, Fraction(5, 4)], [Fraction(5, 4), 4]]


@pytest.mark.parametrize("options", [{"drop_incomplete": True}, {"drop": ["b"]}])
def test_constant_features_can_be_left_out_of_a_correlation_matrix(read, entries, options):
    instance = read(",a,b,c\na,1,,0.5\nb,,,\nc,0.5,,1", **options)
    assert (instance.features, entries(instance)) == (("a", "c"), [[1, 0.5], [0.5, 1]])


def test_square_data_and_factors_need_their_kind(read, entries, textbook_covariance):
    assert entries(read("1,2\n4,3", kind="data", ddof=0)) == textbook_covariance([[1, 2], [4, 3]], ddof=0)
    factor = read("x,1,2\ny,4,3", kind="factor")
    assert (factor.features, entries(factor)) == (("x", "y"), [[5, 10], [10, 25]])


def test_unnamed_counter_is_kept_with_a_note(read):
    instance = read(beside("n,a,b", range(4)))
    assert instance.features == ("n", "a", "b") and "--labels 'n'" in instance.notes[0]


@pytest.mark.parametrize("path", ["missing.csv", ".", "a\0b"])
def test_unreadable_paths(path):
    with pytest.raises(InputError, match="cannot read"):
        Instance.read(path)


PIECES = [["", "+", "-"], ["", "0", "12"], ["", ".", ".", "..", ".-"], ["", "5", "0" * 20 + "7"]]
PIECES.append(["", "", "e3", "E-02", "e+1", "e", "e1.5", "e1e1", "e-"])


@settings(derandomize=True, deadline=None, max_examples=600)
@given(st.lists(st.tuples(*map(st.sampled_from, PIECES)).map("".join), max_size=2))
def test_numbers_agree_with_fractions(cells):
    cells = ["1.5", *cells, "-2e1"]
    try:
        expected = list(map(Fraction, cells))
    except ValueError:
        expected = None
    try:
        grid = text_grid(numbered_lines("\n".join(f"1,{cell}" for cell in cells)), Dialect(header=False, delimiter=","))
        matrix = rectangular_table(grid, Selection()).matrix
        found = [matrix.entry(row, 1) for row in range(len(cells))]
    except InputError:
        found = None
    assert found == expected
