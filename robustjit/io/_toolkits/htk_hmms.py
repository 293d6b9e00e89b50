"""HTK's text definitions of HMMs with one stream of diagonal Gaussian mixtures."""

import math
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from robustjit._core import Floats, InputError, Vector, check
from robustjit.hmm import GaussianMixtures
from robustjit.io._files.access import PathLike, accessing, replacing
from robustjit.io._files.text import read_lines
from robustjit.io._toolkits.htk_kind import BASES, kind_code, kind_name, our_order
from robustjit.io._toolkits.htk_set import SIL, HtkHmm, HtkSet
from robustjit.io._toolkits.htk_text import QUOTED, quoted, unquoted

Value = TypeVar("Value")

_TOKEN = re.compile(rf'<[^<>\s]*>|~\w|{QUOTED}|[^\s<"]+|\S')


class _State(NamedTuple):
    """Tied states are one object."""

    weights: list[float]
    gaussians: list[tuple[Vector, Vector]]


class _Parser:
    """One method for each rule of the definition language."""

    def __init__(self, lines: Iterator[tuple[int, str]]) -> None:
        self._tokens = ((number, token) for number, line in lines for token in _TOKEN.findall(line))
        self._macros: dict[tuple[str, str], Any] = {}
        self.line, self.ahead, self.kind, self.size = 0, "", "USER", 0
        self._take()

    def definitions(self, lone_name: str) -> dict[str, tuple[list[_State], Floats]]:
        rules: dict[str, Callable[[], object]] = {
            **{"~h": self._hmm, "~s": self._state, "~m": self._gaussian, "~t": self._transitions},
            **{"~u": lambda: self._vector("<MEAN>"), "~v": lambda: self._vector("<VARIANCE>")},
        }
        while self.ahead:
            if self._accept("~o"):
                self._options()
                continue
            if self.ahead.upper() == "<BEGINHMM>":
                key = "~h", lone_name
            elif self.ahead in rules:
                key = self._take(), unquoted(self._take())
            else:
                raise self._unexpected("one of ~o, ~h, ~s, ~m, ~u, ~v and ~t")
            if key in self._macros:
                raise InputError(f"{' '.join(key)} is defined twice")
            self._macros[key] = rules[key[0]]()
        return {name: value for (kind, name), value in self._macros.items() if kind == "~h"}

    def _options(self) -> None:
        while True:
            if self._accept("<STREAMINFO>"):
                check.integer("the number of streams", self._count(), 1, 1)
                self._sized(self._count())
            elif self._accept("<VECSIZE>"):
                self._sized(self._count())
            elif self._accept("<HMMSETID>"):
                self._take()
            elif self.ahead.upper().strip("<>").split("_")[0] in BASES.split():
                self.kind = kind_name(kind_code(self._take().strip("<>")))
            elif not (self._accept("<DIAGC>") or self._accept("<NULLD>")):
                return

    def _hmm(self) -> tuple[list[_State], Floats]:
        self._expect("<BEGINHMM>")
        self._options()
        self._expect("<NUMSTATES>")
        count, states = self._count(), dict[int, _State]()
        self._options()
        while self._accept("<STATE>"):
            number = self._count()
            states[number] = self._shared("~s", self._state)
        trans = self._shared("~t", self._transitions)
        if len(trans) != count or count < 3 or sorted(states) != list(range(2, count)):
            raise InputError(
                f"an HMM of {count} states needs states 2 to {count - 1}, and a matrix to match"
            )
        self._expect("<ENDHMM>")
        return [states[number] for number in sorted(states)], trans

    def _state(self) -> _State:
        state = _State([], [])
        if self._accept("<NUMMIXES>"):
            self._count()  # HTK leaves out those whose weight has vanished
        if self._accept("<STREAM>"):
            self._count()
        while self._accept("<MIXTURE>"):
            self._count()
            state.weights.append(self._number())
            state.gaussians.append(self._shared("~m", self._gaussian))
        if not state.weights:
            return _State([1.0], [self._shared("~m", self._gaussian)])
        if not (min(state.weights) >= 0 and abs(sum(state.weights) - 1) < 0.01):
            raise InputError(f"the weights of the state before this sum to {sum(state.weights):g}")
        return state

    def _gaussian(self) -> tuple[Vector, Vector]:
        if self._accept("<RCLASS>"):
            self._count()
        mean = self._shared("~u", lambda: self._vector("<MEAN>"))
        variance = self._shared("~v", lambda: self._vector("<VARIANCE>"))
        if self._accept("<GCONST>"):
            self._number()
        return mean, variance

    def _vector(self, keyword: str) -> Vector:
        self._expect(keyword)
        return np.array([self._number() for _ in range(self._sized(self._count()))])

    def _transitions(self) -> Floats:
        self._expect("<TRANSP>")
        count = self._count()
        return np.reshape([self._number() for _ in range(count**2)], (count, count))

    def _shared(self, macro: str, rule: Callable[[], Value]) -> Value:
        if not self._accept(macro):
            return rule()
        if (key := (macro, unquoted(self._take()))) not in self._macros:
            raise InputError(f"{' '.join(key)} is not defined: join the files, with macros first")
        value: Value = self._macros[key]
        return value

    def _sized(self, size: int) -> int:
        if size != (self.size or size):
            raise InputError(f"a vector has {size} values, where others have {self.size}")
        self.size = size
        return size

    def _count(self) -> int:
        if not re.fullmatch("0*[1-9][0-9]{0,5}", self.ahead):
            raise self._unexpected("a count from 1 to 999999")
        return int(self._take().lstrip("0"))

    def _number(self) -> float:
        try:
            value = float(self.ahead)
        except ValueError:
            value = math.nan
        if not abs(value) <= check.LARGEST:
            raise self._unexpected("a finite number")
        self._take()
        return value

    def _expect(self, keyword: str) -> None:
        if not self._accept(keyword):
            raise self._unexpected(keyword)

    def _accept(self, keyword: str) -> bool:
        return self.ahead.upper() == keyword.upper() and bool(self._take())

    def _take(self) -> str:
        token, (self.line, self.ahead) = self.ahead, next(self._tokens, (self.line, ""))
        return token

    def _unexpected(self, wanted: str) -> InputError:
        got = repr(self.ahead[:40]) if self.ahead else "the end of the file"
        return InputError(f"expected {wanted}, got {got}; only text with diagonal mixtures is read")


def read_htk_hmms(path: PathLike) -> HtkSet:
    """Read one file of definitions and macros. Tied states stay tied, and c0 comes first."""
    with accessing(path):
        parser = _Parser(read_lines(path))
        try:
            found = parser.definitions(Path(path).name)
        except InputError as error:
            raise InputError(f"line {parser.line}: {error}") from error
        if not found:
            raise InputError("defines no HMM")
        silence_first = sorted(found, key=lambda name: name != SIL)
        states = {id(state): state for name in silence_first for state in found[name][0]}
        numbers = {key: number for number, key in enumerate(states)}
        hmms = {
            name: HtkHmm(tuple(numbers[id(s)] for s in own), trans)
            for name, (own, trans) in found.items()
        }
        return HtkSet(hmms, _mixtures(list(states.values()), parser.kind, parser.size), parser.kind)


def _mixtures(states: list[_State], kind: str, size: int) -> GaussianMixtures:
    shape = len(states), max(len(state.weights) for state in states)
    check.cells("the means", math.prod(shape), size, check.MAX_CELLS // 8)
    weights, moments = np.zeros(shape), np.ones((*shape, 2, size))
    for n, (own, gaussians) in enumerate(states):
        weights[n, : len(own)], moments[n] = np.divide(own, sum(own)), gaussians[0]
        moments[n, : len(own)] = gaussians
    return GaussianMixtures(weights, *np.moveaxis(moments[..., our_order(kind, size)], 2, 0))


def write_htk_hmms(path: PathLike, hmms: HtkSet) -> None:
    """Write atomically, with each state as a macro."""
    check.instance("hmms", hmms, HtkSet)
    with replacing(path) as file:
        file.writelines(f"{line}\n".encode() for line in _lines(hmms))


def _lines(hmms: HtkSet) -> Iterator[str]:
    def row(values: Vector) -> str:
        return "".join(f" {value:.8e}" for value in values)

    mixtures, size = hmms.mixtures, hmms.mixtures.means.shape[2]
    order = our_order(hmms.kind, size).argsort()
    yield f"~o\n<STREAMINFO> 1 {size}\n<VECSIZE> {size}<NULLD><{hmms.kind}><DIAGC>"
    for state, weights in enumerate(mixtures.weights):
        yield f'~s "state{state}"\n<NUMMIXES> {np.count_nonzero(weights)}'
        for number, m in enumerate(np.flatnonzero(weights), 1):
            yield f"<MIXTURE> {number} {weights[m]:.8e}"
            yield f"<MEAN> {size}\n{row(mixtures.means[state, m, order])}"
            yield f"<VARIANCE> {size}\n{row(mixtures.variances[state, m, order])}"
    for name, (states, trans) in hmms.hmms.items():
        yield f"~h {quoted(name)}\n<BEGINHMM>\n<NUMSTATES> {len(trans)}"
        for number, state in enumerate(states, 2):
            yield f'<STATE> {number}\n~s "state{state}"'
        yield from (f"<TRANSP> {len(trans)}", *map(row, trans), "<ENDHMM>")
