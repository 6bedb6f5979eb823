"""Formats that bnp knows and does not read. Each is refused by name, with a way to convert it."""

import re
from collections.abc import Sequence

from bnp.model.exceptions import InputError
from bnp.model.messages import option


def _by_pandas(call: str, index: bool = True) -> str:
    arguments = "'out.csv'" if index else "'out.csv', index=False"
    return f'convert it with python -c "import pandas; pandas.{call}.to_csv({arguments})"'


_AS_SHEET = "save it as .xlsx or .csv"
_IN_SHEET = f"copy the table into a sheet, and {_AS_SHEET}"
_AS_CSV = "export the table as CSV"
_BY_YQ = "convert it with yq -o=json FILE > out.json"
_BY_WEKA = "convert it with Weka: java weka.core.converters.CSVSaver -i FILE -o out.csv"
_BY_PYTHON = "load it with {}, and give bnp the matrix"
_TAGS = r"(<[^>]*>\s*)*?"
# By the name of a format: a pattern that matches at its start, and the way to convert it.
_BINARY = {
    "Parquet": ("PAR1.*\0", _by_pandas("read_parquet('FILE')")),
    "Arrow (Feather)": ("ARROW1\0|FEA1\0", _by_pandas("read_feather('FILE')")),
    "ORC": ("ORC[\0-\x08\x11]|ORC\n[\0-\x08]", _by_pandas("read_orc('FILE')")),
    "Avro": ("Obj\x01", _AS_CSV),
    "old Excel (.xls)": ("\xd0\xcf\x11\xe0", _AS_SHEET),
    "SQLite": ("SQLite format 3\0", "use sqlite3 -header -csv FILE 'SELECT ...' > out.csv"),
    "DuckDB": (".{8}DUCK.\0", "use duckdb -csv FILE 'SELECT ...' > out.csv"),
    "Access": ("\0\x01\0\0Standard (Jet|ACE) DB", _AS_CSV),
    "HDF5": ("\x89HDF", "save the array with numpy.save"),
    "Python pickle": ("\x80[\x02-\x05]", "load it in Python, and give bnp the object"),
    "R data": ("RD[XA][23]\n|X\n\0\0\0", "save the table with write.csv in R"),
    "Stata": ("<stata_dta>", _by_pandas("read_stata('FILE')", index=False)),
    "SPSS": (r"\$FL[23]@", _by_pandas("read_spss('FILE')", index=False)),
    "SAS": ("\0{12}\xc2\xea\x81\x60", _by_pandas("read_sas('FILE')", index=False)),
    "PDF": (r"%PDF-\d", _AS_CSV + " from the program that made it"),
    "image (PNG, JPEG, GIF)": ("\x89PNG|\xff\xd8\xff|GIF8[79]a.*\0", _AS_CSV),
    "tar": (".{257}ustar[\0 ]", "unpack it with tar -xf FILE"),
    "Zstandard": ("[(]\xb5/\xfd", "unpack it with zstd -d FILE"),
    "7-Zip": ("7z\xbc\xaf", "unpack it with 7z x FILE"),
    "RAR": ("Rar!\x1a", "unpack it with unrar x FILE"),
}
# These are zip archives, and the pattern is the name of a member.
_ZIPPED = {
    "OpenDocument (.ods)": (r"content\.xml$", _AS_SHEET),
    "binary Excel (.xlsb)": (r"xl/workbook\.bin$", _AS_SHEET),
    "Numbers": (r"Index/Document\.iwa$", _AS_SHEET),
    "Word": (r"word/document\.xml$", _IN_SHEET),
}
_COMMENTS = r"(?:[ \t]*(?:(?:#|%|//|--)[^\n]*)?\n)*+[ \t]*"
_DOT = r'(/\*.*?\*/\s*)?(strict\s+)?(di)?graph(\s+\w+|\s*"[^"]*")?\s*\{'
_HTML = _TAGS + r"<(!doctype html|html|table|div|body|style)\b"
_XML = r"(?!.*<(\w+:)?(graphml|gexf))(<\?xml|<(?P<tag>\w+)[^>]*>\s*<.*</)"
_SQL = r"/\*!|pragma \w+=|begin transaction;|set \w+ = [^\n]*;|create table |insert into \S+ "
_SQL += r"(\(|values)|grant [^\n]* to [^\n]*;"
_YAML = r"(---\s*)?(- [^\n:]+:\s|([\w.-]+: [^\n]*\n)*[^\n:]+:(\s*\n\s*- |[ \t]*\n +)[^\n:]+:\s)"
_WIKI = r"\{\| *class=|\|\|[^\n|]+\|\|[^\n|]+\|\||\|_\. |(\[[^\n]*\]\n)?\|={3,}\n"
_LIBSVM = r"([-+]?[01]( \d+:[-\d.e]+)+ ?(\n|\Z)){2}"
_HARWELL = r"[^\n]*\n[ \d]+\n[rpci][surhz]a [ \d]+\n\s*\(\d+i\d+\)"
_TEXT = {
    "ARFF": (r"@relation\s", _BY_WEKA),
    "Graphviz DOT": (_DOT, "convert it with gv2gml FILE > out.gml"),
    "HTML": (_HTML, _by_pandas("read_html('FILE')[0]", index=False)),
    "XML spreadsheet": (_TAGS + r"<(workbook|office:document)\b", _AS_SHEET),
    "XML (other than GraphML and GEXF)": (_XML, _by_pandas("read_xml('FILE')", index=False)),
    "RTF": (r"\{\\rtf", _IN_SHEET),
    "LDIF": (r"(version: 1\s+)?dn::? \S", "export a line for each user and group as CSV"),
    "SQL": (_SQL, "run it in a database, and " + _AS_CSV),
    "nested YAML": (_YAML, _BY_YQ),
    "anchored YAML": (r".*: &\w+\s.*: \*\w+\s*", _BY_YQ),
    "SharePoint lookup": (r".*\w;#\d+;#\w", "replace each ;#NUMBER;# by a semicolon"),
    "wrapped pandas": (r"[^\n]*  \\\n|.*<\w+Array>\n", "give bnp the frame itself"),
    "printed sparse": (r"<\w+ Sparse \w+ sparse|\d+ x \d+ sparse Matrix", "save it as .mtx"),
    "printed SciPy": (r"(\(\d+, \d+\)\t\S+\s+){2}", "save the matrix with scipy.io.mmwrite"),
    "SPMF": (r"[\d ]+#SUP: ", "remove #SUP: and what follows it from each line"),
    "wiki table": (_WIKI, "convert it with pandoc -t gfm"),
    "printed pandas Series": (r".*\n(Name: [^\n]*)?dtype: \w+\s*\Z", "save it with to_csv"),
    "printed R list": (r"(\$[^\n]+|\[\[1\]\])\n *\[1\] ", "use write.csv(stack(x)) in R"),
    "R code": (r"(\w+ *(<-|=) *)?(matrix|structure)\(c\(", "use write.csv(x) in R"),
    "TGF": (r"(\d+( [^\d\s][^\n]*)?\n)++#\n\d+ \d", "keep only the edges, below the #"),
    "Unix id": (r"uid=\d+\S* gid=\d+", "use the output of groups USER... instead"),
    "expanded SQL output": (r"-\[ RECORD 1 \]|\*+ 1\. row \*+", _AS_CSV),
    "LIBSVM": (_LIBSVM, _BY_PYTHON.format("sklearn.datasets.load_svmlight_file")),
    "Harwell-Boeing": (_HARWELL, _BY_PYTHON.format("scipy.io.hb_read")),
    "UCINET DL": (r"dl[\s,]+n[rc]?\s*=", "export it as Pajek or as an edge list"),
    "showg": (r"Graph \d+, order \d+", "give bnp the graph6 file that showg was given"),
    "LEDA": (r"LEDA\.GRAPH", "convert it with networkx: read_leda, then write_gml"),
    "DIMACS CNF": (r"(c[^\n]*\n)*p w?cnf \d", "write a line for each pair"),
    "digraph6": (r">>digraph6<<|(&[?-~]+(\n|\Z))+\Z", "use nauty's underlyingg FILE"),
    "Netpbm": (r"P1\s+(#[^\n]*\n\s*)*\d+ \d+\n", "remove its first line, P1"),
    "Git LFS pointer": (r"version https://git-lfs", "fetch the file with git lfs pull"),
}
_START = 10_000  # characters in which a sign is looked for


def _refuse(formats: dict[str, tuple[str, str]], start: str, flags: int = 0) -> None:
    for name, (sign, way) in formats.items():
        if re.match(sign, start, re.DOTALL | flags):
            raise InputError(f"{name} files are not read; {way}")


def refuse_binary(data: bytes) -> None:
    _refuse(_BINARY, data[:_START].decode("latin-1"))


def refuse_zipped(members: list[str]) -> None:
    for name in members:
        _refuse(_ZIPPED, name)


def refuse_text(text: str) -> None:
    _refuse(_TEXT, re.sub(_COMMENTS, "", text[:_START], count=1), re.IGNORECASE)


def refuse_metis(lines: Sequence[list[str]], extension: str) -> None:
    """`n m`, then the neighbours of each vertex without its name: each edge is there twice."""
    first, *rest = lines or [[]]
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
            f"if each line begins with its own vertex, say {option('--format', 'rmp')}"
        )
