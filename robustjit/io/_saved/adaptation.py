"""Saved states of adaptation."""

import hashlib
import math
from collections.abc import Mapping
from typing import Any, TypeAlias

from robustjit._core import Floats, InputError
from robustjit.adapt import Adaptation, Map, Mllr, Reinforced, Reward, agreement, posterior
from robustjit.adapt._mllr import Learnt
from robustjit.asr import Model
from robustjit.io._files.access import PathLike
from robustjit.io._saved import archive

VERSION = 1

Saved: TypeAlias = Map | Reinforced | Mllr

_METHODS: Mapping[str, tuple[type[Saved], tuple[str, ...]]] = {
    "map": (Map, ("alpha",)),
    "reinforced": (Reinforced, ("alpha", "doubted_alpha")),
    "mllr": (Mllr, ("prior_frames", "bias_frames", "memory")),
}
_REWARDS = {"agreement": agreement, "posterior": posterior}


def save_adaptation(path: PathLike, states: Mapping[str, Adaptation], model: Model) -> None:
    """Write each speaker's state atomically, with a fingerprint of the `model` that it adapts."""
    if not (isinstance(states, Mapping) and all(isinstance(name, str) for name in states)):
        raise InputError('states must map names to states, as in {"": state}')
    entries = []
    arrays: dict[str, Floats] = {}
    for number, (speaker, state) in enumerate(states.items()):
        entry, own = _described(state)
        shapes = {name: array.shape for name, array in own.items()}
        entries.append({"speaker": speaker, **entry, "shapes": shapes})
        arrays |= {f"{number}.{name}": array for name, array in own.items()}
    header = {"model": _fingerprint(model), "states": entries}
    archive.write(path, "adaptation", VERSION, header, arrays)


def load_adaptation(
    path: PathLike, model: Model, *, reward: Reward | None = None
) -> dict[str, Saved]:
    """Read the states saved for `model`. A file holds no code: pass your own `reward` again."""
    with archive.reading(path, "adaptation", VERSION) as (header, array):
        if header["model"] != _fingerprint(model):
            raise InputError("was saved for another model")
        states = {}
        for number, entry in enumerate(header["states"]):
            shapes = entry["shapes"].items()
            arrays = {name: array(f"{number}.{name}").reshape(shape) for name, shape in shapes}
            states[str(entry["speaker"])] = _built(entry, arrays, reward)
        return states


def _described(state: Adaptation) -> tuple[dict[str, object], dict[str, Floats]]:
    method = next((name for name, (kind, _) in _METHODS.items() if type(state) is kind), None)
    if method is None or not isinstance(state, Saved):
        raise InputError(f"only Map, Reinforced and Mllr can be saved, got {type(state).__name__}")
    values = {name: getattr(state, name) for name in _METHODS[method][1]}
    settings = {name: None if value == math.inf else value for name, value in values.items()}
    entry: dict[str, object] = {"method": method, "settings": settings}
    if isinstance(state, Reinforced):
        entry["reward"] = next((n for n, known in _REWARDS.items() if known is state.reward), None)
    if isinstance(state, Mllr):
        return entry, {} if state.learnt is None else state.learnt._asdict()
    return entry, {} if state.shifts is None else {"shifts": state.shifts}


def _built(entry: dict[str, Any], arrays: dict[str, Floats], reward: Reward | None) -> Saved:
    kind, names = _METHODS[entry["method"]]
    saved = entry["settings"]
    fields: dict[str, Any] = {n: math.inf if saved[n] is None else saved[n] for n in names}
    if kind is Reinforced:
        if reward is None and entry["reward"] is None:
            raise InputError("was saved with a reward of your own: pass that to load_adaptation")
        fields["reward"] = reward or _REWARDS[entry["reward"]]
    if arrays:
        fields |= {"learnt": Learnt(**arrays)} if kind is Mllr else arrays
    return kind(**fields)


def _fingerprint(model: Model) -> str:
    return hashlib.sha256(model.acoustic.mixtures.means.astype("<f8").tobytes()).hexdigest()
