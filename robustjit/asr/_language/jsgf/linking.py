"""Finding the rule that each reference means, in its own grammar or in an imported one."""

from collections.abc import Callable
from contextlib import nullcontext
from typing import NamedTuple, TypeAlias

from robustjit._core import InputError, naming, some
from robustjit.asr._language.jsgf.parser import is_grammar_name, parse
from robustjit.asr._language.jsgf.syntax import Document, Reference, Rule

MAX_CHARACTERS = 2**22  # in a grammar and all that it imports
MAX_IMPORTS = 100  # grammars


class Source(NamedTuple):
    text: str
    name: str = ""  # for messages


Loader: TypeAlias = Callable[[str], Source]  # from a grammar's full name; may raise InputError


def link(main: Source, load: Loader) -> tuple[Document, dict[str, str]]:
    """The grammar with each reference's `rule` set, and the text of each imported one by name."""
    linker = _Linker(load)
    document = linker.add(main)
    linker.documents[document.name] = document
    for each in linker.queue:  # which grows as imports are found
        linker.resolve(each)
    return document, linker.texts


class _Linker:
    def __init__(self, load: Loader) -> None:
        self.load, self.characters = load, 0
        self.queue: list[Document] = []
        self.documents: dict[str, Document] = {}
        self.texts: dict[str, str] = {}

    def add(self, source: Source) -> Document:
        self.characters += len(source.text)
        with naming(source.name) if source.name else nullcontext():
            if self.characters > MAX_CHARACTERS:
                raise InputError(
                    f"the grammar has {self.characters:,} characters, with what it imports; "
                    f"the limit is {MAX_CHARACTERS:,}"
                )
            self.queue.append(parse(*source))
        return self.queue[-1]

    def resolve(self, document: Document) -> None:
        imported: dict[str, dict[Rule, str]] = {}  # what each spelling can mean, and its full name
        for statement in {each.name: each for each in document.imports}.values():
            grammar, _, name = statement.name.rpartition(".")
            if name == "*":
                rules = [r for r in self.grammar(grammar, statement).rules.values() if r.is_public]
            else:
                rules = [self.public_rule(statement)]
            for rule in rules:
                for spelling in _spellings(grammar, rule.name):
                    imported.setdefault(spelling, {})[rule] = f"<{grammar}.{rule.name}>"

        own_prefixes = {"", document.name, document.name.rpartition(".")[2]}
        for reference in document.references:
            grammar, _, name = reference.name.rpartition(".")
            meanings = imported.get(reference.name, {})
            if grammar in own_prefixes and name in document.rules:
                reference.rule = document.rules[name]
            elif len(meanings) > 1:
                raise _error(reference, f"could be any of {some(meanings.values())}")
            elif meanings:
                reference.rule = next(iter(meanings))
            elif grammar in own_prefixes:
                raise _error(reference, "is not defined")
            else:  # a full name needs no import
                reference.rule = self.public_rule(reference)

    def public_rule(self, reference: Reference) -> Rule:
        grammar, _, name = reference.name.rpartition(".")
        rule = self.grammar(grammar, reference).rules.get(name)
        if rule is None or not rule.is_public:
            raise _error(reference, f"is not {'public' if rule else 'defined'} in {grammar}")
        return rule

    def grammar(self, name: str, reference: Reference) -> Document:
        if not is_grammar_name(name):
            raise _error(reference, "must start with a grammar's name, as in <grammar.rule>")
        if name not in self.documents:
            if len(self.texts) == MAX_IMPORTS:
                raise _error(reference, f"is past the limit of {MAX_IMPORTS} imported grammars")
            with naming(f"{reference.place}: cannot import <{reference.name}>"):
                source = self.load(name)
            self.documents[name], self.texts[name] = self.add(source), source.text
        return self.documents[name]


def _spellings(grammar: str, rule: str) -> set[str]:
    return {rule, f"{grammar.rpartition('.')[2]}.{rule}", f"{grammar}.{rule}"}


def _error(reference: Reference, problem: str) -> InputError:
    return InputError(f"{reference.place}: the rule <{reference.name}> {problem}")
