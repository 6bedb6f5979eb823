"""The words that readers know: of headers, totals, verdicts and prose."""

import re
from collections.abc import Sequence


def _any(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.IGNORECASE)


_HOLDERS = "user|uname|login|person|employee|account|member|principal|subject|customer|grantee"
_HELD = "permission|perm|role|entitlement|privilege|right|group|item|product|resource|tag"
HOLDER, HELD = _any(_HOLDERS), _any(_HELD)  # usual in the header of the rows, and of the cols
_HEADING = _any(
    f"(({_HOLDERS}|{_HELD}|row|col|column|object|attribute|source|target|src|dst|from|to|"
    "transaction|left|right|id|name|node|vertex|feature|movie|document|term|app|application)"
    "([ _-]?(ids?|names?|[12])|s)?|[a-z]+_(id|name|type))?"
)
VALUE = _any(
    r"(weight|value|rating|score|count|n|freq(uency)?|qty|quantity|amount|abundance|cell|entry|"
    r"(has[ _]?)?access|(is[ _]?)?(granted|allowed|assigned|member))s?"
)
ASIDE = _any(
    r"(?!candidate).*(date|time|stamp|year|since|note|comment|remark|description).*|.*[ _](at|on)|"
    r"(is[ _]?)?(grantable|inherited|primary)|(admin|grant)[ _]?option"
)
LATER_HEADING = _any("(note|comment|remark|date|timestamp|weight|rating|effect|status)s?")
IDENTIFIER = re.compile(r"(?i:(.*[ _.])?id)|.*[a-z](Id|ID)")
TOTAL = _any(
    r"((.+ )?(sub-?)?totals?|total (of|for|per|by|in) .+|total (count|number|sum)s?|"
    rf"total ({_HOLDERS}|{_HELD})s?|(row|col|column)[ _]?(sum|total)s?|sum|summe|gesamt\w*|"
    r"totaal|totale|somme|suma|σ|∑|итого|合計|合计):?"
)
# What totals are called too, but also rows and cols, and films.
MARGIN = _any(r"\(?all\)?|count|n|total .+")
GRAPH = _any(r"graph|node|edge|vert(ex|ices)|source|target")
DENYING = _any(r"den(y|ied)|disallow(ed)?|forbid(den)?|prohibit(ed)?|block(ed)?|no[ _]?access")
WITHDRAWN = _any(r"revoked?|reject(ed)?|refused|removed|deleted|expired|disabled|inactive|absent")
# These end a person's or a grant's time, but are a status only where something else says so.
ENDED = _any(
    rf"({WITHDRAWN.pattern}|terminated|suspended|left|leaver|former|locked|closed|cancell?ed|ended|"
    r"withdrawn|retired|resigned|departed|deactivated|offboarded|deprovisioned|archived|lapsed|"
    r"declined|remove|not active|inaktiv|gesperrt|ausgetreten)\b.*"
)
STATE = _any(r"state|decision")  # which may be a status
STATUS = _any(r"(.*[ _.])?(status|effect)|.*[a-z](?-i:Status)")
ALLOWING = _any(r"allow(ed)?|grant(ed)?|permit(ted)?|approved|accept(ed)?|enabled|active|present")
# The header of a field that marks the lines that do not hold, such as `is_deleted` or `revoked_at`.
NEGATIVE = _any(
    rf"((is|was|account|user)[ _]?)?({DENYING.pattern}|{WITHDRAWN.pattern}|suspended|archived|"
    r"locked([ _]?out)?|excluded|terminated|not[ _]?allowed)([ _]?(at|on|by|date|flag))?|"
    r"delete[ _]?flag|(termination|leaving|exit)[ _]?date"
)
END = _any(r"end([ _]?date)?|valid[ _]?(to|until)|until")  # which may be in the past
NOTHING = _any(r"none|null|nil|nan|n/?a|#n/a|[(<](none|blank|empty)[)>]|[-–—∅]|set\(\)|\(no .+\)")
NEGATION = _any(r"none|off|nein|non|fail(ed)?|not .+")  # which denies below a header of values
# What says no in a cell.
NO = _any(rf"{NEGATION.pattern}|no .+|never|na|[-–—_]+|[🚫⛔❎🔴⬜∅]|:x:|&nbsp;|\[ ?\]")
NULL = re.compile(r"NULL|null|\(null\)|\\N|NaN|nan|<NA>")
DATE = _any(
    r"(\d+([-/.]\d+){2}|\d\d?[- ][a-z]{3,9}[- ]\d{2,4}|[a-z]{3,9} \d\d?, \d{4})"
    r"([ T][\d:.+Z -]+([AP]M|UTC)?)?|(19|20)\d\d(0\d|1[012])[0-3]\d"
)
PROSE = _any(r"\b(the|of|and|for|to|by|from|with|who|what|list|table|matrix|data|export(ed)?)\b|: ")


def is_heading(cells: Sequence[str]) -> bool:
    """Whether these are words that people put above a list."""
    return all(map(_HEADING.fullmatch, cells))


def heads_items(cells: Sequence[str]) -> bool:
    """Whether a header numbers the places of a list, as in `user,group1,group2`."""
    stem = re.sub("[01]$", "", cells[1]) if len(cells) > 2 else ""
    numbered = [f"{stem}{number}" for number in range(len(cells))]
    return bool(stem) and is_heading(cells[:1]) and cells[1:] in (numbered[:-1], numbered[1:])


def is_total(name: str) -> bool:
    """Whether a total could have this name."""
    return bool(TOTAL.fullmatch(name) or MARGIN.fullmatch(name))


def is_none(cell: str) -> bool:
    return bool(not cell or NULL.fullmatch(cell) or NOTHING.fullmatch(cell))


def verdict(cell: str) -> str | None:
    """The digit for a word that allows or denies."""
    says_no = DENYING.fullmatch(cell) or WITHDRAWN.fullmatch(cell)
    return "0" if says_no else "1" if ALLOWING.fullmatch(cell) else None
