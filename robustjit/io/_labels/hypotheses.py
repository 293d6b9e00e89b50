"""The N best sentences of each recording, as JSON."""

import json
from collections.abc import Mapping, Sequence

from robustjit._core import check
from robustjit.asr import Hypothesis, Transcript


def json_text(recordings: Mapping[str, Sequence[Transcript | Hypothesis]]) -> str:
    described = {name: [*map(_described, found)] for name, found in recordings.items()}
    return json.dumps(described, ensure_ascii=False, allow_nan=False, indent=1)


def json_line(name: str, found: Transcript | Hypothesis) -> str:
    return json.dumps({"id": name, **_described(found)}, allow_nan=False) + "\n"


def _described(found: Transcript | Hypothesis) -> dict[str, object]:
    words = [
        {"word": word, "start": round(float(start), 4), "end": round(float(end), 4)}
        for word, (start, end) in zip(found.words, found.times, strict=True)
    ]
    plain = {
        "text": " ".join(found.words),
        "score": round(check.real("score", found.score), 4),
        "words": words,
    }
    if not isinstance(found, Hypothesis):
        return plain
    for word, confidence in zip(words, found.confidences, strict=True):
        word["confidence"] = round(float(confidence), 4)
    return plain | {"tags": [tag._asdict() for tag in found.tags]}
