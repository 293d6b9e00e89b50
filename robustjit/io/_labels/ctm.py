"""Writing NIST's CTM as sclite needs it: by waveform, from its start, and in order."""

from collections import Counter
from collections.abc import Iterable

from robustjit._core import check
from robustjit.io._corpora.recording import Recording, identifier

Word = tuple[str, str, float, float, float | None]  # an ID, a word, its times and its confidence


def ctm_lines(words: Iterable[Word], recordings: Iterable[Recording]) -> list[str]:
    """An ID that is not among `recordings` is taken for a whole waveform's."""
    places, rows = _places(list(recordings)), []
    for name, word, start, end, confidence in words:
        waveform, channel, origin = places.get(name, (name, "1", 0.0))
        line = f"{waveform} {channel} {origin + start:.3f} {end - start:.3f} {word}"
        line += "" if confidence is None else f" {confidence:.3f}"
        rows.append((waveform, channel, origin + start, line))
    return [row[3] for row in sorted(rows, key=lambda row: row[:3])]


def _places(recordings: list[Recording]) -> dict[str, tuple[str, str, float]]:
    for each in recordings:
        check.instance("each of recordings", each, Recording)
    stems, places = Counter(path.stem for path in {each.path for each in recordings}), {}
    for each in recordings:
        if each.waveform:
            name, channel = each.waveform
        elif each.span:
            parts = each.path.with_suffix("").parts[-1 if stems[each.path.stem] == 1 else 0 :]
            name, channel = identifier("-".join(parts).lstrip("/-")), str(1 + (each.channel or 0))
        else:
            name, channel = each.id, "1"
        places[each.id] = name, channel, each.span[0] if each.span else 0.0
    return places
