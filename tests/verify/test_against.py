"""Whether a record is about the reader's own matrix."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bnp
from tests.oracles import DOMINO, kron, matrices


def as_input(cells):
    return np.where(cells == 2, np.nan, cells)


@given(matrices(4, free=True, least=2), st.data())
@settings(max_examples=30)
def test_any_changed_cell_is_found(cells, data):
    result = bnp.solve(as_input(cells), "bc", missing="free")
    assert result.verify(against=as_input(cells), missing="free")
    row, col = (data.draw(st.integers(0, size - 1)) for size in cells.shape)
    cells[row, col] = (cells[row, col] + data.draw(st.integers(1, 2))) % 3
    (fault,) = result.verify(against=as_input(cells), missing="free").faults
    assert f"row {row}, col {col}" in fault


def test_a_product_is_compared_cell_by_cell():
    result = bnp.solve("domino", "bc", times="crown:3")
    assert result.verify(against="domino", times="crown:3")
    assert result.verify(against=kron(DOMINO, 1 - np.eye(3, dtype=int)))
    assert result.verify(against="crown:3", times="domino").faults
    assert result.verify(against="domino").faults


def test_a_graph_is_not_its_adjacency_matrix():
    assert bnp.solve("complete:4", "bp").verify(against="complete:4")
    assert bnp.solve("complete:4", "bp").verify(against="crown:4").faults
    assert bnp.solve("crown:4", "bp").verify(against="complete:4").faults


def test_lines_with_names_go_by_their_names():
    frame = pd.DataFrame([[1, 1, 0], [0, 1, 1]], ["ada", "ben"], ["mail", "wiki", "vpn"])
    result = bnp.solve(frame, "bc")
    assert "in another order" in str(result.verify(against=frame.iloc[::-1, [1, 2, 0]]))
    assert result.verify(against=frame.iloc[::-1]) and result.verify(against=frame.to_numpy())
    assert result.verify(against=frame.set_axis(["ben", "ada"])).faults
    assert result.verify(against=frame.set_axis(["ada", "cy"])).faults


def test_the_command_ties_tables_and_batches_to_their_input(cli, tmp_path):
    cli("powers", "domino", "--up-to", 2, "--output", "table")
    assert "it is domino to the power 2" in cli("verify", "table", "--against", "domino").stdout
    cli("verify", "table", "--against", "crown:3", status=1)
    (tmp_path / "two.g6").write_text("Bw\nC~\n")
    (tmp_path / "swapped.g6").write_text("C~\nBw\n")
    cli("solve", "two.g6", "--problem", "bc", "--output", "batch")
    cli("verify", "batch", "--against", "two.g6")
    cli("verify", "batch", "--against", "swapped.g6", status=1)
    assert "no such file" in cli("verify", "batch", "--against", "absent.csv", status=2).stderr
    assert "needs --against" in cli("verify", "batch", "--graph", status=2).stderr


def test_reading_keywords_need_something_to_read():
    with pytest.raises(bnp.InputError, match="needs against"):
        bnp.solve("domino").verify(power=2)


def test_a_line_of_a_table_of_powers_goes_by_names_too():
    frame = pd.DataFrame([[1, 1, 0], [1, 1, 1], [0, 0, 1]], list("abc"), list("xyz"))
    square = bnp.powers(frame, 2, "bp")[1]
    assert square.verify(against=frame.iloc[::-1]) and square.verify(against=kron(frame, frame))
    assert square.verify(against=frame.set_axis(list("cba"))).faults


def test_equal_names_in_another_order_are_not_called_false():
    frame = pd.DataFrame([[1, 0], [1, 1], [0, 1]], list("aac"), list("xy"))
    with pytest.warns(bnp.ReadingWarning):
        verdict = bnp.solve(frame, "bc").verify(against=frame.iloc[[2, 0, 1]])
    assert verdict.unchecked and not verdict.faults
