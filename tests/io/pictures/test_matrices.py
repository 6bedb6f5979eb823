import numpy as np
import pytest

import bnp
from bnp.io.pictures.style import colour


def test_a_large_matrix_shows_its_largest_bicliques_by_their_names():
    cells = np.zeros((900, 400), int)
    for number, height in enumerate([500, *range(20, 1, -1)]):
        cells[899 - cells.any(axis=1).sum() - np.arange(height), 3 * number : 3 * number + 3] = 1
    result = bnp.solve(cells, "bc")
    (axes,) = result.plot().axes
    sizes = {f"B{at}": len(b.rows) for at, b in enumerate(result.bicliques, 1)}
    assert [text.get_text() for text in axes.texts] == sorted(sizes, key=sizes.get)[:-13:-1]
    assert "12 largest of 20 bicliques hold 93.8% of the ones" in axes.get_title()
    pixels = axes.images[0].get_array()
    shares = [np.isclose(pixels, colour(number)).all(axis=2).mean() for number in range(12)]
    assert min(shares) > 0.002


@pytest.mark.parametrize("cells", [[[1]], [[0]], np.zeros((40, 2)), np.ones((1, 50))])
def test_a_title_is_never_clipped(cells, tmp_path):
    path = tmp_path / f"{'long' * 20}.npy"
    np.save(path, cells)
    figure = bnp.solve(path, "bc").plot()
    figure.draw_without_rendering()
    box = figure.axes[0].title.get_window_extent()
    assert 0 <= box.x0 < box.x1 <= figure.bbox.x1 and box.y1 <= figure.bbox.y1
