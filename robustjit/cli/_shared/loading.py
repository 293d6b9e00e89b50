"""The models, corpora and noises that arguments name."""

import warnings
from collections import Counter
from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path

from robustjit import asr, io
from robustjit._core import InputError, InputWarning, naming, some
from robustjit.asr._training.noise_mixing import checked_snr
from robustjit.cli._shared import console
from robustjit.frontend import Audio, resample
from robustjit.io._audio.samples import read_extent
from robustjit.io._corpora.layouts import is_corpus, lone_recording, read_corpus, require_words
from robustjit.io._english import load as english
from robustjit.splice import Enhancer
from robustjit.splice._enhancer import require_front_end

PRETRAINED = "hf:"

_GRAMMARS: dict[str, type[asr.WordLoop | asr.WordList]] = {
    "loop": asr.WordLoop,
    "list": asr.WordList,
}


def is_pretrained(path: Path) -> bool:
    return str(path).lower().startswith(PRETRAINED) and not path.is_file()


def model_file(path: Path) -> Path:
    """The word `english` names the package's own model, unless a file here has that name."""
    if is_pretrained(path):
        raise InputError(f"{path}: only recognize, align and evaluate take an hf: model")
    return english.HMMS if str(path).lower() == "english" and not path.is_file() else path


def load_model(
    path: Path, grammar: str, lexicon: Path | None, lm: Path | None, guess: bool = False
) -> asr.Model:
    """With what --grammar, --lexicon and --lm put in place of its own words."""
    name = _grammar_name(grammar, lm)
    if (file := model_file(path)) != path:
        if name == "model" and not (lexicon or lm or guess):
            return io.load_english()
        lexicon = lexicon or english.language_file(english.DICTIONARY)
        lm = lm or (english.language_file(english.TRIGRAM) if name == "model" else None)
    model = io.load_model(file)
    words = io.read_lexicon(lexicon) if lexicon else None
    if name in _GRAMMARS:
        with naming(lexicon or path):
            model = replace(model, grammar=asr.WordLoop(model.lexicon.pronunciations))
            known = (model := model.with_words(words)).lexicon.pronunciations
            return replace(model, grammar=_GRAMMARS[name](known))
    given = language(grammar, lm, words)
    with naming(lexicon or lm) if lexicon or lm else nullcontext():
        if guess:
            wanted = given or model.grammar
            needed = wanted.unigrams if isinstance(wanted, asr.Bigram) else wanted.words
            words = with_guesses(words or model.lexicon, needed)
        return model.with_words(words, given)


def language(grammar: str, lm: Path | None, lexicon: asr.Lexicon | None) -> asr.Grammar | None:
    """What --grammar or --lm names, or None for the model's own."""
    if (name := _grammar_name(grammar, lm)) in _GRAMMARS:
        if lexicon is None:
            raise InputError(f"--grammar {name} needs a --lexicon to take its words from")
        return _GRAMMARS[name](lexicon.pronunciations)
    if lm:
        return io.read_language_model(lm)
    return None if name == "model" else io.read_jsgf(grammar)


def _grammar_name(grammar: str, lm: Path | None) -> str:
    name = grammar.lower()
    if lm and name != "model":
        raise InputError("give either --lm or --grammar")
    if name != "model" and name not in _GRAMMARS and not Path(grammar).exists():
        raise InputError(f"--grammar must be model, loop, list or a JSGF file; got {grammar!r}")
    return name


def with_guesses(lexicon: asr.Lexicon, words: Iterable[str]) -> asr.Lexicon:
    return asr.guess_pronunciations(lexicon, words, on_guess=console.guessed)


def load_splice(path: Path | None, model: asr.Model) -> Enhancer | None:
    if path is None:
        return None
    enhancer = io.load_splice(path)
    with naming(path):
        require_front_end(enhancer, model.acoustic.front_end)
    return enhancer


def recordings(inputs: list[Path], raw_rate: int | None) -> list[io.Recording]:
    found = []
    for path in inputs:
        if is_corpus(path):
            found += io.read_data_dir(path, raw_rate=raw_rate)
        else:
            found.append(lone_recording(path, raw_rate))
    counts = Counter(recording.id for recording in found)
    if repeated := [name for name, count in counts.items() if count > 1]:
        message = f"several recordings share an ID: {some(repeated)}"
        warnings.warn(message, InputWarning, stacklevel=1)
    return found


def duration(recording: io.Recording) -> float:
    """In seconds, or zero if that cannot be told, as for a pipe."""
    source = recording.path, recording.raw_rate, recording.span
    return read_extent(*source)[0] if recording.path.is_file() else 0.0


def transcribed(data_dir: Path, raw_rate: int | None) -> list[io.Recording]:
    """The recordings of a corpus that must have transcripts."""
    recordings, named_by_folders = read_corpus(data_dir, raw_rate)
    require_words(data_dir, recordings)
    if named_by_folders:
        words = sorted({word for each in recordings for word in each.words or ()})
        console.note(f"{data_dir}: the folders' names are taken for the words: {some(words)}")
    return recordings


def load_transcribed(recording: io.Recording) -> asr.Utterance:
    if recording.words is None:
        raise InputError("has no transcript: it has no line in the text file, or no text")
    return recording.load()


@dataclass(frozen=True, slots=True)
class Transcribed:
    """A recording that fails to load if it has no transcript."""

    recording: io.Recording

    @property
    def id(self) -> str:
        return self.recording.id

    @property
    def speaker(self) -> str | None:
        return self.recording.speaker

    def load(self) -> asr.Utterance:
        return load_transcribed(self.recording)


def read_noise(path: Path, raw_rate: int | None) -> Audio:
    noise = io.read_audio(path, raw_rate=raw_rate)
    if not noise.samples.any():
        raise InputError(f"{path}: is digital silence, so no SNR can be set")
    return noise


class Mixer:
    """`asr.add_noise` with the noise in a file, which is checked now and resampled only once."""

    def __init__(self, path: Path, snr: float, seed: int, raw_rate: int | None) -> None:
        self._noise, self._snr, self._seed = read_noise(path, raw_rate), checked_snr(snr), seed
        self._by_rate: dict[int, Audio] = {}

    def __call__(self, utterance: asr.Utterance) -> asr.Utterance:
        if (rate := utterance.sample_rate) not in self._by_rate:
            self._by_rate[rate] = Audio(resample(*self._noise, rate), rate)
        return asr.add_noise(utterance, self._by_rate[rate], self._snr, seed=self._seed)
