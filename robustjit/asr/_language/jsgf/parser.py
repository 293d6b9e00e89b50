"""From a grammar's symbols to its rules, by recursive descent."""

import math
import re
from typing import NoReturn

from robustjit._core import InputError
from robustjit.asr._language.jsgf.symbols import Symbol, symbols
from robustjit.asr._language.jsgf.syntax import (
    Choice,
    Document,
    Expansion,
    Place,
    Reference,
    Repeat,
    Rule,
    Series,
    Tagged,
    Word,
)
from robustjit.asr._language.words import is_marker

MAX_DEPTH = 100  # of brackets within one rule

_GRAMMAR_NAME = re.compile(r"[\w$-]++(\.[\w$-]++)*+")
_WEIGHT = re.compile(r"\+?((?:\d++\.?\d*+|\.\d++)(?:e[+-]?\d++)?)[fd]?", re.IGNORECASE)
_STARTS = {"word", "quoted", "rule", "(", "["}


def parse(text: str, source: str) -> Document:
    """Errors give the line alone. `source` is for the places that the result holds."""
    return _Parser(text, source).document()


def is_grammar_name(name: str) -> bool:
    return bool(_GRAMMAR_NAME.fullmatch(name))


class _Parser:
    def __init__(self, text: str, source: str) -> None:
        self.symbols, self.source, self.result = symbols(text), source, Document()
        self.next = self.last = next(self.symbols)

    def document(self) -> Document:
        if self.keyword("grammar"):
            self.result.name = self.expect("word", "the grammar's name").text
            self.expect(";", "; after the grammar's name")
        while self.next.kind != "end":
            if self.keyword("import"):
                name = self.expect("rule", "<grammar.rule> or <grammar.*> after import").text
                self.result.imports.append(Reference(name, self.place()))
                self.expect(";", "; after the import")
            else:
                self.rule()
        return self.result

    def rule(self) -> None:
        is_public, rules = self.keyword("public"), self.result.rules
        if self.next.kind == "word" and self.next.text.startswith("#"):
            self.fail("a comment starts with //, not with #", self.next)
        name, place = self.expect("rule", "a rule, as in '<name> = words;'").text, self.place()
        if name in ("NULL", "VOID") or "." in name:
            self.fail(f"a rule cannot be named {self.last}: NULL, VOID and dots are reserved")
        if name in rules:
            self.fail(f"the rule <{name}> is already defined on line {rules[name].place.line}")
        self.expect("=", f"= after <{name}>")
        rules[name] = Rule(name, place, is_public, self.alternatives(0))
        if self.next.kind == "=" and self.last.kind == "rule":
            self.fail(f"a ; is missing before {self.last}, to end <{name}> of line {place.line}")
        self.expect(";", f"; to end the rule <{name}>")

    def alternatives(self, depth: int) -> Expansion:
        first, weights, parts = self.next, list[float](), list[Expansion]()
        while not parts or self.accept("|"):
            if (self.next.kind == "weight") != (first.kind == "weight"):
                self.fail("either every alternative has a weight, or none has", self.next)
            weights.append(self.weight() if self.accept("weight") else 1.0)
            parts.append(self.series(depth))
        if not (most := max(weights)):
            self.fail("at least one alternative needs a weight above zero", first)
        if len(parts) == 1:
            return parts[0]
        log_total = math.log(most) + math.log(sum(weight / most for weight in weights))
        pairs = zip(parts, weights, strict=True)
        return Choice([(part, math.log(weight) - log_total) for part, weight in pairs if weight])

    def weight(self) -> float:
        match = _WEIGHT.fullmatch(self.last.text.strip())
        if not match or math.isinf(weight := float(match[1])):
            self.fail(f"the weight {self.last} must be a number of 0 or more, like /2.5/")
        return weight

    def series(self, depth: int) -> Expansion:
        parts = [self.with_operators(self.item(depth))]
        while self.next.kind in _STARTS:
            parts.append(self.with_operators(self.item(depth)))
        return _series(parts)

    def item(self, depth: int) -> Expansion:
        if self.accept("word") or self.accept("quoted"):
            words, place = self.last.text.split(), self.place()
            return _series([Word(word, place) for word in words if not is_marker(word)])
        if self.accept("rule"):
            if self.last.text in ("NULL", "VOID"):
                return Series([]) if self.last.text == "NULL" else Choice([])
            self.result.references.append(Reference(self.last.text, self.place()))
            return self.result.references[-1]
        opening = self.last if self.accept("[") else self.expect("(", "a word, a <rule>, ( or [")
        if depth == MAX_DEPTH:
            self.fail(f"brackets are nested deeper than the limit of {MAX_DEPTH}")
        body, closing = self.alternatives(depth + 1), ")" if opening.kind == "(" else "]"
        self.expect(closing, f"{closing} to close the {opening.kind} of line {opening.line}")
        return body if closing == ")" else _optional(body)

    def with_operators(self, node: Expansion) -> Expansion:
        while self.next.kind in ("*", "+", "tag"):
            tags = []
            while self.accept("tag"):
                tags.append(self.last.text)
            if tags:
                node = Tagged(node, tuple(tags))
            elif self.accept("+"):
                node = Repeat(node)
            elif self.accept("*"):
                node = _optional(Repeat(node))
        return node

    def accept(self, kind: str) -> bool:
        if self.next.kind != kind:
            return False
        self.last, self.next = self.next, next(self.symbols)
        return True

    def keyword(self, word: str) -> bool:
        return self.next.text == word and self.accept("word")

    def expect(self, kind: str, what: str) -> Symbol:
        if not self.accept(kind):
            self.fail(f"expected {what}, but found {self.next}", self.next)
        return self.last

    def place(self) -> Place:
        return Place(self.source, self.last.line)

    def fail(self, message: str, at: Symbol | None = None) -> NoReturn:
        raise InputError(f"line {(at or self.last).line}: {message}")


def _series(parts: list[Expansion]) -> Expansion:
    """Without any `<NULL>`, which would hide that a reference is at an end of its rule."""
    parts = [part for part in parts if not isinstance(part, Series) or part.parts]
    return parts[0] if len(parts) == 1 else Series(parts)


def _optional(body: Expansion) -> Expansion:
    return Choice([(body, 0.0), (Series([]), 0.0)])
