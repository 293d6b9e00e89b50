"""The search alone, for scores from any source."""

from dataclasses import KW_ONLY, dataclass, field

from numpy.typing import ArrayLike

from robustjit._core import check
from robustjit.acoustics import Scores
from robustjit.asr._decoding import search
from robustjit.asr._decoding.results import Hypothesis, Transcript
from robustjit.asr._decoding.search import Search, checked_count
from robustjit.asr._language.words import Words, spoken
from robustjit.asr._model.hmms import Hmms
from robustjit.asr._model.model import Model, hmms_of
from robustjit.frontend._front_end import analysis


@dataclass(frozen=True, eq=False)
class Decoder:
    """Finds words in `log_obs` (T, N): the log score of each of the model's states in each frame.

    The scores may come from anywhere, such as a neural network, and may be -inf. A `Model`'s
    frames are its front end's, and those of `Hmms` are 10 ms apart. It has `Recognizer`'s settings.
    """

    model: Model | Hmms
    _: KW_ONLY
    beam: float = search.BEAM
    max_active: int = search.MAX_ACTIVE
    lm_weight: float = search.LM_WEIGHT
    word_penalty: float = 0.0
    fillers: Words = ()
    filler_penalty: float = search.FILLER_PENALTY

    _search: Search = field(init=False, repr=False)

    def __post_init__(self) -> None:
        hmms, timing = hmms_of(self.model), (0.01, 0.0)
        if isinstance(self.model, Model):
            timing = analysis(self.model.acoustic.front_end).framing.timing
        check.set_frozen_fields(self, fillers=spoken(self.fillers))
        check.set_frozen_fields(self, _search=Search.prepare(hmms, *timing, self))

    def decode(self, log_obs: ArrayLike) -> Transcript:
        """The most likely words."""
        return self._search.transcript(self._search(self._scores(log_obs)).best)

    def nbest(self, log_obs: ArrayLike, count: int = 1) -> list[Hypothesis]:
        """Up to `count` different sentences, the most likely first, with confidences and tags."""
        count, scores = checked_count(count), self._scores(log_obs)
        return self._search.hypotheses(self._search(scores, alternatives=True), count)

    def align(self, log_obs: ArrayLike, words: Words) -> Transcript:
        """The times of `words`, which are known to be what is said."""
        scores = self._scores(log_obs)
        forced = self._search.forced(words, scores.frames)
        return forced.transcript(forced(scores).best)

    def _scores(self, log_obs: ArrayLike) -> Scores:
        return Scores.from_matrix(check.log_scores("log_obs", log_obs, ("T", len(self.model.stay))))


def search_of(decoder: Decoder) -> Search:
    return decoder._search
