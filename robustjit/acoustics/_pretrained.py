"""Scores from anyone's CTC model, run by Transformers."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from robustjit._core import InputError, Singles, Vector, check
from robustjit._core.audio import checked_rate, resample
from robustjit.acoustics._scores import Scores
from robustjit.acoustics._windows import windows

_SHORTEST = 0.5  # seconds, to which less is padded, as a network's convolutions need some length
_PROBE = 0.96  # seconds: a whole number of frames at each usual hop, from 10 to 160 ms
_CONTEXT = 2.0  # seconds. Attention reaches further, but a word's letters seldom depend on that.


@dataclass(frozen=True, eq=False, repr=False)
class Pretrained:
    """A CTC `model` of Transformers in evaluation mode, with its feature extractor and tokenizer.

    Its states are the `tokens`, of which number `blank` is the blank, and it gives their log
    probabilities. Audio over half a minute is heard in overlapping windows.
    """

    model: Any
    feature_extractor: Any
    tokenizer: Any

    tokens: tuple[str, ...] = field(init=False)
    blank: int = field(init=False)
    sample_rate: int = field(init=False)
    hop: float = field(init=False)
    offset: float = field(init=False, default=0.0)
    context: float = field(init=False, default=_CONTEXT)

    def __post_init__(self) -> None:
        if getattr(self.model, "training", True):
            raise InputError("model must be a Transformers model in evaluation mode: call .eval()")
        rate = getattr(self.feature_extractor, "sampling_rate", 0)
        rate = checked_rate(rate, "the feature extractor's sampling_rate")
        check.set_frozen_fields(self, sample_rate=rate)
        # Each kind of model states its hop in its own way, if at all, so it is measured.
        short, long = (
            self._run(np.zeros(round(x * rate))) for x in (_SHORTEST, _SHORTEST + _PROBE)
        )
        if (frames := len(long) - len(short)) < 1:
            raise InputError("the model's frames do not follow the length of the audio")
        size, blank = long.shape[1], self.model.config.pad_token_id
        names = self.tokenizer.convert_ids_to_tokens(list(range(min(size, len(self.tokenizer)))))
        blank = self.tokenizer.pad_token_id if blank is None else blank
        check.set_frozen_fields(
            self,
            tokens=(*(name or "<unk>" for name in names), *["<unk>"] * (size - len(names))),
            blank=check.integer("the model's pad_token_id, which is its blank", blank, 0, size - 1),
            hop=round(_PROBE * rate / frames) / rate,
        )

    def __call__(self, samples: ArrayLike, sample_rate: int, /) -> Scores:
        audio = resample(samples, sample_rate, self.sample_rate)
        parts = [
            self._log_probs(own)[kept]
            for own, kept in windows([audio], self.sample_rate, self.hop, self.context)
        ]
        return Scores.from_matrix(np.concatenate(parts))

    def __repr__(self) -> str:
        return f"<Pretrained {type(self.model).__name__}: {len(self.tokens):,} tokens>"

    def _log_probs(self, samples: Vector) -> Singles:
        lacking = max(round(_SHORTEST * self.sample_rate) - len(samples), 0)
        frames = max(math.ceil(len(samples) / self.sample_rate / self.hop), 1)
        return self._run(np.pad(samples, (0, lacking)))[:frames]

    def _run(self, samples: Vector) -> Singles:
        import torch

        inputs = self.feature_extractor(
            samples.astype(np.float32), sampling_rate=self.sample_rate, return_tensors="pt"
        )
        with torch.inference_mode():
            logits = self.model(
                **inputs.to(device=self.model.device, dtype=self.model.dtype)
            ).logits
            return np.asarray(logits[0].float().log_softmax(-1).cpu().numpy())
