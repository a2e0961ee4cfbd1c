"""Each message that suggests an option leads to the right value, on the command line and in Python."""

import re

import numpy as np
import pytest

import exactspca
from exactspca.advice import list_option, option, phrased
from exactspca.errors import InputError
from exactspca.problem.instance import Instance

BODY = "1.5,2\n3,-5.25\n7,4\n2,2\n"
DATA = np.linalg.eigvalsh(np.cov([[1.5, 3, 7, 2], [2, -5.25, 4, 2]]))[-1]
CORRELATIONS = ",a,b,c\na,1,.6,-.2\nb,.6,1,.1\nc,-.2,.1,1\n"


def rows(form):
    return "".join(form.format(*line.split(","), index=index) + "\n" for index, line in enumerate(BODY.split()))


# A file, the flags it is given, a part of its message, the flags that this suggests, and the value with them.
CASES = [
    ("2019,2020\n" + BODY, "", "pass --header or", "--header", DATA),
    ("0,1\n1.5,2.5\n3,4\n", "", "or --no-header", "--no-header", 4.5),
    ("a,7\n" + BODY, "", "pass --header if", "--header", DATA),
    ("1,2,3\n2,2,4\n4,0,4\n", "--kind data", "pass --header", "--header", 4),
    ('"1.5","2"\n' + BODY[6:], "", "pass --no-header", "--no-header", DATA),
    ("1,2\n", "--header --transpose", "pass --no-header", "--no-header -s 1", 0.5),
    ("x,y,z,w\n" + BODY, "", "--skip-lines 1", "--skip-lines 1", DATA),
    ("t,u\n" + rows("{},{},0"), "", "pass --skip-lines 1", "--skip-lines 1", DATA),
    ("a,b\n1,2\n3,5\n4,4\n\nNext\na,b\n" + BODY, "", "--skip-lines 5 reads it", "--skip-lines 5", DATA),
    (BODY.replace(",", ":"), "", "check --delimiter", "--delimiter :", DATA),
    ("a;b\n1,500;2\n3;-5,250\n7;4\n2;2\n", "", "--decimal ,", "--decimal ,", DATA),
    ("a;b\n1.5;2\n3;-5.25\n7;4\n2;2\n", "--decimal ,", "set --decimal", "--decimal .", DATA),
    ("x\n1,5\n3,5\n", "", "--decimal , for one", "--decimal , -s 1", 2),
    (("ж,b\n" + BODY).encode("cp1251"), "--encoding utf-8", "--encoding", "--encoding cp1251", DATA),
    ("a,b\nk.A.,1\n" + BODY, "--drop-incomplete", "pass --missing 'k.A.'", "--missing k.A.", DATA),
    ("a,b,c\n" + rows("{},{},{index}%"), "", "(--drop)", "--drop c", DATA),
    (",w,x,y,z,p\na,1.5,3,7,2,5%\nb,2,-5.25,4,2,6%\n", "--transpose", "(--drop)", "--drop p", DATA),
    ("a,b\n1,\n" + BODY, "", "pass --drop-incomplete to", "--drop-incomplete", DATA),
    ("a,b,c\n" + rows("{},{},"), "", "pass --drop-incomplete-features", "--drop-incomplete-features", DATA),
    ("a,b,c\n" + rows("{},{},"), "--drop-incomplete", "--drop-incomplete-features", "--drop-incomplete-features", DATA),
    ("1.5,3,7,2\n", "", "--transpose", "--transpose -s 1", 6.229167),
    ("1,2\n3,6\n", "", "pass --kind data", "--kind data", 10),
    ("1,2,0\n3,6,0\n5,NA,1\n", "", "--kind data with --drop-incomplete", "--kind data --drop-incomplete", 10),
    (BODY, "--kind covariance", "pass --kind data", "--kind data", DATA),
    ("1\n.6,1\n-.2,.1,1\n", "--kind data", "pass --kind covariance", "--kind covariance", 1.6),
    (CORRELATIONS + "Media,3,4,5\nDT,1,2,1\n", "", "pass --drop-rows 'Media,DT'", "--drop-rows Media,DT", 1.6),
    (",a,b,c\na,1,.6,\nb,.6,1,\nc,,,\n", "", "pass --drop-incomplete-features", "--drop-incomplete-features", 1.6),
    ("1,.6,0,0\n.6,1,0,0\n0,0,1,NA\n0,0,NA,1\n", "", "--drop-incomplete-features", "--drop-incomplete-features", 1.6),
    (",7,9\n7,10,6\n9,6,10\n", "", "pass --header", "--header", 16),
    ("1,2\n2,1\n", "", "pass --allow-indefinite", "--allow-indefinite", 3),
    ("3,0\n0,-1\n", "", "pass --allow-indefinite", "--allow-indefinite", 3),
    ("1,.6,0\n.6,1,0\n0,0,0\n", "--standardize", "(--drop-constant)", "--drop-constant", 1.6),
    ("n,a,b\n" + rows("{index},{},{}"), "", "pass --labels 'n'", "--labels n", DATA),
    (",a,b\nx,1,2\ny,3,6\nTotal,4,8\n", "", "or pass --allow-suspect", "--allow-suspect", 35 / 3),
    (",a,b\n" + rows("r{index},{},{}") + "Mean,9,1\n", "", "--drop-rows 'Mean'", "--drop-rows Mean", DATA),
    (",a,b\nx,1,0\ny,0,2\nSum,1,2\n", "--kind factor", "--drop-rows 'Sum'", "--drop-rows Sum", 4),
]


@pytest.mark.parametrize(("content", "flags", "words", "advice", "value"), CASES)
def test_advice_on_the_command_line(command, saved, content, flags, words, advice, value):
    arguments = "solve", saved(content), "-s", "2", *flags.split()
    assert words in command(*arguments)[2]
    code, output, errors = command(*arguments, *advice.split())
    assert code == 0, errors
    assert float(re.search(r"^value +(\S+)", output, re.MULTILINE)[1]) == pytest.approx(value)


@pytest.mark.parametrize(("content", "words"), [(case[0], case[2]) for case in CASES if not case[1]])
def test_python_is_never_told_of_flags(saved, content, words):
    try:
        message = " ".join(Instance.read(saved(content)).notes)
    except InputError as error:
        message = str(error)
        assert "--" not in repr(error)
    assert "--" not in message and phrased(words.strip("()")) in message


def followed(call, **names):
    """What the call in a refusal's advice gives, with `table` as its first argument."""
    with pytest.raises(InputError) as caught:
        call(names["table"])
    advice = re.search(r"call (Instance\.\w+)(?: with (.*?))?(?:, or | to |$)", str(caught.value))
    return eval(f"{advice[1]}(table, {advice[2] or ''})", {"Instance": Instance, **names})


def test_advice_for_tables_in_memory_names_the_function():
    def solve(matrix):
        return exactspca.solve(matrix, 1)

    assert followed(solve, table=[[1, 2], [3, 6]]).description.startswith("data table, 2 samples")
    assert followed(solve, table=[[1, 2, 0], [3, 6, 0], [5, None, 1]]).description.startswith("data table, 2 samples")
    assert "is indefinite" in followed(solve, table=[[1, 2], [2, 1]]).notes[0]
    assert followed(solve, table=[[1, 0, None], [0, 2, None], [None] * 3]).features == ("0", "1")
    assert followed(Instance.from_factor, table=[[1, 0], [None, 2], [1, 1]]).features == ("0", "2")
    assert "2 samples" in followed(Instance.from_data, table=[[1, 0], [None, 2], [2, 1]]).description


def test_advice_for_a_data_frame(entries):
    values = np.random.default_rng(0).normal(size=(9, 3))
    frame = pytest.importorskip("pandas").DataFrame(values, columns=list("abc"))
    frame.insert(0, "patient's no", range(501, 510))
    frame.loc[[0, 1], "b"] = -999
    assert entries(followed(Instance.from_data, table=frame)) == entries(Instance.from_data(values[2:]))


@pytest.mark.parametrize(
    ("message", "in_python"),
    [
        ("pass --skip-lines 3, or check --delimiter", "pass skip_lines=3, or check delimiter="),
        ("pass --decimal . or --decimal ,", "pass decimal='.' or decimal=','"),
        ("the options -s, -d and --disjoint", "the options sparsity=, components= and disjoint=True"),
        ("MATLAB's '--drop' and \"it's -s\" stay, as does a/--b (--drop)", None),
        (list_option("--drop-rows", ["-x", 'a,"b"', "it's"]), """drop_rows=['-x', 'a,"b"', "it's"]"""),
        (option("--labels", "\x1b[2J"), "labels="),
    ],
)
def test_flags_become_keywords(message, in_python):
    assert phrased(message) == (in_python or message.replace("(--drop)", "(drop=)"))
