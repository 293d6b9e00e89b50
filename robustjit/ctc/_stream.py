"""Decoding scores that arrive in chunks."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from robustjit._core import check
from robustjit.asr._decoding.results import Hypothesis, Transcript
from robustjit.asr._decoding.search import checked_count
from robustjit.ctc._decoder import Decoder, advanced, search, speller
from robustjit.ctc._search import Beam, Search


@dataclass(frozen=True, eq=False)
class Stream:
    """One utterance, a chunk at a time. The result does not depend on how it is cut into chunks."""

    decoder: Decoder

    _search: Search = field(init=False, repr=False)
    _beam: Beam = field(init=False, repr=False)

    def __post_init__(self) -> None:
        check.instance("decoder", self.decoder, Decoder)
        own = search(self.decoder, alternatives=True)
        check.set_frozen_fields(self, _search=own, _beam=own.start)

    def step(self, log_probs: ArrayLike) -> tuple[Self, Transcript]:
        """The stream after any number of frames, and its whole words so far, which may change."""
        beam = advanced(self._search, self._beam, log_probs, is_last=False)
        return check.unchecked_replace(self, _beam=beam), self._search.so_far(beam)

    def finish(self) -> Transcript:
        """What `Decoder.decode` gives for all the frames so far."""
        return self._search.best(self._ended())

    def nbest(self, count: int = 1) -> list[Hypothesis]:
        """What `Decoder.nbest` gives for all the frames so far."""
        return self._search.hypotheses(self._ended(), checked_count(count))

    def _ended(self) -> Beam:
        return advanced(self._search, self._beam, np.zeros((0, len(speller(self.decoder).texts))))
