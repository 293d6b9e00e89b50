"""The CTC kernels beside their twins, on synthetic scores. `experiments/ctc.py` has the peers."""

from collections.abc import Iterator
from functools import partial
from string import ascii_lowercase

import numpy as np

from benchmarks.timing import Contest, Rival, beside_twin
from robustjit import asr, ctc
from robustjit.ctc._decoder import search
from robustjit.ctc._scores import frames
from robustjit.ctc._trellis import Builder
from robustjit.kernels._recursions.ctc import add_occupancies
from robustjit.kernels._search.ctc import alignment, paths
from robustjit.kernels._search.ctc.frames import frame_peaks
from robustjit.reference._recursions import ctc as recursion_twins
from robustjit.reference._search.ctc import alignment as alignment_twins
from robustjit.reference._search.ctc import frames as frame_twins
from robustjit.reference._search.ctc import paths as path_twins
from robustjit.reference._search.ctc import prefixes as prefix_twins

_WORDS, _SAID = 1000, 30


def contests() -> Iterator[Contest]:
    random, tokens = np.random.default_rng(0), ["", " ", *ascii_lowercase]
    words = ["".join(random.choice(tokens[2:], random.integers(2, 8))) for _ in range(_WORDS)]
    labels = np.array([tokens.index(letter) for letter in " ".join(random.choice(words, _SAID))])
    path = np.column_stack([labels, 0 * labels, 0 * labels]).ravel()
    own = frames(random.normal(0, 2, (len(path), len(tokens))) + 12 * np.eye(len(tokens))[path])
    scores, size = own.scores, f"{len(path)} frames"
    yield beside_twin(frame_peaks, frame_twins.frame_peaks, size, scores)

    decoder = ctc.Decoder(tokens, asr.NGram(dict.fromkeys(words, -7.0)))
    finder = search(decoder, alternatives=False)
    graph, state, _ = finder.network
    start = {prefix_twins.Prefix(state, 0, (), graph.blank): 0.0}
    twin = partial(prefix_twins.extend_prefixes, graph, finder.settings, scores, start)
    ours = partial(finder.advance, finder.start, own, is_last=False)
    yield Contest(f"extend_prefixes: {_WORDS:,} words, {size}", ours, [Rival("twin", twin, 2)])

    beam = ours()
    past, said = (beam.links, int(beam.prefixes["link"][0])), f"{_SAID} words"
    yield beside_twin(paths.best_links, path_twins.best_links, said, *past)
    spelled = graph.nodes, beam.letters, paths.best_links(*past)[0]
    yield beside_twin(paths.spelled_words, path_twins.spelled_words, said, *spelled)

    builder, node = Builder(0), 0
    for label in labels.tolist():
        node = builder.node(0, [(node, label)], 0)
    trellis, size = builder.trellis(), f"{len(labels)} labels, {size}"
    yield beside_twin(alignment.frames_needed, alignment_twins.frames_needed, size, trellis)
    band = trellis, alignment.frames_needed(trellis), scores, scores[:, :1].copy(), 0, 0, node + 1
    yield beside_twin(alignment.banded_path, alignment_twins.banded_path, size, *band)
    sums = scores, labels, 0, np.zeros_like(scores)
    yield beside_twin(add_occupancies, recursion_twins.add_occupancies, size, *sums)
