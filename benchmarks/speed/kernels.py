"""Every kernel beside its numpy twin and, where another library does the same job, that peer."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import librosa
import numpy as np
from hmmlearn import _hmmc
from scipy.cluster.vq import vq

from benchmarks.speed import inputs, machine
from benchmarks.timing import Contest, Rival, Work
from robustjit import frontend, hmm, kernels, reference
from robustjit.hmm._mixtures import kernel_arguments

_AT_THE_LIMIT = {"comb_votes"}
_STREAMING = {"all_within", "squared_magnitude", "subtract_spectrum", "apply_filters", "deltas"}
_MULTIPLY_ADDS = {
    "dense_log_likelihood": (64 * 64 * 1000, np.float64),
    "mixture_scores": (2 * 2092 * 39 * 1000, np.float64),
    "mixture_statistics": (4 * 2092 * 39 * 1000, np.float64),
    "comb_votes": (256 * 192 * 1000, np.float32),
}


class Case(NamedTuple):
    kernel: str
    size: str
    arguments: tuple[object, ...]
    peer_name: str = ""
    peer: Work | None = None

    def contest(self) -> Contest:
        ours, twin = (
            partial(getattr(x, self.kernel), *self.arguments) for x in (kernels, reference)
        )
        limit = self._limit(ours())
        # A kernel at the machine's limit need not beat a twin that is there too.
        rivals = [Rival("twin", twin, None if self.kernel in _AT_THE_LIMIT else 2)]
        rivals += [Rival(self.peer_name, self.peer)] if self.peer else []
        return Contest(f"{self.kernel}: {self.size}", ours, [*rivals, limit] if limit else rivals)

    def _limit(self, result: object) -> Rival | None:
        if self.kernel in _MULTIPLY_ADDS:
            return machine.products(*_MULTIPLY_ADDS[self.kernel])
        if self.kernel in _STREAMING:
            return machine.bandwidth(
                getattr(self.arguments[0], "nbytes", 0), getattr(result, "nbytes", 0)
            )
        return None


def cases() -> Iterator[Case]:
    groups = _recursions, _search, _mixtures, _front_end, _composition, _pitch, _regions, _discrete
    for group in groups:
        yield from group()


def _recursions() -> Iterator[Case]:
    init, ergodic, log_obs = inputs.chain(64)
    arcs, log_init, free, obs = hmm.left_to_right(64), np.log(init), np.zeros(64), np.exp(log_obs)
    size = "64 states, 1,000 frames"
    kinds = (
        ("dense", ergodic, [np.log(ergodic)]),
        ("sparse", np.exp(arcs.to_dense()), [arcs.sources, arcs.targets, arcs.log_probs]),
    )
    for kind, trans, ours in kinds:
        # The peer is hmmlearn's faster, scaling variant wherever it has one.
        _, alpha, scales = _hmmc.forward_scaling(init, trans, obs)
        beta = _hmmc.backward_scaling(init, trans, obs, scales)
        total, log_alpha = _hmmc.forward_log(init, trans, log_obs)
        lattices = log_alpha, _hmmc.backward_log(init, trans, log_obs)
        forward = partial(_hmmc.forward_scaling, init, trans, obs)
        backward = partial(_hmmc.backward_scaling, init, trans, obs, scales)
        counts = partial(_hmmc.compute_scaling_xi_sum, alpha, trans, beta, obs)
        viterbi = partial(_hmmc.viterbi, init, trans, log_obs)
        for job, arguments, peer in (
            ("log_likelihood", (log_init, *ours, log_obs, free), forward),
            ("forward", (log_init, *ours, log_obs, free), forward),
            ("backward", (*ours, log_obs, free), backward),
            ("transition_counts", (*ours, log_obs, *lattices, total), counts),
            ("viterbi", (log_init, *ours, log_obs, free), viterbi),
        ):
            yield Case(f"{kind}_{job}", size, arguments, "hmmlearn", peer)
    yield Case("dense_posteriors", size, (log_init, np.log(ergodic), log_obs, free))
    yield Case("pooled_columns", size, (log_obs, np.arange(64) % 40, 40))
    yield Case("state_posteriors", size, lattices)
    cells = np.arange(65) * 64, np.tile(np.arange(64), 64), np.log(ergodic).ravel()
    uniforms = np.random.default_rng(0).random(inputs.FRAMES)
    yield Case("sample_path", size, (log_init, *cells, log_obs, uniforms))


def _search() -> Iterator[Case]:
    words, length, (_, _, log_obs) = 130, 12, inputs.chain(105)
    half, loop, none = np.full(105, np.log(0.5)), np.zeros(words, np.int64), np.zeros(0, np.int64)
    emitters = np.random.default_rng(0).integers(105, size=words * length)
    chains = emitters, np.arange(words + 1) * length, loop, loop, np.full(words, -40.0)
    arguments = log_obs, half, half, *chains, loop[:2], none, np.zeros(0), 200.0
    yield Case("beam_search", "130 words, 1,000 frames", arguments)
    path, ends, _ = kernels.beam_search(*arguments)
    yield Case("align_chains", "1,000 frames", (*arguments[:5], path, ends))


def _mixtures() -> Iterator[Case]:
    mixtures, frames = inputs.acoustic_model().mixtures, inputs.features()
    parameters = *kernel_arguments(mixtures), np.arange(523)
    size, peer = "523 x 4 x 39, 1,000 frames", inputs.hmmlearn_mixtures(mixtures)
    scoring = partial(peer._compute_log_likelihood, frames)
    yield Case("mixture_scores", size, (frames, *parameters), "hmmlearn", scoring)
    even = np.full(523, -np.log(523))
    probs = hmm.posteriors(even, np.tile(even, (523, 1)), mixtures.log_likelihoods(frames))[0]
    yield Case("mixture_statistics", size, (frames, probs, *parameters))
    copies, rows = (
        np.repeat(frames[:, None], 3, axis=1).astype(np.float32),
        np.arange(15_690) % 1000,
    )
    aligned = 3, copies, rows, 30 * np.arange(524), *parameters[:3]
    yield Case("aligned_statistics", "523 x 4 x 39, 90 frames each", aligned)


def _front_end() -> Iterator[Case]:
    front_end, size = frontend.FrontEnd(), "1,000 frames"
    samples = inputs.minute_of_audio()[: 999 * 160 + 400]
    framing = samples, 160, np.hamming(400), 0.97, 512
    frames = kernels.windowed_frames(*framing)
    spectra = np.fft.rfft(frames)
    power, filters = abs(spectra) ** 2, frontend.mel_filters(inputs.RATE, 512, 26)
    autocorrelation, cepstra = np.fft.irfft(power)[:, :17].copy(), front_end.cepstra(power)
    yield Case("all_within", size, (samples, -1.0, 1.0))
    yield Case("windowed_frames", size, framing)
    yield Case("squared_magnitude", size, (spectra,))
    yield Case("subtract_spectrum", size, (power, power.mean(axis=0), 2.5, 0.3))
    yield Case("tracked_noise", size, (power, power.mean(axis=0), np.full(257, 0.5), 0.13, 0.06))
    yield Case("power_gains", size, (power, power, power[::-1].copy(), np.zeros(257), 0.9, True))
    yield Case("apply_filters", size, (power, filters))
    yield Case("band_cepstra", size, (power @ filters.T, front_end.to_cepstrum, 1e-12))
    yield Case("lpc_cepstra", size, (autocorrelation, 13, 1e-12))
    slopes = partial(librosa.feature.delta, cepstra.T.copy(), width=5, mode="nearest")
    yield Case("deltas", size, (cepstra, 2), "librosa", slopes)


def _composition() -> Iterator[Case]:
    model, size = inputs.acoustic_model(), "2,092 Gaussians"
    means, variances = (
        model.mixtures.means.reshape(-1, 39),
        model.mixtures.variances.reshape(-1, 39),
    )
    noise, spread = means[0, :13], variances[0, :13]
    to_spectrum, to_cepstrum = model.front_end.to_spectrum, model.front_end.to_cepstrum
    share = kernels.noise_share(means, noise, to_spectrum)
    yield Case("log_add", size, (means, noise, to_spectrum, to_cepstrum))
    yield Case(
        "pmc", size, (means, variances, noise, spread, to_spectrum, to_cepstrum, spread / 100)
    )
    yield Case("noise_share", size, (means, noise, to_spectrum))
    yield Case("jacobian_update", size, (means, share, noise / 10, to_spectrum, to_cepstrum))
    yield Case("masked_slopes", size, (means, share, 2, to_spectrum, to_cepstrum))
    noise_moments = variances[0], variances[0] / 100
    yield Case(
        "mixed_variances", size, (variances, share, *noise_moments, to_spectrum, to_cepstrum)
    )


def _regions() -> Iterator[Case]:
    random, frames = np.random.default_rng(0), inputs.features()
    scales, centres = random.uniform(0.7, 1.4, (1024, 39, 1)), random.normal(size=(1024, 39))
    shares, size = (frames, scales, centres, np.zeros(1024), 8), "8 of 1,024 x 39, 1,000 frames"
    maps = np.hstack([np.ones((inputs.FRAMES, 1)), frames]), random.normal(size=(1024, 40, 39))
    yield Case("region_shares", size, shares)
    yield Case("blended_maps", size, (*shares, *maps))


def _discrete() -> Iterator[Case]:
    random, size = np.random.default_rng(0), "5 states, 25 x 40 frames"
    frames, codewords = random.normal(size=(inputs.FRAMES, 10)), random.normal(size=(128, 10))
    peer = partial(vq, frames, codewords, check_finite=False)
    yield Case("nearest_codewords", "128 x 10, 1,000 frames", (frames, codewords, 1), "scipy", peer)
    arcs, (first, *_, last) = hmm.left_to_right(5), np.eye(5)
    model = first, arcs.sources, arcs.targets, np.exp(arcs.log_probs), np.arange(9), last
    emissions = random.dirichlet(np.ones(128), 9)
    symbols = random.integers(128, size=(inputs.FRAMES, 1))
    data = symbols, np.ones(symbols.shape), np.arange(0, inputs.FRAMES + 1, 40)
    for name in "discrete_log_likelihoods", "discrete_counts":
        yield Case(name, size, (*model, emissions, *data))
    yield Case("discrete_baum_welch", f"{size}, 10 times", (*model, emissions, *data, 10, -np.inf))


def _pitch() -> Iterator[Case]:
    random, size, each = np.random.default_rng(0), "1,000 frames", np.ones(inputs.FRAMES)
    taper = np.hanning(896).astype(np.float32)
    framing = inputs.minute_of_audio(), 160 * np.arange(inputs.FRAMES), taper, 1280
    spectra = np.fft.rfft(kernels.scaled_frames(*framing)[0])
    logs, noise = random.normal(size=(2, inputs.FRAMES, 256))
    combs = random.random((256, 192), np.float32)
    yield Case("scaled_frames", size, framing)
    yield Case("floored_power", size, (spectra, 256, 1e-5))
    yield Case("follow", size, (logs, noise[0], 0.004 * each, 0.035 * each))
    yield Case("whitened_spectra", size, (logs, noise, 0.3, 0.5, np.ones(256)))
    yield Case("comb_votes", size, (logs.astype(np.float32), combs, 1e3 * each))

    image = random.integers(-1000, 1000, (inputs.FRAMES + 8, 227), np.int32)
    for name in "full_hough", "rolling_hough":
        yield Case(name, "as published, 1,000 frames", (image, np.arange(-40, 41), 9))
    costs = (10 * np.arange(9) ** 2).astype(np.int32)
    path = image[8:], np.zeros(227, np.int32), costs, 5000
    yield Case("rolling_hough_profile", size, (image[6:], np.arange(-3, 4), costs[:7], 3))
    yield Case("contour_scores", size, path)
    yield Case("lagged_contour", size, (kernels.contour_scores(*path), costs, 5000, 25))
    waves, lags = random.random((inputs.FRAMES, 500), np.float32), np.full(inputs.FRAMES, 64)
    yield Case("correlations", size, (waves, lags, lags + 39, 2 * lags, 40))
