"""Record what a release offers, and make a small file of each format that it saves.

With that release's package first on the path: python tests/released/record.py FOLDER
"""

import dataclasses
import inspect
import json
import re
import sys
from collections.abc import Mapping
from enum import EnumType
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import get_args, get_type_hints

import numpy as np
import typer.main

import robustjit
from robustjit import adapt, asr, cli, discrete, frontend, hmm, io, splice
from robustjit._demo import speech as digits

RATE = 8000


def parameters(function):
    """Each one's name, kind, and default or None."""

    def shown(default):
        if default is inspect.Parameter.empty:
            return None
        if inspect.isfunction(default):
            return default.__name__
        return re.sub(r" at 0x\w+", "", repr(default))

    try:
        found = inspect.signature(getattr(function, "py_func", function)).parameters.values()
    except ValueError:  # an exception
        return []
    return [[each.name, each.kind.name, shown(each.default)] for each in found]


def members(kind):
    names = {name for name in dir(kind) if not name.startswith("_") or name == "__call__"}
    for name in sorted(names):
        owner = next((base for base in kind.__mro__ if name in vars(base)), object)
        if owner.__module__.startswith("robustjit"):
            member = vars(owner)[name]
            is_method = inspect.isfunction(member) or isinstance(member, classmethod | staticmethod)
            if is_method and name not in getattr(kind, "__dataclass_fields__", ()):
                yield name, {"parameters": parameters(getattr(kind, name))}
            elif isinstance(member, property | cached_property):
                yield name, {}
    if dataclasses.is_dataclass(kind):
        yield from ((f.name, {}) for f in dataclasses.fields(kind) if not f.name.startswith("_"))


def choices(kind):
    """The names in a mapping, an enumeration or a `Literal`."""
    if isinstance(kind, str):
        return [str(kind)]
    parts = kind if isinstance(kind, Mapping | EnumType) else get_args(kind)
    return [name for part in parts for name in choices(part)]


def library():
    """Every public name, with its parameters, its fields as a tuple, or its choices."""
    found = {f"robustjit.{name}": {} for name in robustjit.__all__}
    packages = [n for n in robustjit.__all__ if inspect.ismodule(getattr(robustjit, n))]
    for package in *packages, "cli", "reference":
        module = import_module(f"robustjit.{package}")
        for name in module.__all__:
            value, path = getattr(module, name), f"{package}.{name}"
            if inspect.isclass(value):
                found[path] = {"parameters": parameters(value)}
                if hasattr(value, "_fields"):
                    found[path]["tuple"] = list(value._fields)
                found |= {f"{path}.{member}": facts for member, facts in members(value)}
            elif inspect.isfunction(getattr(value, "py_func", value)):
                found[path] = {"parameters": parameters(value)}
            else:
                found[path] = {"choices": choices(value)}
    return found


def commands():
    """Each command's arguments in order, and each of its flags."""
    found = {}
    for name, command in typer.main.get_command(cli._app).commands.items():
        hints = get_type_hints(command.callback)
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        found[f"robustjit {name}"] = {"arguments": [[p.nargs, p.required] for p in arguments]}
        for option in (p for p in command.params if p not in arguments):
            for flag in *option.opts, *option.secondary_opts:
                found[f"robustjit {name} {flag}"] = {
                    "takes": [option.is_flag, option.multiple, option.required],
                    "default": str(getattr(option.default, "value", option.default)),
                    "choices": choices(hints[option.name]),
                }
    return found


def sound(words, seed):
    """Synthetic words: a tone that glides up or down, in faint noise."""
    random, quiet = np.random.default_rng(seed), np.zeros(RATE * 3 // 10)
    glides = {"UP": (400, 2000), "DOWN": (2000, 400)}
    tones = (np.sin(np.linspace(*glides[w], 2400).cumsum() * 2 * np.pi / RATE) for w in words)
    samples = np.concatenate([quiet, *(part for tone in tones for part in (tone / 4, quiet))])
    return samples + random.normal(0, 0.02, len(samples))


def gesture(turn, seed):
    angle = np.linspace(0, 2 * np.pi, 30)
    path = np.column_stack([np.cos(angle), turn * np.sin(angle)])
    return np.random.default_rng(seed).normal(path, 0.1)


def english():
    """The model that comes with the package, with a grammar of the digits."""
    return io.load_english(digits.LEXICON, asr.WordLoop(list(digits.LEXICON.pronunciations)))


def save_adaptations(path, model, audio, rate, words=None):
    starts = {"map": adapt.Map(), "reinforced": adapt.Reinforced(), "mllr": adapt.Mllr()}
    learn = asr.Recognizer(model).adapt
    states = {name: learn(start, audio, rate, words=words)[0] for name, start in starts.items()}
    io.save_adaptation(path, states, model)


def save_files(folder):
    sentences = ["UP DOWN", "DOWN", "DOWN UP UP", "UP"] * 3
    speech = [asr.Utterance(str(n), sound(s.split(), n), RATE, s) for n, s in enumerate(sentences)]
    bigram = asr.Bigram({"UP": -0.7, "DOWN": -0.9}, {("UP", "UP"): -2.0}, {"UP": -0.1})
    front_end = frontend.FrontEnd(RATE, coefficients=5, bands=10, deltas=1)
    lexicon = asr.Lexicon({"UP": "a b", "DOWN": "c d"})
    model = asr.train(speech, lexicon, bigram, front_end=front_end, recipe=asr.Recipe(components=2))
    io.save_model(folder / "glides.model", model)

    hiss = frontend.Audio(np.random.default_rng(0).normal(size=RATE), RATE)
    recipe, inputs = splice.Recipe(regions=2), splice.Inputs(context=())
    enhancer = asr.train_splice(front_end, speech, [hiss], recipe=recipe, inputs=inputs)
    io.save_splice(folder / "glides.splice", enhancer)

    save_adaptations(folder / "glides.adaptation", model, sound(["DOWN", "UP"], 50), RATE)
    [said] = digits.corpus(1, 1, seed=0)
    save_adaptations(
        folder / "english.adaptation", english(), said.samples, digits.RATE, said.words
    )

    gestures = [gesture(turn, seed) for seed, turn in enumerate([1, 1, -1, -1])]
    classifier = discrete.train(gestures, [*"LLRR"], recipe=discrete.Recipe(codewords=8))
    io.save_classifier(folder / "circles.classifier", classifier)
    io.save_hmm(folder / "circles.hmm", hmm.fit(gestures, 3, covariance="full"))


def results(folder):
    """What the saved files do, as lists of numbers."""
    model, audio = io.load_model(folder / "glides.model"), sound(["UP", "UP", "DOWN"], 99)
    front_end, mixtures = model.acoustic.front_end, model.acoustic.mixtures
    enhancer = io.load_splice(folder / "glides.splice")
    heard = {m: asr.Recognizer(model, m).recognize(audio, RATE) for m in ("none", "auto")}
    assert {each.words for each in heard.values()} == {("UP", "UP", "DOWN")}
    found = {f"recognize {m}": [*each.times.ravel(), each.score] for m, each in heard.items()}
    found["splice"] = enhancer.features_from_spectra(front_end.power_spectra(audio, RATE))[::40]
    for name, state in io.load_adaptation(folder / "glides.adaptation", model).items():
        found[name] = state.apply(mixtures).means.sum(axis=(0, 1))
    label, margin, _ = io.load_classifier(folder / "circles.classifier").classify(gesture(-1, 9))
    assert label == "R"
    if (path := folder / "circles.hmm").exists():  # the first release saved no HMMs
        circles, frames = io.load_hmm(path), gesture(1, 9)
        found["hmm"] = [circles.log_likelihood(frames), *circles.viterbi(frames).states]
    if (path := folder / "english.adaptation").exists():
        shipped = english()
        for name, state in io.load_adaptation(path, shipped).items():
            moved = state.apply(shipped.acoustic.mixtures).means - shipped.acoustic.mixtures.means
            found[f"english {name}"] = abs(moved).sum(axis=(0, 1))
    return {name: np.ravel(each).tolist() for name, each in {**found, "margin": margin}.items()}


if __name__ == "__main__":
    save_files(target := Path(sys.argv[1]))
    for stem, facts in ("interface", library() | commands()), ("results", results(target)):
        rows = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in facts.items())
        (target / f"{stem}.json").write_text("{\n" + ",\n".join(rows) + "\n}\n")
