"""Decoding, alignment and likelihood for the scores of any network that was trained by CTC."""

from robustjit.ctc._alignment import TokenAlignment, align
from robustjit.ctc._decoder import Decoder
from robustjit.ctc._likelihood import Likelihood, likelihood
from robustjit.ctc._stream import Stream

__all__ = ["Decoder", "Likelihood", "Stream", "TokenAlignment", "align", "likelihood"]
