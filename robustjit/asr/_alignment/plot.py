"""A picture of an alignment's tiers over the spectrogram."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from robustjit._core import InputError, check
from robustjit._core.audio import checked_in_place, checked_rate
from robustjit._core.figures import draw_spectrogram, new_figure
from robustjit.asr._alignment.results import AlignedPhone, AlignedWord, Alignment

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SECONDS, _MOST_SECONDS = 10.0, 60.0
_INCHES = 3.5  # for a second, which leaves room for a phone's name
_WINDOW, _TOP = 0.006, 8000.0  # seconds and Hz: a wide band shows formants and sudden changes


def plot_alignment(
    alignment: Alignment,
    samples: ArrayLike,
    sample_rate: int,
    *,
    start: float = 0.0,
    end: float | None = None,
) -> "Figure":
    """A matplotlib figure of the words and phones over the spectrogram. It needs the `plot` extra.

    It shows ten seconds from `start`, or up to a minute if an `end` is given.
    """
    check.instance("alignment", alignment, Alignment)
    audio, rate = checked_in_place(samples), checked_rate(sample_rate)
    if abs((seconds := len(audio) / rate) - alignment.duration) > 0.01:
        raise InputError(f"the audio lasts {seconds:g} s, the alignment {alignment.duration:g} s")
    start = check.real("the plot's start", start, 0.0, seconds - 0.01)
    end = start + SECONDS if end is None else end
    end = min(check.real("the plot's end", end, start + 0.01, start + _MOST_SECONDS), seconds)

    figure = new_figure(max(8.0, _INCHES * (end - start)), 5)
    words, phones, sound = figure.subplots(3, sharex=True, height_ratios=(1, 1, 7))
    draw_spectrogram(sound, audio, rate, (start, end), _WINDOW, _TOP)
    shown = [word for word in alignment.words if word.end >= start and word.start <= end]
    spoken = [word for word in shown if word.spoken]
    _draw_tier(words, "words", spoken, 10)
    _draw_tier(phones, "phones", [phone for word in spoken for phone in word.phones], 7)
    for time in {time for word in spoken for time in (word.start, word.end)}:
        sound.axvline(time, color="tab:blue", linewidth=0.8)
    for time in {word.start for word in shown if not word.spoken}:
        words.plot(time, 1.0, "v", color="tab:red", clip_on=False)
    for first, last in alignment.skipped:
        if last > start and first < end:
            words.axvspan(first, last, facecolor="none", edgecolor="grey", hatch="//")
    return figure


def _draw_tier(
    axes: "Axes", name: str, intervals: Sequence[AlignedWord | AlignedPhone], size: int
) -> None:
    """The less confidence, the redder."""
    for x in intervals:
        colour = 1.0, 0.5 + x.confidence / 2, 0.5 + x.confidence / 2
        axes.axvspan(x.start, x.end, facecolor=colour, edgecolor="black", linewidth=0.6)
        middle = (x.start + x.end) / 2
        axes.text(
            middle, 0.5, x.text, size=size, ha="center", va="center", clip_on=True, parse_math=False
        )
    axes.set(yticks=[], ylim=(0, 1), facecolor="0.92")
    axes.set_ylabel(name, rotation=0, ha="right", va="center")
