"""Analysis, gains and overlap-add, a block at a time. A recording is a stream of one chunk."""

import warnings
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, NamedTuple, Self, get_args

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike, NDArray

from robustjit._core import Floats, InputError, InputWarning, Matrix, Vector, check, naming
from robustjit._core.audio import Audio, checked_audio, checked_rate, checked_samples, resample
from robustjit.enhance._channels import by_channel
from robustjit.enhance._gains import HOP, GainState, MethodName, Settings, gains
from robustjit.frontend._noise import LEAD_IN

_OPENING = 50  # frames, a second, in which to find the first estimate of the noise
_BLOCK = 2**15  # samples taken at once, few enough to stay in cache


class _State(NamedTuple):
    heard: int  # samples
    given: int  # samples, counted from minus one hop: the first frame starts before the audio
    waiting: Matrix  # (channels, any): from the start of the next frame on
    overlap: Matrix  # (channels, hop): the second half of the last frame
    memories: tuple[GainState, ...] | None


@dataclass(frozen=True, eq=False)
class Stream:
    """`denoise` for audio that arrives in chunks. The pieces join to what `denoise` gives.

    Output lags by up to 60 ms. Unless there is a `noise` sample, the first second is
    also held back until it is complete.

    >>> stream, piece = Stream(16000).step(np.zeros(32000))
    >>> len(piece), len(stream.finish())
    (31360, 640)
    """

    sample_rate: int
    method: MethodName = "auto"
    _: KW_ONLY
    noise: Audio | None = None
    reduction: float = 25.0
    channel_axis: int | None = None

    _window: Vector = field(init=False, repr=False)
    _settings: Settings = field(init=False, repr=False)
    _state: _State | None = field(init=False, repr=False, default=None)

    def __post_init__(self) -> None:
        check.one_of("method", self.method, get_args(MethodName))
        if self.channel_axis is not None:
            axis = check.integer("channel_axis", self.channel_axis, -2, 1)
            check.set_frozen_fields(self, channel_axis=axis)
        rate = checked_rate(self.sample_rate)
        size = 2 * scipy.fft.next_fast_len(round(HOP * rate), real=True)
        # The squares of two overlapping windows sum to one.
        check.set_frozen_fields(self, _window=np.sin(np.pi * (np.arange(size) + 0.5) / size))
        floor = 10 ** (-check.real("reduction", self.reduction, 0.0, 200.0) / 10)
        settings = Settings(self.method, floor, self._noise_spectrum(rate))
        check.set_frozen_fields(self, _settings=settings)

    def step(self, samples: ArrayLike) -> tuple[Self, Floats]:
        """The stream after `samples`, which may be any number, and the output they complete."""
        rows = by_channel(samples, self.channel_axis)
        state, pieces = self._after(rows)
        return check.unchecked_replace(self, _state=state), self._laid_out(pieces)

    def finish(self) -> Floats:
        """The output still held back, given that the audio ends here."""
        rest = np.zeros((1, 0)) if self._state is None else self._last(self._state)
        return self._laid_out([rest])

    @property
    def _hop(self) -> int:
        return len(self._window) // 2

    def _noise_spectrum(self, rate: int) -> Vector | None:
        if self.noise is None:
            return None
        with naming("noise"):
            samples = resample(*checked_audio(self.noise), rate)
            if len(samples) < len(self._window):
                raise InputError(f"must last at least {1000 * len(self._window) / rate:.0f} ms")
        spectrum: Vector = np.mean(abs(self._spectra(samples[None])[0]) ** 2, axis=0)
        return spectrum

    def _spectra(self, audio: Matrix) -> NDArray[np.complex128]:
        frames = np.lib.stride_tricks.sliding_window_view(audio, len(self._window), axis=1)
        return np.asarray(scipy.fft.rfft(frames[:, :: self._hop] * self._window))

    def _after(self, rows: NDArray[Any]) -> tuple[_State, list[Matrix]]:
        blank = np.zeros((len(rows), self._hop))
        state, pieces = self._state or _State(0, -self._hop, blank, blank, None), [blank[:, :0]]
        if len(rows) != len(state.waiting):
            raise InputError(f"this chunk has {len(rows)} channels, after {len(state.waiting)}")
        for first in range(0, rows.shape[1], _BLOCK):
            block = np.array([checked_samples(row[first : first + _BLOCK]) for row in rows])
            waiting = np.hstack([state.waiting, block])
            state = state._replace(heard=state.heard + block.shape[1], waiting=waiting)
            ready = state.memories or self.noise is not None
            if waiting.shape[1] >= self._hop * (3 if ready else _OPENING + 2):
                state, piece = self._advance(state, ending=False)
                pieces.append(piece)
        return state, pieces

    def _last(self, state: _State) -> Matrix:
        return self._advance(state, ending=True)[1][:, : state.heard - max(state.given, 0)]

    def _advance(self, state: _State, *, ending: bool) -> tuple[_State, Matrix]:
        hop, (heard, given, waiting, overlap, memories) = self._hop, state
        whole = min(max(heard // hop - 1, 1), _OPENING)  # opening frames that lie within the audio
        if ending:
            waiting = np.pad(waiting, [(0, 0), (0, 3 * hop)])
        spectra = self._spectra(waiting)
        powers = spectra.real**2 + spectra.imag**2
        memories = memories or tuple(GainState.first(power[1 : 1 + whole]) for power in powers)
        spectra, after = spectra[:, :-1], []  # the last frame is only a look ahead
        for spectrum, power, memory in zip(spectra, powers, memories, strict=True):
            latest, gain = gains(self._settings, memory, power)
            spectrum *= gain
            after.append(latest)
        frames = scipy.fft.irfft(spectra) * self._window
        tails = np.concatenate([overlap[:, None], frames[:, :-1, hop:]], axis=1)
        audio = (frames[..., :hop] + tails).reshape(len(frames), -1)
        done = audio.shape[1]
        rest = waiting[:, done:].copy(), frames[:, -1, hop:].copy()
        return _State(heard, given + done, *rest, tuple(after)), audio[:, max(-given, 0) :]

    def _laid_out(self, pieces: list[Matrix]) -> Floats:
        rows = np.hstack(pieces)
        return rows[0] if self.channel_axis is None else np.moveaxis(rows, 0, self.channel_axis)


def denoise(
    samples: ArrayLike,
    sample_rate: int,
    method: MethodName = "auto",
    *,
    noise: Audio | None = None,
    reduction: float = Stream.reduction,
    channel_axis: int | None = None,
) -> Floats:
    """`samples` with less noise, as float64 of the same shape. Nothing is clipped.

    The noise is tracked, unless `noise` is a recording of it alone. No bin is lowered by more than
    `reduction` dB. Channels are treated one by one, and `channel_axis` must say where they are.
    For audio that arrives in chunks, use `Stream`.
    """
    stream = Stream(
        sample_rate, method, noise=noise, reduction=reduction, channel_axis=channel_axis
    )
    rows = by_channel(samples, stream.channel_axis)
    if not rows.size:
        raise InputError("samples is empty")
    if len(rows) > rows.shape[1]:
        raise InputError(f"channel_axis={channel_axis} makes more channels than samples")
    least = LEAD_IN if noise is None else 4 * HOP
    if reduction and rows.shape[1] < least * sample_rate:
        message = (
            f"under {least:g} s of audio is too little to tell speech from noise, and speech may "
            "be taken out: for audio that arrives in chunks, use enhance.Stream"
        )
        warnings.warn(message, InputWarning, stacklevel=2)
    state, pieces = stream._after(rows)
    return stream._laid_out([*pieces, stream._last(state)])
