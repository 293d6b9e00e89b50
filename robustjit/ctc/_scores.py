"""A network's output, from whichever library and in whichever form, as checked arrays."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robustjit._core import Indices, InputError, Reals, check
from robustjit.kernels._search.ctc.frames import frame_peaks
from robustjit.kernels._search.ctc.tables import Frames

LARGEST = 1e30  # of a score: differences of two still fit single precision
_ROUNDING = 0.02  # by which probabilities in bfloat16 may miss a sum of one


def as_array(name: str, value: Any) -> NDArray[Any]:
    """A tensor may be on any device, require gradients, or hold bfloat16, which numpy lacks."""
    if hasattr(value, "detach"):
        value = value.detach().cpu()
        value = value.float() if value.is_floating_point() and value.element_size() < 4 else value
    elif hasattr(value, "logits"):
        raise InputError(f"{name} must be an array: give the `logits` of the model's output")
    elif (
        isinstance(kind := getattr(value, "dtype", None), np.dtype)
        and kind.type.__name__ == "bfloat16"
    ):
        value = np.asarray(value).astype(np.float32)
    return check.as_array(name, value)


def one_utterance(value: ArrayLike, tokens: int | None) -> NDArray[Any]:
    """(T, tokens), which may have come as a batch of one. There may be no frames."""
    array = as_array("log_probs", value)
    if array.ndim == 3 and len(array) == 1:
        array = array[0]
    if array.ndim == 2 and array.shape[1] and tokens in (None, array.shape[1]):
        return array
    hint = ""
    if array.ndim == 3:
        hint = ": this takes one utterance, not a batch"
    elif array.ndim == 2 and array.shape[1] - 1 == tokens:
        hint = f": if the last column is a blank that is not among the tokens, give blank={tokens}"
    elif array.ndim == 2 and len(array) == tokens:
        hint = ": transpose it"
    wanted = tokens or "tokens"
    raise InputError(f"log_probs must have shape (T, {wanted}), got {array.shape}{hint}")


def utterances(batch: Iterable[ArrayLike], lengths: ArrayLike | None) -> list[NDArray[Any]]:
    """Each utterance of a list or of an array (B, T, tokens), cut to its length."""
    if hasattr(batch, "shape") or not isinstance(batch, Iterable):
        batch = as_array("log_probs", batch)
        if batch.ndim != 3:
            raise InputError(f"a batch must have shape (B, T, tokens), got {batch.shape}")
    return cut("lengths", [one_utterance(each, None) for each in batch], lengths)


def cut(name: str, rows: list[NDArray[Any]], lengths: ArrayLike | None) -> list[NDArray[Any]]:
    if lengths is None:
        return rows
    sizes = whole_numbers(name, lengths, 2**62).tolist()
    if len(sizes) != len(rows):
        raise InputError(f"{name} has {len(sizes)} entries, for a batch of {len(rows)}")
    for number, (row, size) in enumerate(zip(rows, sizes, strict=True)):
        if size > len(row):
            raise InputError(f"{name}[{number}] is {size}, but there are only {len(row)}")
    return [row[:size] for row, size in zip(rows, sizes, strict=True)]


def whole_numbers(name: str, value: ArrayLike, stop: int) -> Indices:
    """Any number of them, each in range(stop)."""
    array = as_array(name, value)
    if array.shape == (0,):
        return check.read_only(np.zeros(0, np.int64))
    return check.indices(name, array, ("N",), stop)


def are_probabilities(array: NDArray[Any]) -> bool:
    """Whether no value is negative and every frame sums to one, as no network's logits do."""
    if not (len(array) and array[0, 0] >= 0 and array[0].min() >= 0 and array.min() >= 0):
        return False
    return bool((abs(array.sum(axis=1, dtype=np.float64) - 1) <= _ROUNDING).all())


def require_scores(array: NDArray[Any], first: int = 0) -> None:
    """`first` is the number of the first frame, for the message."""
    if array.size and not float(array.max()) <= LARGEST:
        t, k = np.argwhere(~(array.astype(np.float64) <= LARGEST))[0]
        value = "NaN" if np.isnan(array[t, k]) else f"{array[t, k]:g}"
        raise InputError(
            f"log_probs[{first + t}, {k}] is {value}; it must be -inf or a number up to {LARGEST:g}"
        )


def require_some_token(peaks: Reals, first: int = 0) -> None:
    if len(peaks) and peaks.min() < -LARGEST:
        raise InputError(f"log_probs[{first + peaks.argmin()}] gives no token any probability")


def frames(array: NDArray[Any], first: int = 0) -> Frames:
    """Of logits, log probabilities or probabilities (T, tokens), from frame `first` on."""
    check.cells("log_probs", *array.shape)
    given = array
    if are_probabilities(array):
        with np.errstate(divide="ignore"):
            array = np.log(array, dtype=np.float64)
    if array.dtype != np.float32 or not (array.flags.c_contiguous and array.flags.aligned):
        with np.errstate(over="ignore"):  # too small for float32 is as good as impossible
            array = np.array(array, np.float32, order="C")
    scores = check.read_only(array.view())
    peaks, log_shares, rivals, extent = frame_peaks(scores)
    if not extent <= LARGEST:
        require_scores(given, first)
        require_some_token(peaks, first)
    return Frames(scores, peaks, log_shares, rivals)


def checked_blank(blank: int, tokens: int) -> int:
    """Its column, which may be counted from the end."""
    return check.integer("blank", blank, -tokens, tokens - 1) % tokens


def checked_labels(labels: ArrayLike, tokens: int, blank: int) -> Indices:
    array = as_array("labels", labels)
    own = whole_numbers("labels", array[0] if array.shape[:-1] == (1,) else array, tokens)
    if (own == blank).any():
        raise InputError(
            f"labels[{(own == blank).argmax()}] is the blank, {blank}: give blank= its column, "
            "or leave the padding out"
        )
    return own
