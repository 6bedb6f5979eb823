"""Results as LaTeX to `\\input`, with no package: one result in full, or several as a table."""

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

import numpy as np

from bnp.exports.dual import dual_of
from bnp.exports.latex_text import as_latex
from bnp.exports.reading import reading, unlimited
from bnp.model.answer import (
    Answer,
    ApproximateAnswer,
    Record,
    ValueAnswer,
    answer_of,
    decimal,
    name_of,
)
from bnp.model.exceptions import InputError
from bnp.model.messages import option
from bnp.verify.basics import ZERO, Factor, multiplied_out

MAX_LINES, MAX_BICLIQUES, MAX_RECORDS = 100, 2000, 2000
_SHORT_NUMBER = 10**5  # a numerator or denominator that fits a table
_DIGITS_A_LINE, _RECORDS_A_TABLE = 30, 40


def latex_file(records: Sequence[Record]) -> bytes:
    if len(records) > MAX_RECORDS:
        raise InputError(
            f"the table would have {len(records):,} lines, and the limit is {MAX_RECORDS:,}; "
            f"{option('--record')} N takes one result"
        )
    answers = []
    for record in records:
        with reading(record):
            answers.append(answer_of(record))
    if all("asymptotic" in record for record in records) and len(records) > 1:
        blocks: Iterable[str] = _powers([a for a in answers if isinstance(a, ValueAnswer)])
    else:
        blocks = _several(answers) if len(records) > 1 else _in_full(records[0], answers[0])
    return (
        "% Written by bnp export, which checks no claim.\n" + "\n\n".join(blocks) + "\n"
    ).encode()


def _tabular(columns: str, heading: Sequence[str], lines: Iterable[Sequence[str]]) -> str:
    body = "".join(" & ".join(line) + " \\\\\n" for line in lines)
    head = " & ".join(heading) + " \\\\\n\\hline\n"
    table = f"\\begin{{tabular}}{{{columns}}}\n{head}{body}\\end{{tabular}}"
    return f"\\begin{{center}}\n{table}\n\\end{{center}}"


def _exact(number: Fraction) -> str:
    """In math mode. A long one may break across lines."""
    text = str(number)
    chunks = (text[at : at + _DIGITS_A_LINE] for at in range(0, len(text), _DIGITS_A_LINE))
    return "\\allowbreak ".join(chunks)


def _is_short(number: Fraction) -> bool:
    return number.denominator == 1 or max(abs(number.numerator), number.denominator) < _SHORT_NUMBER


def _bounds(answer: Answer) -> str:
    """Rounded outward, unless they are short."""
    lower, upper = answer.lower, answer.upper
    if lower == upper:
        return str(upper) if _is_short(upper) else f"{decimal(upper, 'down')}\\ldots"
    least = str(lower) if _is_short(lower) else decimal(lower, "down")
    return f"[{least}, {upper if _is_short(upper) else decimal(upper, 'up')}]"


def _symbol(answer: Answer) -> str:
    name = answer.quantity if isinstance(answer, ValueAnswer) else "error"
    return f"\\mathrm{{{name.removesuffix('_f')}}}" + "_f" * name.endswith("_f")


def _subject(answer: Answer) -> str:
    if isinstance(answer, ApproximateAnswer):
        kind = "undercover of rank" if answer.problem == "undercover" else "rank"
        cost = f", a covered zero at {answer.zero_cost}" * (answer.zero_cost != 1)
        least = f", at least ${answer.min_rows} \\times {answer.min_cols}$"
        has_least = (answer.min_rows, answer.min_cols) != (1, 1)
        return f"{as_latex(answer.instance)}, {kind} {answer.rank}{cost}{least * has_least}"
    assert isinstance(answer, ValueAnswer)
    return as_latex(answer.instance) + f", {answer.question}" * (answer.cost is not None)


def _several(answers: Sequence[Answer]) -> Iterator[str]:
    for first in range(0, len(answers), _RECORDS_A_TABLE):
        lines = (
            [
                _subject(a),
                f"${a.shape[0]} \\times {a.shape[1]}$",
                f"${_symbol(a)}$",
                f"${_bounds(a)}$",
            ]
            for a in answers[first : first + _RECORDS_A_TABLE]
        )
        yield _tabular("lllr", ["instance", "size", "", "value"], lines)


def _powers(answers: Sequence[ValueAnswer]) -> Iterator[str]:
    def line(answer: ValueAnswer) -> list[str]:
        power, is_optimal = answer.power or 1, answer.status == "optimal"
        root = math.exp(
            (math.log(answer.upper.numerator or 1) - math.log(answer.upper.denominator)) / power
        )
        root = root if answer.upper else 0
        shown = f"{root:.6f}" if is_optimal else f"\\le {decimal(Fraction(root), 'up')}"
        return [str(power), f"${_bounds(answer)}$", f"${shown}$"]

    first, last = answers[0], answers[-1]
    yield f"The Kronecker powers of {as_latex(first.instance)}:"
    yield _tabular("rrr", ["$k$", f"${_symbol(first)}$", "$k$-th root"], map(line, answers))
    lower, upper = last.asymptotic or (Fraction(0), last.upper)
    yield f"The limit of the roots lies in $[{decimal(lower, 'down')}, {decimal(upper, 'up')}]$."
    for answer in answers:
        if answer.status == "optimal" and not _is_short(answer.upper):
            yield f"For $k = {answer.power}$ the value is ${_exact(answer.upper)}$."


def _in_full(record: Record, answer: Answer) -> Iterator[str]:
    (height, width), count = answer.shape, len(answer.bicliques)
    if max(height, width) > MAX_LINES or count > MAX_BICLIQUES:
        raise InputError(
            f"the LaTeX would show a {height:,} x {width:,} matrix and {count:,} bicliques, and "
            f"the limits are {MAX_LINES} lines a side and {MAX_BICLIQUES:,}; "
            f"`bnp solve` lists them as CSV with {option('--members')} and {option('--dual')}"
        )
    with reading(record) as factors:
        matrix = multiplied_out(factors, unlimited()) if len(factors) > 1 else factors[0]
        names = [
            [as_latex(name) for name in labels or map(str, range(size))]
            for labels, size in zip((answer.row_labels, answer.col_labels), answer.shape)
        ]
        if answer.lower == answer.upper:
            claim = f"{_symbol(answer)} = {_exact(answer.upper)}"
        else:
            claim = f"{_exact(answer.lower)} \\le {_symbol(answer)} \\le {_exact(answer.upper)}"
        yield f"For {_subject(answer)}, ${claim}$."
        cells = matrix.dense(unlimited())
        marks = np.select([cells == ZERO, cells >= 0], ["0", "1"], "$*$").tolist()
        what = "The graph's adjacency matrix" if matrix.is_graph else "The matrix"
        yield what + ", with $*$ for a free cell" * bool(len(matrix.free)) + ":"
        yield _grid(names, marks)
        yield from _solution(answer, names)
    if answer.problem.endswith("_f"):
        yield from _dual(record, answer, matrix, names)


def _grid(names: Sequence[Sequence[str]], cells: Sequence[Sequence[str]]) -> str:
    lines = ([name, *line] for name, line in zip(names[0], cells))
    table = _tabular("r|" + "c" * len(names[1]), ["", *names[1]], lines)
    return f"{{\\setlength{{\\tabcolsep}}{{2pt}}\\small\n{table}}}"


def _solution(answer: Answer, names: Sequence[Sequence[str]]) -> Iterator[str]:
    if not answer.bicliques:
        return
    has_weights, items = answer.problem.endswith("_f"), []
    for position, biclique in enumerate(answer.bicliques):
        rows, cols = (
            ", ".join(own[line] for line in side)
            for own, side in zip(names, (biclique.rows, biclique.cols))
        )
        weight = f", with the weight ${_exact(biclique.weight)}$" * has_weights
        label = as_latex(name_of(biclique, position))
        items.append(f"\\item[{{{label}}}] \\{{{rows}\\}} $\\times$ \\{{{cols}\\}}{weight}\n")
    averaged = ", each spread evenly over its orbit under the symmetry group"
    yield f"The bicliques{averaged * getattr(answer, 'averaged', False)}:"
    yield f"\\begin{{description}}\\raggedright\n{''.join(items)}\\end{{description}}"


def _dual(
    record: Record, answer: Answer, matrix: Factor, names: Sequence[Sequence[str]]
) -> Iterator[str]:
    dual = dual_of(record)
    long = {value: None for value in dual.values() if not _is_short(value)}
    symbols = {value: f"y_{{{number}}}" for number, value in enumerate(long, 1)}
    cells, caps = np.full(matrix.shape, "", object), []
    for (row, col), value in dual.items():
        shown = f"${symbols.get(value, value)}$"
        if row is not None and col is not None:
            cells[row, col] = shown
        else:
            caps.append(f"{names[1][col or 0] if row is None else names[0][row]} has {shown}")
    limit = "1" if record.get("cost") is None else "it costs"
    if caps:
        cap = record.get("max_per_row") or record["max_per_col"]
        limit += f", once the values of its capped lines, divided by {cap}, are added to its weight"
    edges = " (of each edge, above the diagonal)" * matrix.is_graph
    yield f"The dual values{edges} add up to the lower bound. No biclique weighs more than {limit}:"
    yield _grid(names, cells.tolist())
    if caps:
        yield f"Of the capped lines, {'; '.join(caps)}."
    for value, symbol in symbols.items():
        yield f"\\noindent ${symbol} = {_exact(value)}$"
