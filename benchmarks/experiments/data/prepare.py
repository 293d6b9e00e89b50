"""Turn AN4 or FSDD, as published, into the data directories that the figures are measured on."""

import argparse
import re
import shutil
from collections.abc import Iterator
from pathlib import Path

from robustjit import InputError, io
from robustjit.io._files.access import staged

_DIGITS = "ZERO ONE TWO THREE FOUR FIVE SIX SEVEN EIGHT NINE"
_TEST_TAKES = 5  # the first of each digit by each speaker


def an4(source: Path, part: str) -> Iterator[io.Recording]:
    for each in io.read_data_dir(source / "etc" / f"an4_{part}.fileids"):
        if each.words is None:
            raise InputError(f"{each.path}: has no transcription")
        speaker, take = each.path.parent.name, each.path.stem.split("-")[0]
        # The ID picks the noise's stretch.
        yield io.Recording(f"{speaker}-{take}", each.path, each.words, speaker)


def fsdd(source: Path, part: str) -> Iterator[io.Recording]:
    for audio in sorted((source / "recordings").glob("*.wav")):
        if not (match := re.fullmatch(r"([0-9])_(.+)_([0-9]+)", audio.stem)):
            raise InputError(f"{audio}: is not named DIGIT_SPEAKER_INDEX")
        if (int(match[3]) < _TEST_TAKES) == (part == "test"):
            name = f"{match[2]}-{match[1]}-{int(match[3]):02d}"
            yield io.Recording(name, audio, (_DIGITS.split()[int(match[1])],), match[2])


def prepare(corpus: str, source: Path, data: Path) -> None:
    if (data / corpus).exists():
        raise InputError(f"{data / corpus}: already exists")
    data.mkdir(parents=True, exist_ok=True)
    with staged(data / corpus) as stage:
        for part in "train", "test":
            recordings = sorted(
                (an4 if corpus == "an4" else fsdd)(source, part), key=lambda x: x.id
            )
            if not recordings:
                raise InputError(f"{source}: has no recordings of {corpus}")
            speakers = {each.id: each.speaker or "" for each in recordings}
            io.write_data_dir(stage / part, (each.load() for each in recordings), speakers)
        for name in ("an4.dic", "an4.lm") if corpus == "an4" else ():
            shutil.copy(source / "etc" / name, stage)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        "python -m benchmarks.experiments.data.prepare", description=__doc__
    )
    parser.add_argument("corpus", choices=["an4", "fsdd"])
    parser.add_argument("source", type=Path, help="its repository, cloned")
    parser.add_argument("data", type=Path, help="the folder that ROBUSTJIT_DATA will name")
    try:
        prepare(**vars(parser.parse_args()))
    except (InputError, OSError) as error:
        raise SystemExit(f"error: {error}") from error
