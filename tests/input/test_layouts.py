"""The layouts of genomics, finance and statistics programs."""

from fractions import Fraction

import pytest

SAMPLES = [["1.5", 2, 1], [3, "-5.25", 0], [7, 4, 1], [2, 2, 5]]
GENES = "g1\t{}1.5\t3\t7\t2\ng2\t{}2\t-5.25\t4\t2\n7157\t{}1\t0\t1\t5\n"
PLAIN_GENES = GENES.format("", "", "")
GCT = "#1.2\n3\t4\nName\tDescription\ts1\ts2\ts3\ts4\n" + GENES
GEO = '!Series_title\t"x"\n!series_matrix_table_begin\n"ID_REF"\t"GSM1"\t"GSM2"\t"GSM3"\t"GSM4"\n'
GEO_END = "!series_matrix_table_end\n"
EXPRESSION = {
    "GCT without descriptions": GCT.format("\t", "na\t", "\t"),
    "GCT with numeric descriptions": GCT.format("1\t", "2\t", "3\t"),
    "GCT saved by a spreadsheet": GCT.format("a\t", "b\t", "c\t").replace("\n", "\t\t\r\n").replace("\t", ";"),
    "GCT 1.3": "#1.3\n3\t4\t2\t1\nid\tsymbol\tentrez\ts1\ts2\ts3\ts4\ndose\tna\tna\t10\t20\t30\t40\n"
    + GENES.format("A\t11\t", "B\t12\t", "C\t13\t"),
    "series matrix": GEO + PLAIN_GENES + GEO_END,
    "GEO data set": "^DATASET = GDS0\n#GSM1 = first\n!dataset_table_begin\nID_REF\tGene ID\tGSM1\tGSM2\tGSM3\tGSM4\n"
    + GENES.format("5\t", "\t", "6\t")
    + "!dataset_table_end\n",
}


@pytest.mark.parametrize("form", EXPRESSION)
def test_expression_files(read, entries, textbook_covariance, form):
    instance = read(EXPRESSION[form])
    assert (instance.features, entries(instance)) == (("g1", "g2", "7157"), textbook_covariance(SAMPLES))


def test_a_square_expression_table_is_data(read):
    assert "3 samples in rows × 3 features" in read(EXPRESSION["series matrix"], drop="GSM4").description


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (GCT.format("a\t", "b\t", "c\t").replace("3\t4", "5\t4", 1), "declares 5 genes and 4 samples"),
        (GCT.format("a\t", "", "c\t"), "line 5 has 5 cells but line 3 has 6"),
        (GEO + PLAIN_GENES, "cut short"),
        (GEO + GEO_END, "lists no values"),
        ((GEO + PLAIN_GENES + GEO_END) * 2, "several tables"),
        ("a,b,c\n", "only a header"),
        ("g,v,a,b\nx,a,1,.5\nx,b,.5,1\ny,a,1,.2\ny,b,.2,1\n", "several correlation matrices"),
    ],
)
def test_refusals(refusal, content, words):
    assert words in refusal(content)


@pytest.mark.parametrize("index_name", [None, "Tag"])
@pytest.mark.parametrize(
    ("columns", "features"),
    [
        ([("Close", "A"), ("Close", "B"), ("Close", "C")], ("A", "B", "C")),
        ([("Close", "A"), ("Close", "B"), ("Open", "A")], ("Close A", "Close B", "Open A")),
        ([("x", 2019), ("x", 2020), ("y", 2019)], ("x 2019", "x 2020", "y 2019")),
        ([("p", "u", "A"), ("p", "u", "B"), ("p", "v", "A")], ("u A", "u B", "v A")),
    ],
)
def test_headers_of_several_levels(read, entries, textbook_covariance, tmp_path, columns, features, index_name):
    pandas = pytest.importorskip("pandas")
    index = pandas.date_range("2021", periods=4, name=index_name)
    frame = pandas.DataFrame(SAMPLES, index, pandas.MultiIndex.from_tuples(columns)).astype(float)
    instance = read(frame.to_csv())
    assert (instance.features, entries(instance)) == (features, textbook_covariance(SAMPLES))
    pytest.importorskip("openpyxl")
    frame.to_excel(tmp_path / "book.xlsx")
    instance = read((tmp_path / "book.xlsx").read_bytes())
    assert (instance.features, entries(instance)) == (features, textbook_covariance(SAMPLES))


def lines(*starts):
    return "".join(f"{start}{','.join(map(str, row))}\n" for start, row in zip(starts, SAMPLES))


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("a,b,c\ncm,kg,s\n" + lines(*[""] * 4), "left out as text: line 2"),
        ("name,a,b,c\n" + lines(*[","] * 4), "('name') is empty"),
        ("id,about,a,b,c\n" + lines("w,,", "x,NA,", "y,,", "z,,"), "('about') is empty"),
        ("Monthly\n,a,b,c\n" + lines(*(f"20200{m}," for m in "1234")) + "\nAnnual\n,a,b,c\n2020,1,2,3\n", "-lines 7"),
    ],
)
def test_what_surrounds_a_data_table(read, entries, textbook_covariance, content, note):
    instance = read(content)
    assert (instance.features, entries(instance)) == (("a", "b", "c"), textbook_covariance(SAMPLES))
    assert note in " ".join(instance.notes)


def test_a_first_sample_of_gaps_is_no_part_of_the_header(refusal):
    assert "--drop-incomplete" in refusal("Date,a,b,c\n2020-01,,,\n" + lines(*(f"2020-0{m}," for m in "2345")))


CORRELATIONS = {
    "rows in another order": ",a,b,long name\nb,.6,1,.1\nlong name,-.2,.1,1\na,1,.6,-.2\n",
    "labels that R has changed": ",a,b,long name\nB,.6,1,.1\nlong.name,-.2,.1,1\nA,1,.6,-.2\n",
    "labels on the right": "a,b,long name,name\n.6,1,.1,b\n-.2,.1,1,long name\n1,.6,-.2,a\n",
    "corrr, shaved": "term,a,b,long name\na,NA,NA,NA\nb,.6,NA,NA\nlong name,-.2,.1,NA\n",
    "corrr, upper triangle": "term,a,b,long name\na,NA,.6,-.2\nb,NA,NA,.1\nlong name,NA,NA,NA\n",
    "R, wrapped": '  a b\na 1 .6\nb .6 1\n"long name" -.2 .1\n  "long name"\na -.2\nb .1\n"long name" 1\n',
    "Hmisc": 'a b "long name"\na 1 .6 -.2\nb .6 1 .1\n"long name" -.2 .1 1\n\nn= 50\n\nP\na b "long name"\n'
    'a 0.001 0.2\nb 0.001 0.4\n"long name" 0.2 0.4\n',
    "SPSS, bivariate, in German": "Korrelationen\n;;a;b;long name\n"
    "a;Korrelation nach Pearson;1;,600**;-,200\n;Signifikanz (2-seitig);;<,001;,164\n;N;50;50;50\n"
    "b;Korrelation nach Pearson;,600**;1;,100\n;Signifikanz (2-seitig);<,001;;,490\n;N;50;50;50\n"
    "long name;Korrelation nach Pearson;-,200;,100;1\n;Signifikanz (2-seitig);,164;,490;\n;N;50;50;50\n"
    "**. Die Korrelation ist auf dem Niveau von 0,01 (2-seitig) signifikant.\n",
    "SPSS, lower triangle": ",,,a,b,long name\nrho,a,r,--,,\n,,N,50,,\n,b,r,.600**,--,\n,,N,50,50,\n"
    ",long name,r,-.200,.100,--\n,,N,50,50,50\n",
    "SAS": "_TYPE_,_NAME_,a,b,long name\nMEAN,,3,4,5\nN,,50,50,50\nCORR,a,1,.6,-.2\nCORR,b,.6,1,.1\n"
    "CORR,long name,-.2,.1,1\n",
    "stars": ",a,b,long name\na,1,,\nb,.6***,1,\nlong name,-.2*,.1,1\n",
}
MATRIX = [list(map(Fraction, row.split())) for row in ("1 .6 -.2", ".6 1 .1", "-.2 .1 1")]


@pytest.mark.parametrize("form", CORRELATIONS)
def test_correlation_tables(read, entries, form):
    instance = read(CORRELATIONS[form])
    assert (instance.features, entries(instance)) == (("a", "b", "long name"), MATRIX)
    assert instance.notes


def test_statas_blocks_with_significance_levels(read, entries):
    instance = read(""". pwcorr a b displacement, sig star(.05)

             |        a        b
-------------+------------------
           a |   1.0000
             |
           b |   0.6000*  1.0000
             |   0.0000
displacement |  -0.2000   0.1000
             |   0.1640   0.4900

             | displa~t
-------------+---------
displacement |   1.0000
""")
    assert (instance.features, entries(instance)) == (("a", "b", "displacement"), MATRIX)


def test_pandas_printed_in_blocks(read, entries):
    pandas = pytest.importorskip("pandas")
    names = ["first_feature", "second_feature", "third_feature"]
    printed = pandas.DataFrame(MATRIX, names, names).astype(float).to_string(line_width=50)
    assert "\\" in printed and entries(read(printed)) == MATRIX
