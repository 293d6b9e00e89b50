"""`robustjit demo`."""

from robustjit import asr
from robustjit._demo import noise, speech, timing
from robustjit.cli._shared import console
from robustjit.compensate import METHODS

_TRAINING_VOICES, _TEST_VOICES = 24, 8
_SNR = 10.0


def demo() -> None:
    """Compare the methods on synthetic speech and noise. Needs no data."""
    with console.progress() as bar:
        training = bar("Training")
        model = asr.train(
            speech.corpus(_TRAINING_VOICES, 9, seed=0),
            speech.LEXICON,
            recipe=asr.Recipe(components=8),
            on_progress=training,
        )
        clean = speech.corpus(_TEST_VOICES, 6, seed=1)
        noisy = {
            name: [asr.add_noise(utterance, audio, _SNR) for utterance in clean]
            for name, audio in noise.noises(seed=2).items()
        }
        recognizing, rates = bar("Recognising"), {}
        for done, method in enumerate(METHODS):
            recognizing(done, len(METHODS))
            recognizer = asr.Recognizer(model, method)
            rates[method] = [asr.evaluate(recognizer, u).rate for u in (clean, *noisy.values())]
    seconds = timing.adaptation_seconds(model, noisy["engine"][0])

    gaussians = (model.acoustic.mixtures.weights > 0).sum()
    words = sum(len(utterance.words) for utterance in clean)
    print(
        "This speech and noise is synthetic: the rates show the pipeline, not its accuracy.\n"
        f"Trained {gaussians} Gaussians on clean digits from {_TRAINING_VOICES} voices.\n"
        f"Word error rate in % on {words} words from {_TEST_VOICES} other voices:\n"
    )
    console.print_table(
        ["method", "clean", *(f"{name} {_SNR:g} dB" for name in noisy), "adapting, microseconds"],
        (
            [
                method,
                *(f"{100 * rate:.1f}" for rate in rates[method]),
                f"{1e6 * seconds[method]:.0f}" if method in seconds else "-",
            ]
            for method in METHODS
        ),
    )
