import sys
from xml.etree import ElementTree

import numpy as np
import pytest

from exactspca import Instance, path, solve
from exactspca.cli import main
from tests.support import WINE, gaussian_factor

matplotlib = pytest.importorskip("matplotlib")
plots = pytest.importorskip("exactspca.reports.plots")
pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
COMMANDS = pytest.mark.parametrize("command", ["solve", "path"])


@pytest.fixture(scope="module")
def wine():
    return Instance.read(WINE, standardize=True)


def row_names(axes):
    return [label.get_text() for label in axes.get_yticklabels()]


@pytest.mark.parametrize(
    ("command", "name", "magic"),
    [("solve", "a.PNG", b"\x89PNG"), ("path", "a.pdf", b"%PDF"), ("path", "a.svg", b"<?xml")],
)
def test_the_name_chooses_the_format(command, name, magic, tmp_path):
    assert main([command, str(WINE), "-s", "3", "--plot", str(tmp_path / name)]) == 0
    assert [file.read_bytes()[: len(magic)] for file in tmp_path.iterdir()] == [magic]


@COMMANDS
@pytest.mark.parametrize(
    ("name", "cause"),
    [("a.bmp", ".png, .svg or .pdf"), ("no/a.png", "cannot write"), ("in.svg", "overwrite"), ("a.png", '".[plot]"')],
)
def test_an_impossible_plot_is_refused_before_the_search(command, name, cause, tmp_path, monkeypatch, capsys):
    (tmp_path / "in.svg").write_text("2,1\n1,2\n")
    monkeypatch.delattr(f"exactspca.solver.{command}.run")
    if name == "a.png":
        monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert main([command, str(tmp_path / "in.svg"), "-s", "1", "--plot", str(tmp_path / name)]) == 2
    assert cause in capsys.readouterr().err


@COMMANDS
def test_names_stay_text(command, tmp_path):
    names = ["$x^$", r"$\alpha$ \$", "<b>&", "bell\a", "\N{CJK UNIFIED IDEOGRAPH-6F22}", "w" * 500]
    rows = [names, *np.random.RandomState(0).randint(9, size=(8, 6)).astype(str)]
    (tmp_path / "in.csv").write_text("\n".join(map(",".join, rows)), encoding="utf-8")
    with matplotlib.rc_context({"svg.fonttype": "none", "font.family": "DejaVu Sans"}):
        assert main([command, str(tmp_path / "in.csv"), "-s", "6", "--plot", str(tmp_path / "a.svg")]) == 0
    shown = set(ElementTree.parse(tmp_path / "a.svg").getroot().itertext())
    assert {*names[:3], r"bell\x07", "feature 4", "w" * 16 + "…" + "w" * 15} <= shown


@pytest.mark.parametrize("disjoint", [False, True])
def test_each_bar_is_the_loading_of_its_name(wine, disjoint):
    result = solve(wine, 3, 2, disjoint=disjoint)
    panels = plots.loadings_figure(result).axes
    rows = [wine.features.index(name) for name in row_names(panels[0])]
    assert sorted(rows) == sorted(sum(result.supports, ()))
    assert [[bar.get_width() for bar in axes.patches] for axes in panels] == result.loadings[:, rows].tolist()


def test_many_components_become_a_heat_map(wine):
    result = solve(wine, 12, 6)
    axes = plots.loadings_figure(result).axes[0]
    rows = [wine.features.index(name) for name in row_names(axes)]
    assert np.array_equal(axes.collections[0].get_array(), result.loadings[:, rows].T)


def test_the_path_shows_its_members_and_gaps(wine):
    results = [*path(wine, [2, 3], 2), *path(wine, [6], 2, time_limit=0)]
    curve, members, _ = plots.path_figure(results).axes
    assert curve.lines[0].get_ydata() == pytest.approx([float(result.value) / 13 for result in results])
    ((bottom, top),) = curve.collections[0].get_segments()
    assert [*bottom, *top] == pytest.approx([2, float(results[2].value) / 13, 2, results[2].upper_bound / 13])
    for result, hidden in zip(results, members.collections[0].get_array().mask.T):
        assert set(np.array(row_names(members))[~hidden]) == set(result.features[0])


def test_a_thousand_features_fit_on_a_page():
    results = path(Instance.from_factor(gaussian_factor(1100, 1)), [10, 1000])
    for figure, panel in ((plots.loadings_figure(results[-1]), 0), (plots.path_figure(results), 1)):
        figure.draw_without_rendering()
        boxes = [label.get_window_extent() for label in figure.axes[panel].get_yticklabels()]
        assert len(boxes) >= 20 and max(figure.get_size_inches()) < 14
        assert not any(upper.overlaps(lower) for upper, lower in zip(boxes, boxes[1:]))


def test_a_zero_matrix_can_be_drawn():
    figure = plots.path_figure(path([[0, 0], [0, 0]]))
    figure.draw_without_rendering()
    assert figure.axes[0].get_ylim() == (0, 1)
