"""Synthetic scores of a network that hears given tokens."""

from string import ascii_uppercase

import numpy as np

LETTERS = ["<pad>", "<s>", "</s>", "<unk>", "|", *ascii_uppercase, "'"]


def logits(heard, tokens=LETTERS, blank=0):
    """Each token for a frame, and then a blank. A dict gives the logits of rivals."""
    scores = np.zeros((2 * len(heard), max(len(tokens), blank + 1)), np.float32)
    scores[1::2, blank] = 15
    for t, own in enumerate(heard):
        for token, logit in (own if isinstance(own, dict) else {own: 15}).items():
            scores[2 * t, tokens.index(token)] = logit
    return scores
