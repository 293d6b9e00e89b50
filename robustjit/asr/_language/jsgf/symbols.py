"""A grammar's text as a series of symbols, without its header and comments."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from robustjit._core import InputError

_SYMBOL = re.compile(
    r"""
      (?P<skip> \s++ | //[^\n]*+ | /\*.*?\*/ )
    | (?P<header> \#(?i:JSGF)\b[^;\n]*+;? )
    | (?P<word> [^\s;=|*+<>()\[\]{}"/]++ )
    | (?P<mark> [;=|*+()\[\]] )
    | < (?P<rule> [^\s<>]++ ) >
    | " (?P<quoted> (?:[^"\\\n]|\\[^\n])*+ ) "
    | \{ (?P<tag> (?:[^}\\]|\\.)*+ ) \}
    | / (?P<weight> [^/*\n]++ ) /
    | (?P<stray> /\* | . )
    """,
    re.VERBOSE | re.DOTALL,
)
_HEADER = re.compile(r"#JSGF\s+V?1\.0(\s+[^\s;]+){0,2}\s*;", re.IGNORECASE)
_ESCAPES = {"quoted": re.compile(r'\\(["\\])'), "tag": re.compile(r"\\([{}\\])")}
_STRAYS = {
    "/*": "this comment is never closed with */",
    '"': "this quotation is not closed on its line",
    "{": "this tag is never closed with }",
    "<": "a rule's name goes between < and >, with no spaces",
    "/": "a weight goes between two slashes, and a word with a slash in quotes",
}


class Symbol(NamedTuple):
    kind: str  # a group of `_SYMBOL`, the mark itself, or "end"
    text: str
    line: int

    def __str__(self) -> str:
        forms = {"rule": "<%s>", "tag": "{%s}", "weight": "/%s/", "quoted": '"%s"'}
        if self.kind == "end":
            return "the end of the grammar"
        return forms.get(self.kind, "'%s'") % self.text[:40]


def symbols(text: str) -> Iterator[Symbol]:
    """The last is of the kind "end"."""
    line, last_line = 1, 0
    for match in _SYMBOL.finditer(re.sub(r"\r\n?", "\n", text.removeprefix("\ufeff"))):
        kind = match.lastgroup or ""
        content = match[kind]
        if kind == "stray":
            raise InputError(f"line {line}: {_STRAYS.get(content, f'{content} closes nothing')}")
        if kind == "header":
            if last_line or not _HEADER.fullmatch(content):
                raise InputError(
                    f"line {line}: the header must come first, and be like '#JSGF V1.0;' or "
                    "'#JSGF V1.0 UTF-8 en;'"
                )
        elif kind != "skip":
            if kind in _ESCAPES:
                content = _ESCAPES[kind].sub(r"\1", content)
            yield Symbol(content if kind == "mark" else kind, content, line)
            last_line = line
        line += content.count("\n")
    yield Symbol("end", "", last_line or 1)
