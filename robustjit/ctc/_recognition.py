"""From audio of any length to words, with acoustics whose states are a decoder's tokens."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import log_softmax

from robustjit._core import Vector
from robustjit.acoustics._scores import Acoustics, scored
from robustjit.asr import Hypothesis, Jsgf, Utterance, WordList
from robustjit.asr._streaming.endpointing import Segment, Segmenter
from robustjit.asr._streaming.recordings import LONG
from robustjit.ctc._decoder import Decoder, speller

# Nats for each letter by which a command may fall behind the network's own best path. Spoken orders
# that are understood at 6 dB lose under 2, and read sentences that are forced into one over 10.
_MOST_LOSS = 4.0


@dataclass(frozen=True, eq=False)
class Recognizer:
    """`reject` is from 0 to 1: the higher, the more readily a JSGF grammar gives no words."""

    acoustics: Acoustics
    decoder: Decoder
    reject: float

    def is_long(self, seconds: float) -> bool:
        """Whether a recording is better cut at its pauses than heard as one utterance."""
        return seconds > LONG and not isinstance(self.decoder.grammar, WordList)

    def nbest(self, samples: Vector, rate: int, count: int) -> list[Hypothesis]:
        """Of one utterance. If it is rejected, there is one hypothesis with no words."""
        own = speller(self.decoder)
        log_probs = log_softmax(scored(self.acoustics, samples, rate, len(own.texts)).matrix(), 1)
        found = self.decoder.nbest(log_probs, count)
        if found and not self._refuses(found[0], float(log_probs.max(axis=1).sum())):
            return [_delayed(each, self.acoustics.offset) for each in found]
        silence = float(log_probs[:, own.blank].sum())
        return [Hypothesis((), np.zeros((0, 2)), silence, np.zeros(0), ())]

    def utterances(
        self, blocks: Iterable[Vector], rate: int, count: int
    ) -> Iterator[list[Hypothesis]]:
        """The `nbest` of each stretch between pauses that has words, as soon as it ends."""
        for start, samples, _ in self._segments(blocks, rate):
            if (found := self.nbest(samples, rate, count))[0].words:
                yield [_delayed(each, start) for each in found]

    def words_in(self, utterance: Utterance) -> tuple[str, ...]:
        samples, rate = utterance.samples, utterance.sample_rate
        if not self.is_long(len(samples) / rate):
            return self.nbest(samples, rate, 1)[0].words
        return tuple(word for (best,) in self.utterances([samples], rate, 1) for word in best.words)

    def _segments(self, blocks: Iterable[Vector], rate: int) -> Iterator[Segment]:
        segmenter = Segmenter.at(rate, patient=isinstance(self.decoder.grammar, Jsgf))
        for block in blocks:
            for later, segment in segmenter.step(block):
                segmenter = later
                if segment:
                    yield segment
        if segment := segmenter.finish():
            yield segment

    def _refuses(self, best: Hypothesis, free_score: float) -> bool:
        if not (isinstance(self.decoder.grammar, Jsgf) and self.reject and best.words):
            return False
        allowed = _MOST_LOSS * math.sqrt((1 - self.reject) / self.reject)
        return self.reject == 1 or free_score - best.score > allowed * len("".join(best.words))


def _delayed(found: Hypothesis, seconds: float) -> Hypothesis:
    return found._replace(times=found.times + seconds)
