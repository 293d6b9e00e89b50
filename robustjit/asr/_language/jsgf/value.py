"""A JSGF grammar as a value."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from robustjit._core import InputError, check, some
from robustjit.asr._language.automaton import WordAutomaton
from robustjit.asr._language.jsgf.best_parse import best_tags
from robustjit.asr._language.jsgf.epsilons import without_epsilons
from robustjit.asr._language.jsgf.linking import Loader, Source, link
from robustjit.asr._language.jsgf.network import START, Network, expand
from robustjit.asr._language.jsgf.syntax import Document, Place, Rule
from robustjit.asr._language.lexicon import Lexicon
from robustjit.asr._language.tags import Tag
from robustjit.asr._language.words import Words, spoken


class _Compiled(NamedTuple):
    network: Network
    automaton: WordAutomaton
    places: Mapping[str, Place]


@dataclass(frozen=True, init=False)
class Jsgf:
    """The sentences of a JSGF grammar: those of any public rule, or of the one named `rule`.

    >>> grammar = Jsgf("public <switch> = turn (on | off) {state} [the] (lamp | fan) {device};")
    >>> [(tag.text, tag.words) for tag in grammar.tags("turn off the fan")]
    [('state', ('off',)), ('device', ('fan',))]
    """

    text: str
    rule: str | None
    _imports: tuple[tuple[str, str], ...] = field(init=False, repr=False)
    _compiled: _Compiled = field(init=False, repr=False, compare=False)

    def __init__(self, text: str, rule: str | None = None) -> None:
        check.instance("text", text, str)
        if text.endswith((".gram", ".jsgf")) and ";" not in text:
            raise InputError(f"text must be the grammar itself; io.read_jsgf reads {text}")
        _compile(self, Source(text), rule, _no_imports)

    @property
    def words(self) -> tuple[str, ...]:
        """Every word that some sentence has."""
        return tuple(self._compiled.automaton.words)

    def tags(self, words: Words) -> tuple[Tag, ...]:
        """Those on the most likely parse of a sentence, in the order in which their words end."""
        return best_tags(self._compiled.network, spoken(words))


def with_imports(main: Source, rule: str | None, load: Loader) -> Jsgf:
    """A grammar that keeps the text of whatever it imports through `load`."""
    grammar = object.__new__(Jsgf)
    _compile(grammar, main, rule, load)
    return grammar


def describe(grammar: Jsgf) -> dict[str, object]:
    """The arguments of `restore`, which name no file."""
    return {"text": grammar.text, "rule": grammar.rule, "imports": dict(grammar._imports)}


def restore(text: str, rule: str | None, imports: Mapping[str, str]) -> Jsgf:
    return with_imports(Source(text), rule, lambda name: Source(imports[name], name))


def word_automaton(grammar: Jsgf) -> WordAutomaton:
    return grammar._compiled.automaton


def require_pronunciations(grammar: Jsgf, lexicon: Lexicon) -> None:
    places = grammar._compiled.places.items()
    if missing := [f"{word} ({place})" for word, place in places if not lexicon.spelling(word)]:
        raise InputError(f"the grammar has words that are not in the lexicon: {some(missing)}")


def _compile(grammar: Jsgf, main: Source, rule: str | None, load: Loader) -> None:
    document, imports = link(main, load)
    roots = _roots(document, rule, main.name)
    names = some([f"<{root.name}>" for root in roots])
    subject = f"{roots[0].place}: the grammar of {names}"
    network = expand(roots)
    if not network[START]:
        raise InputError(f"{subject} has no sentence: each path meets <VOID> or never ends")
    automaton, places = without_epsilons(network, subject)
    if not places:
        raise InputError(f"{subject} has no word in any sentence")
    check.set_frozen_fields(
        grammar,
        text=main.text,
        rule=None if rule is None else roots[0].name,
        _imports=tuple(imports.items()),
        _compiled=_Compiled(network, automaton, places),
    )


def _roots(document: Document, rule: str | None, source: str) -> list[Rule]:
    public = {name: each for name, each in document.rules.items() if each.is_public}
    place = next((each.place for each in document.rules.values()), Place(source, 1))
    if not public:
        raise InputError(
            f"{place}: the grammar needs a public rule, as in 'public <a> = yes | no;'"
        )
    if rule is None:
        return list(public.values())
    check.instance("rule", rule, str)
    prefix, _, name = rule.removeprefix("<").removesuffix(">").rpartition(".")
    if name not in public or prefix not in ("", document.name, document.name.rpartition(".")[2]):
        raise InputError(f"rule must be a public rule ({some(public)}), got {rule!r}")
    return [public[name]]


def _no_imports(name: str) -> Source:
    raise InputError("only io.read_jsgf can find other grammars")
