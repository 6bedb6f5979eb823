"""Formats that bnp knows and does not read. Each is refused by name, with a way to convert it."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from bnp.model.exceptions import InputError


class _Format(NamedTuple):
    name: str
    sign: str  # a pattern that matches at its start
    way: str


def _by_pandas(call: str, index: bool = True) -> str:
    arguments = "'out.csv'" if index else "'out.csv', index=False"
    return f'convert it with python -c "import pandas; pandas.{call}.to_csv({arguments})"'


_AS_SHEET = "save it as .xlsx or .csv"
_AS_CSV = "export the table as CSV"
_BINARY = (
    _Format("Parquet", "PAR1.*\0", _by_pandas("read_parquet('FILE')")),
    _Format("Arrow (Feather)", "ARROW1\0|FEA1\0", _by_pandas("read_feather('FILE')")),
    _Format("ORC", "ORC[\0-\x08\x11]|ORC\n[\0-\x08]", _by_pandas("read_orc('FILE')")),
    _Format("Avro", "Obj\x01", _AS_CSV),
    _Format("old Excel (.xls)", "\xd0\xcf\x11\xe0", _AS_SHEET),
    _Format("SQLite", "SQLite format 3\0", "use sqlite3 -header -csv FILE 'SELECT ...' > out.csv"),
    _Format("DuckDB", ".{8}DUCK.\0", "use duckdb -csv FILE 'SELECT ...' > out.csv"),
    _Format("Access", "\0\x01\0\0Standard (Jet|ACE) DB", _AS_CSV),
    _Format("HDF5", "\x89HDF", "save the array with numpy.save"),
    _Format("Python pickle", "\x80[\x02-\x05]", "load it in Python, and give bnp the object"),
    _Format("R data", "RD[XA][23]\n|X\n\0\0\0", "save the table with write.csv in R"),
    _Format("Stata", "<stata_dta>", _by_pandas("read_stata('FILE')", index=False)),
    _Format("SPSS", r"\$FL[23]@", _by_pandas("read_spss('FILE')", index=False)),
    _Format("SAS", "\0{12}\xc2\xea\x81\x60", _by_pandas("read_sas('FILE')", index=False)),
    _Format("PDF", r"%PDF-\d", _AS_CSV + " from the program that made it"),
    _Format("image (PNG, JPEG, GIF)", "\x89PNG|\xff\xd8\xff|GIF8[79]a.*\0", _AS_CSV),
    _Format("tar", ".{257}ustar[\0 ]", "unpack it with tar -xf FILE"),
    _Format("Zstandard", "[(]\xb5/\xfd", "unpack it with zstd -d FILE"),
    _Format("7-Zip", "7z\xbc\xaf", "unpack it with 7z x FILE"),
    _Format("RAR", "Rar!\x1a", "unpack it with unrar x FILE"),
)
# These are zip archives, and their sign is the name of a member.
_ZIPPED = (
    _Format("OpenDocument (.ods)", r"content\.xml", _AS_SHEET),
    _Format("binary Excel (.xlsb)", r"xl/workbook\.bin", _AS_SHEET),
    _Format("Numbers", r"Index/Document\.iwa", _AS_SHEET),
    _Format("Word", r"word/document\.xml", "copy the table into a sheet, and " + _AS_SHEET),
)
_COMMENTS = r"(?:[ \t]*(?:(?:#|%|//|--)[^\n]*)?\n)*+[ \t]*"
_TEXT = (
    _Format(
        "ARFF",
        r"@relation\s",
        "convert it with Weka: java weka.core.converters.CSVSaver -i FILE -o out.csv",
    ),
    _Format(
        "Graphviz DOT",
        r'(/\*.*?\*/\s*)?(strict\s+)?(di)?graph(\s+\w+|\s*"[^"]*")?\s*\{',
        "convert it with gv2gml FILE > out.gml",
    ),
    _Format(
        "HTML",
        r"(<[^>]*>\s*)*?<(!doctype html|html|table|div|body|style)\b",
        _by_pandas("read_html('FILE')[0]", index=False),
    ),
    _Format("XML spreadsheet", r"(<[^>]*>\s*)*?<(workbook|office:document)\b", _AS_SHEET),
    _Format(
        "XML (other than GraphML and GEXF)",
        r"(?!.*<(\w+:)?(graphml|gexf))(<\?xml|<(?P<tag>\w+)[^>]*>\s*<.*</)",
        _by_pandas("read_xml('FILE')", index=False),
    ),
    _Format("RTF", r"\{\\rtf", "copy the table into a sheet, and " + _AS_SHEET),
    _Format("LDIF", r"(version: 1\s+)?dn::? \S", "export a line for each user and group as CSV"),
    _Format(
        "SQL",
        r"(/\*!|pragma \w+=|begin transaction;|set \w+ = [^\n]*;|create table |insert into \S+ "
        r"(\(|values)|grant [^\n]* to [^\n]*;)",
        "run it in a database, and " + _AS_CSV,
    ),
    _Format(
        "nested YAML",
        r"(---\s*)?(- [^\n:]+:\s|([\w.-]+: [^\n]*\n)*[^\n:]+:(\s*\n\s*- |[ \t]*\n +)[^\n:]+:\s)",
        "convert it with yq -o=json FILE > out.json",
    ),
    _Format("anchored YAML", r".*: &\w+\s.*: \*\w+\s*", "use yq -o=json FILE > out.json"),
    _Format("SharePoint lookup", r".*\w;#\d+;#\w", "replace each ;#NUMBER;# by a semicolon"),
    _Format("wrapped pandas", r"[^\n]*  \\\n|.*<\w+Array>\n", "give bnp the frame itself"),
    _Format("printed sparse", r"<\w+ Sparse \w+ sparse|\d+ x \d+ sparse Matrix", "save it as .mtx"),
    _Format(
        "wiki table",
        r"\{\| *class=|\|\|[^\n|]+\|\|[^\n|]+\|\||\|_\. |(\[[^\n]*\]\n)?\|={3,}\n",
        "convert it with pandoc -t gfm",
    ),
    _Format(
        "printed pandas Series",
        r".*\n(Name: [^\n]*)?dtype: \w+\s*\Z",
        "save it with to_csv, or give bnp the Series",
    ),
    _Format("printed R list", r"(\$[^\n]+|\[\[1\]\])\n *\[1\] ", "use write.csv(stack(x)) in R"),
    _Format("R code", r"(\w+ *(<-|=) *)?(matrix|structure)\(c\(", "use write.csv(x) in R"),
    _Format("TGF", r"(\d+( [^\d\s][^\n]*)?\n)++#\n\d+ \d", "keep only the edges, below the #"),
    _Format("Unix id", r"uid=\d+\S* gid=\d+", "use the output of groups USER... instead"),
    _Format("expanded SQL output", r"-\[ RECORD 1 \]|\*+ 1\. row \*+", _AS_CSV),
    _Format(
        "LIBSVM",
        r"([-+]?[01]( \d+:[-\d.e]+)+ ?(\n|\Z)){2}",
        "load it with sklearn.datasets.load_svmlight_file, and give bnp the matrix",
    ),
    _Format(
        "Harwell-Boeing",
        r"[^\n]*\n[ \d]+\n[rpci][surhz]a [ \d]+\n\s*\(\d+i\d+\)",
        "load it with scipy.io.hb_read, and give bnp the matrix",
    ),
    _Format("UCINET DL", r"dl[\s,]+n[rc]?\s*=", "export it as Pajek or as an edge list"),
    _Format("showg", r"Graph \d+, order \d+", "give bnp the graph6 file that showg was given"),
    _Format("LEDA", r"LEDA\.GRAPH", "convert it with networkx: read_leda, then write_gml"),
    _Format("DIMACS CNF", r"(c[^\n]*\n)*p w?cnf \d", "write a line for each pair"),
    _Format("digraph6", r">>digraph6<<|(&[?-~]+(\n|\Z))+\Z", "use nauty's underlyingg FILE"),
    _Format("Netpbm", r"P1\s+(#[^\n]*\n\s*)*\d+ \d+\n", "remove its first line, P1"),
    _Format("Git LFS pointer", r"version https://git-lfs", "fetch the file with git lfs pull"),
)
_START = 10_000  # characters in which a sign is looked for


def _refusal(found: _Format) -> InputError:
    return InputError(f"{found.name} files are not read; {found.way}")


def refuse_binary(data: bytes) -> None:
    start = data[:_START].decode("latin-1")
    for found in _BINARY:
        if re.match(found.sign, start, re.DOTALL):
            raise _refusal(found)


def refuse_zipped(members: list[str]) -> None:
    for found in _ZIPPED:
        if any(re.fullmatch(found.sign, name) for name in members):
            raise _refusal(found)


def refuse_text(text: str) -> None:
    start = re.sub(_COMMENTS, "", text[:_START], count=1)
    for found in _TEXT:
        if re.match(found.sign, start, re.DOTALL | re.IGNORECASE):
            raise _refusal(found)


def refuse_metis(lines: Sequence[list[str]], extension: str) -> None:
    """`n m`, then the neighbours of each vertex without its name: each edge is there twice."""
    first, *rest = lines
    are_numbers = all(cell.isdecimal() and len(cell) < 10 for cells in lines for cell in cells)
    if first[2:] not in ([], ["0"], ["000"]) or len(first) < 2 or not rest or not are_numbers:
        return
    size, count = map(int, first[:2])
    lengths, is_named = set(map(len, rest)), extension in (".graph", ".metis")
    is_counted = len(rest) <= size and sum(map(len, rest)) == 2 * count
    is_cycle = is_named and size == count == len(rest)  # whose lists look like edges
    if is_cycle if lengths == {2} else is_counted or is_named and len(lengths) > 1:
        raise InputError(
            "METIS files are not read; list the edges with "
            "awk '!/^%/ && n++ {for (i = 1; i <= NF; i++) print n - 1, $i}' FILE; "
            "if each line begins with its own vertex, say --format rmp"
        )
