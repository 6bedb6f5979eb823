import pandas as pd
import pytest

import bnp
from tests.exports.programs import ODD_COLS, ODD_ROWS, outside
from tests.oracles import DOMINO

ODD = pd.DataFrame(DOMINO, ODD_ROWS, ODD_COLS)


def latex_of(source, folder):
    return bnp.export(source, folder / "result.tex")[0].read_text("ascii")


def test_one_result_has_its_matrix_its_solution_and_its_dual(tmp_path):
    text = latex_of(bnp.solve(ODD), tmp_path)
    assert r"$\mathrm{bp}_f = 5/2$" in text and text.count(r"\item") == 5
    assert "& 1 & 1 & 0 \\\\" in text and "& $1/2$ & $-1/2$ & $1/2$ \\\\" in text
    assert r"a\&b\_c\#1\$\%" in text and r"\input" not in text


def test_powers_and_batches_are_tables(tmp_path):
    text = latex_of(bnp.powers("domino", 3), tmp_path)
    assert "3 & $2059/149$ & $2.399699$ \\\\" in text and "[2.244459, 2.399699]" in text
    stopped = bnp.solve("domino", power=4, time_limit=0)
    text = latex_of([bnp.solve("petersen", "bp"), stopped], tmp_path)
    assert r"petersen & $10 \times 10$ & $\mathrm{bp}$ & $6$" in text
    assert f"$[{stopped.lower}, {stopped.upper}]$" in text


def test_a_large_result_is_refused(tmp_path):
    with pytest.raises(bnp.InputError, match="101 x 101 matrix and 101 bicliques.*dual"):
        latex_of(bnp.solve("identity:101"), tmp_path)


@pytest.mark.slow
def test_it_compiles(tmp_path):
    sources = [
        bnp.solve(ODD),
        bnp.solve(ODD, cost="5,1/2,0", max_per_col=1),
        bnp.solve("petersen", "bc_f"),
        bnp.solve("random:16:16:0.6"),
        bnp.solve([[0]], "bp"),
        bnp.approximate(ODD, 1),
        bnp.powers("domino", 5),
        [bnp.solve(ODD, "bc", cost="size"), bnp.approximate(ODD, 1, undercover=True)],
    ]
    for number, source in enumerate(sources):
        bnp.export(source, tmp_path / f"r{number}.tex")
    inputs = "".join(f"\\input{{r{number}}}\n" for number in range(len(sources)))
    paper = f"\\documentclass{{article}}\\begin{{document}}\n{inputs}\\end{{document}}\n"
    (tmp_path / "paper.tex").write_text(paper)
    done = outside("pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper", cwd=tmp_path)
    assert done.returncode == 0, done.stdout
