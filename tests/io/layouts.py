"""One corpus, written in each layout. Each function gives the path to open."""

import csv
import gzip
import json
from typing import NamedTuple

import numpy as np
import soundfile

RATE = 8000


class Take(NamedTuple):
    speaker: str
    number: int
    text: str
    samples: np.ndarray

    @property
    def id(self):
        return f"{self.speaker}-1-{self.number:04d}"


def put(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(content, np.ndarray):
        soundfile.write(
            path, content, RATE, "PCM_16", format="NIST" * (path.suffix == ".sph") or None
        )
    else:
        text = content if isinstance(content, str) else "".join(f"{line}\n" for line in content)
        path.write_bytes(gzip.compress(text.encode()) if path.suffix == ".gz" else text.encode())
    return path


def files(root, takes, pattern):
    for take in takes:
        put(root / (name := pattern.format(take)), take.samples)
        yield take, name


def tape(root, takes):
    """All in one file: each take, with its first sample and its end."""
    put(root / "tape.wav", np.concatenate([take.samples for take in takes]))
    ends = np.cumsum([len(take.samples) for take in takes]).tolist()
    return zip(takes, [0, *ends], ends, strict=False)


def table(path, header, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header.split(","), *rows])
    return path


def kaldi_tables(root, takes):
    put(root / "text", (f"{x.id} {x.text}" for x in takes))
    return put(root / "utt2spk", (f"{x.id} {x.speaker}" for x in takes)).parent


def kaldi(root, takes):
    listed = files(root, takes, "{0.id}.flac")
    put(root / "wav.scp", (f"{x.id} flac -c -d -s {name} |" for x, name in listed))
    return kaldi_tables(root, takes)


def kaldi_segments(root, takes):
    put(root / "wav.scp", ["tape tape.wav"])
    put(
        root / "segments", (f"{x.id} tape {a / RATE} {b / RATE} 0" for x, a, b in tape(root, takes))
    )
    return kaldi_tables(root, takes)


def librispeech(root, takes):
    for x, _ in files(root, takes, "dev-clean/{0.speaker}/1/{0.id}.flac"):
        own = (f"{y.id} {y.text}" for y in takes if y.speaker == x.speaker)
        put(root / f"dev-clean/{x.speaker}/1/{x.speaker}-1.trans.txt", own)
    return root


def common_voice(root, takes):
    rows = (
        f"{x.speaker}\t{x.id}.wav\t7\t{x.text}\t" for x, _ in files(root, takes, "clips/{0.id}.wav")
    )
    return put(
        root / "validated.tsv", ["client_id\tpath\tsentence_id\tsentence\tsegment", *rows]
    ).parent


def hugging_face(root, takes):
    rows = [
        (name, x.text, x.speaker) for x, name in files(root / "train", takes, "data/{0.id}.wav")
    ]
    table(root / "train/metadata.csv", "file_name,transcription,speaker_id", rows)
    return root


def nemo(root, takes):
    rows = (
        {"audio_filepath": str(root / name), "duration": 0.1, "text": x.text, "speaker": x.speaker}
        for x, name in files(root, takes, "{0.id}.wav")
    )
    return put(root / "manifest.json", map(json.dumps, rows))


def lhotse_recording(name, path, channels=(0,)):
    source = {"type": "file", "channels": channels, "source": str(path)}
    return {"id": name, "sources": [source], "sampling_rate": RATE, "duration": 99.0}


def cut(name, path, text, speaker, start=0.0, duration=99.0):
    said = {"id": "said", "recording_id": "tape", "start": 0, "duration": duration, "channel": 0}
    return {
        **{"id": name, "start": start, "duration": duration, "channel": 0, "type": "MonoCut"},
        "supervisions": [said | {"text": text, "speaker": speaker}],
        "recording": lhotse_recording("tape", path),
    }


def lhotse_cuts(root, takes):
    cuts = (
        cut(x.id, "tape.wav", x.text, x.speaker, a / RATE, (b - a) / RATE)
        for x, a, b in tape(root, takes)
    )
    return put(root / "cuts.jsonl.gz", map(json.dumps, cuts))


def lhotse_pair(root, takes):
    put(root / "a_recordings_dev.jsonl.gz", [json.dumps(lhotse_recording("tape", "tape.wav"))])
    rows = (
        {"id": x.id, "recording_id": "tape", "start": a / RATE, "duration": (b - a) / RATE}
        | {"channel": 0, "text": x.text, "speaker": x.speaker}
        for x, a, b in tape(root, takes)
    )
    return put(root / "a_supervisions_dev.jsonl.gz", map(json.dumps, rows)).parent


def speechbrain_csv(root, takes):
    rows = [
        (x.id, 9, "$data_root/tape.wav", a, b, x.speaker, x.text) for x, a, b in tape(root, takes)
    ]
    return table(root / "train.csv", "ID,duration,wav,start,stop,spk_id,wrd", rows)


def speechbrain_json(root, takes):
    rows = {
        x.id: {"wav": {"file": "{data_root}/tape.wav", "start": a, "stop": b}}
        | {"length": (b - a) / RATE, "words": x.text, "spk_id": x.speaker}
        for x, a, b in tape(root, takes)
    }
    return put(root / "train.json", json.dumps(rows, indent=2))


def sphinx(root, takes):
    listed = files(root / "wav", takes, "set/{0.speaker}/{0.id}.sph")
    put(root / "etc/a_train.fileids", (name.removesuffix(".sph") for _, name in listed))
    put(root / "etc/a_train.transcription", (f"<s> {x.text} </s> ({x.id})" for x in takes))
    return root


def text_beside(root, takes):
    for x, name in files(root, takes, "{0.speaker}/{0.id}.wav"):
        put((root / name).with_suffix(".lab"), [x.text])
    return root


LAYOUTS = [
    *(kaldi, kaldi_segments, librispeech, common_voice, hugging_face, nemo, lhotse_cuts),
    *(lhotse_pair, speechbrain_csv, speechbrain_json, sphinx, text_beside),
]
