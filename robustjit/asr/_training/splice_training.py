"""Training SPLICE on pairs that it makes from clean speech and recordings of noise."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np
import scipy.fft

from robustjit import splice
from robustjit._core import Floats, InputError, Matrix, Vector, bare, check, naming, report
from robustjit._core.workers import Pool, batches, worker_pool
from robustjit.acoustics._spectra import noise_sample, power_spectra
from robustjit.asr._training.noise_mixing import checked_snr, mixture, padded, stretch
from robustjit.asr._training.utterance import Source, Utterance, loaded
from robustjit.frontend import Audio, FrontEnd, lead_in, resample
from robustjit.frontend._noise import lead_in_frames
from robustjit.splice._enhancer import mapped_part
from robustjit.splice._fit import Summer, fit_summing
from robustjit.splice._inputs import mapping_arguments, noise_columns
from robustjit.splice._pairs import Repeatable, restartable
from robustjit.splice._recipe import columns

SNRS = 0.0, 5.0, 10.0, 15.0, 20.0
COPIES = 6
RECIPE = splice.Recipe(
    regions=512, noise_in_partition=range(3), noise_in_transform="all", prior=100
)

_RESHAPED = 0.5  # of the noisy copies
_RESHAPING = 6.0  # dB: the standard deviation of the gain at each knot
_KNOTS = 6
_BATCH = 96  # utterances


def train_splice(
    front_end: FrontEnd,
    utterances: Repeatable[Source],
    noises: Sequence[Audio],
    *,
    snrs: Sequence[float] = SNRS,
    copies: int = COPIES,
    recipe: splice.Recipe | None = None,
    inputs: splice.Inputs | None = None,
    seed: int = 0,
    on_progress: Callable[[int, int], object] | None = None,
    on_error: Callable[[InputError], object] | None = None,
    jobs: int = 1,
    executor: Pool | None = None,
) -> splice.Enhancer:
    """Pair each clean utterance with itself, and with `copies` of it in `noises` at `snrs` dB.

    `utterances` need no transcripts, and are read twice as in `splice.fit`. The noise features
    that `recipe` names are the noise's cepstrum. An utterance that cannot be used raises
    `InputError`, unless there is an `on_error` to pass that to, in which case it is left out.
    Both passes run on `jobs` threads or on an `executor`, as in `train`.
    """
    read, inputs = restartable("utterances", utterances), inputs or splice.Inputs()
    copies, seed = check.integer("copies", copies, 1, 1000), check.integer("seed", seed, 0)
    levels = [checked_snr(snr) for snr in check.numbers("snrs", snrs, ("n",))]
    sources, spectral = _sources(noises, front_end.sample_rate), mapped_part(front_end)
    conditions = [(source, level) for level in levels for source in sources]
    known = replace(inputs, noise="true") if inputs.train_on_true_noise else inputs
    scene = _Scene(spectral, known, conditions, copies, seed)
    recipe = recipe or default_recipe(front_end)
    recipe = _with_context(recipe, front_end.coefficients, noise_columns(inputs, front_end))

    with worker_pool(jobs, executor) as workers:

        def pairs() -> Iterator[splice.Pair]:
            for made in workers.map(scene.pairs, enumerate(read())):
                if isinstance(made, InputError):
                    report(made, on_error)
                else:
                    yield from made

        def again(summer: Summer) -> Iterator[tuple[int, Floats]]:
            return workers.map(partial(scene.summed, summer), batches(enumerate(read()), _BATCH))

        mapping = fit_summing(pairs(), again, recipe, seed, on_progress)
    return splice.Enhancer(front_end, mapping, inputs)


class _Scene(NamedTuple):
    """What an utterance is mixed with depends only on the seed and on its number."""

    front_end: FrontEnd
    inputs: splice.Inputs
    conditions: list[tuple[Vector, float]]
    copies: int
    seed: int

    def pairs(self, item: tuple[int, Source]) -> list[splice.Pair] | InputError:
        (number, source), count = item, len(self.conditions)
        # Every condition comes once before any comes again.
        turns = (divmod(number * self.copies + copy, count) for copy in range(self.copies))
        picked = (
            np.random.default_rng([self.seed, 0, lap]).permutation(count)[i] for lap, i in turns
        )
        chosen = [self.conditions[i] for i in picked]
        random = np.random.default_rng([self.seed, 1, number])
        try:
            with naming(source.id):
                return list(_pairs(self.front_end, self.inputs, loaded(source), chosen, random))
        except InputError as error:
            return bare(error)

    def summed(self, summer: Summer, batch: list[tuple[int, Source]]) -> tuple[int, Floats]:
        made = (x for x in map(self.pairs, batch) if not isinstance(x, InputError))
        return summer(chain.from_iterable(made))


def default_recipe(front_end: FrontEnd) -> splice.Recipe:
    """`RECIPE`, less any noise features that so short a cepstrum does not have."""
    seen = (int(column) for column in RECIPE.noise_in_partition)
    return replace(RECIPE, noise_in_partition=[c for c in seen if c < front_end.coefficients])


def _sources(noises: Sequence[Audio], rate: int) -> list[Vector]:
    sources = []
    for number, noise in enumerate(noises):
        if not (isinstance(noise, tuple) and len(noise) == 2):
            raise InputError("noises must be a list of Audio, each samples and a sample rate")
        with naming(f"noise {number}"):
            sources.append(resample(*noise, rate))
            if not sources[-1].any():
                raise InputError("is digital silence, so no SNR can be set")
    if not sources:
        raise InputError("there are no noises to train on")
    return sources


def _with_context(recipe: splice.Recipe, cepstra: int, total: int) -> splice.Recipe:
    """The context follows the noise's cepstrum among the mapping's noise features."""
    used = columns("noise_in_transform", recipe.noise_in_transform, cepstra)
    return replace(
        recipe,
        noise_in_partition=columns("noise_in_partition", recipe.noise_in_partition, cepstra),
        noise_in_transform=(
            *used,
            *(range(cepstra, total) if recipe.transform == "affine" else ()),
        ),
    )


def _pairs(
    front_end: FrontEnd,
    inputs: splice.Inputs,
    utterance: Utterance,
    conditions: Iterable[tuple[Vector, float]],
    random: np.random.Generator,
) -> Iterator[splice.Pair]:
    rate, frames = front_end.sample_rate, lead_in_frames(front_end.hop)

    def pair(clean: Matrix, noisy: Matrix, noise: Matrix) -> splice.Pair:
        given = mapping_arguments(inputs, front_end, noisy, noise)
        return splice.Pair(clean - given.level, given.noisy, given.noise)

    own = power_spectra(front_end, utterance.samples, utterance.sample_rate)
    if own.silent.all():
        raise InputError("the speech is digital silence, so no SNR can be set")
    quiet = lead_in(own.power[~own.silent], frames)
    floor = noise_sample(own, frames)
    if inputs.noise == "true":  # of clean speech, that is its own background
        floor = np.resize(floor, own.power.shape)
    yield pair(front_end.features_from_spectra(own.power), own.power, floor)

    # The model knows silence as the room it was trained in, so that is what the padding maps to.
    speech = resample(utterance.samples, utterance.sample_rate, rate)
    power, silent = power_spectra(front_end, padded(speech, rate), rate)
    power[silent] += np.resize(quiet, (silent.sum(), power.shape[1]))
    clean = front_end.features_from_spectra(power)
    for source, snr in conditions:
        noise = stretch(source, len(padded(speech, rate)), random)
        if not noise.any():  # a gap in the recording: take the next sound after one
            noise = stretch(source[source != 0], len(noise), random)
        if random.random() < _RESHAPED:
            noise = _reshaped(noise, random)
        noisy, noise = mixture(speech, noise, snr, rate)
        heard = power_spectra(front_end, noisy, rate)
        true = inputs.noise == "true"
        sample = (
            power_spectra(front_end, noise, rate).power if true else noise_sample(heard, frames)
        )
        yield pair(clean, heard.power, sample)


def _reshaped(noise: Vector, random: np.random.Generator) -> Vector:
    """Through a random smooth filter, so that a few noises stand for many."""
    size = scipy.fft.next_fast_len(len(noise), real=True)
    spectrum = scipy.fft.rfft(noise, size)
    knots = np.linspace(0, 1, _KNOTS) ** 2 * len(spectrum)  # closer at low frequencies, like mels
    gains = np.interp(np.arange(len(spectrum)), knots, random.normal(0, _RESHAPING, _KNOTS))
    return np.asarray(scipy.fft.irfft(spectrum * 10 ** (gains / 20), size)[: len(noise)])
