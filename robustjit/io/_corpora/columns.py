"""What the columns of a manifest, or the keys of its objects, stand for."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from robustjit._core import InputError
from robustjit.io._corpora.spans import Unit

# Each role's names, the surest first. They are compared by their letters and digits alone.
_NAMES = {
    "path": (
        "path filepath audiopath audiofilepath wavpath wavfilepath wavfilename audiofilename",
        "wav filename audiofile wavfile fname relativepath",
        "file audio",
    ),
    "text": (
        "text words wrd transcript transcription sentence",
        "transcripts normalizedtext textnormalized normalizedtranscription tgttext txt",
        "word label rawtext rawtranscription prompt phrase reference",
    ),
    "id": ("id uttid utteranceid utt", "segmentid audioid key", "utterance"),
    "speaker": ("speaker speakerid spk spkid clientid", "speakername spkr talker"),
    "channel": ("channel channelselector",),
}
_ROLES = {
    name: (role, rank)
    for role, ranks in _NAMES.items()
    for rank, names in enumerate(ranks)
    for name in names.split()
}
_TIMES = {
    **dict.fromkeys(["start", "begin", "beg", "onset", "from", "tmin", "xmin"], ("start", 0)),
    **dict.fromkeys(["end", "stop", "finish", "to", "tmax", "xmax"], ("end", 0)),
    **dict.fromkeys(["duration", "dur"], ("length", 0)),
    **{"offset": ("start", 1), "length": ("length", 1)},
}
_TIME = re.compile(
    rf"(?:seg|segment|utt|audio|clip|time|t)?({'|'.join(_TIMES)})(?:time)?(?:in)?"
    r"(?:(s|secs?|seconds?)|(ms|msecs?|millis|milliseconds?)|(samples?)|(frames?))?"
)
_ALIASES = {
    **dict.fromkeys(["frameoffset", "sampleoffset"], "offsetsamples"),
    **dict.fromkeys(["numframes", "numsamples"], "lengthsamples"),
}
TIMES = "start", "end", "length"


class Columns(NamedTuple):
    places: dict[str, int]  # of each role
    units: tuple[Unit, ...]  # of `TIMES`
    names: dict[str, str]  # of each role, as compared


def known(names: Sequence[str]) -> list[str]:
    """The roles that some of them may have."""
    return [role for name in names if (role := _role(_plain(name))[0])]


def columns(header: Sequence[str]) -> Columns:
    names, offers = [*map(_plain, header)], dict[str, list[tuple[int, int, Unit]]]()
    roles = [_role(name) for name in names]
    for place, (name, (role, rank, unit)) in enumerate(zip(names, roles, strict=True)):
        if role == "start" and "offset" in name and any("onset" in other for other in names):
            role = "end"
        elif name == "utterance" and ("id", 0, "") in roles:
            role, rank = "text", 3
        elif role in ("start", "end") and name.endswith(("frame", "frames")):
            raise InputError(f"{header[place]} could count samples or frames: give it in seconds")
        elif role in TIMES:  # of several that agree, the one in seconds
            rank = 4 * rank + ("s", "", "ms", "samples").index(unit)
        if role:
            offers.setdefault(role, []).append((rank, place, unit))
    for role, own in offers.items():
        own.sort()
        if len(own) > 1 and own[0][0] == own[1][0] and role != "length":
            both = " and ".join(header[place] for _, place, _ in own[:2])
            raise InputError(f"two columns could be the {role}, {both}: rename one")
    best = {role: own[0] for role, own in offers.items()}
    return Columns(
        {role: place for role, (_, place, _) in best.items()},
        tuple(best[role][2] if role in best else "" for role in TIMES),
        {role: names[place] for role, (_, place, _) in best.items()},
    )


def _plain(name: str) -> str:
    name = re.sub(r"[\W_]", "", name.lower())
    return _ALIASES.get(name, name)


def _role(name: str) -> tuple[str, int, Unit]:
    if (time := _TIME.fullmatch(name)) and not (time[5] and _TIMES[time[1]][0] == "length"):
        unit: Unit = "s" if time[2] else "ms" if time[3] else "samples" if time[4] else ""
        return *_TIMES[time[1]], unit
    return *_ROLES.get(name, ("", 0)), ""
