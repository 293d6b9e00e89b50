"""Saved HMMs."""

import dataclasses
from typing import Any

import numpy as np

from robustjit import hmm
from robustjit._core import InputError, check
from robustjit.hmm._baum_welch import require_model
from robustjit.hmm._model import Model
from robustjit.io._files.access import PathLike
from robustjit.io._saved import archive

VERSION = 1

_EMISSIONS: dict[str, Any] = {
    "diagonal": hmm.GaussianMixtures,
    "spherical": hmm.SphericalMixtures,
    "full": hmm.FullMixtures,
    "poisson": hmm.Poisson,
    "categorical": hmm.Categorical,
    "multinomial": hmm.Multinomial,
}


def save_hmm(path: PathLike, model: Model[Any]) -> None:
    """Write an `HMM` or a `GaussianHMM` atomically. The same one always gives the same bytes."""
    require_model("model", model)
    emission, report = model.emission, model.report
    names = [name for name, kind in _EMISSIONS.items() if type(emission) is kind]
    if not names:
        raise InputError(
            f"a file holds no code, so it cannot hold the emission {type(emission).__name__}: "
            "save its arrays, log_init and log_trans with np.savez"
        )
    fields = {field.name: getattr(emission, field.name) for field in dataclasses.fields(emission)}
    own = {name: value for name, value in fields.items() if isinstance(value, np.ndarray)}
    arrays = {"log_init": model.log_init, "log_trans": model.log_trans, **own}
    if report:
        arrays |= {"log_likelihoods": report.log_likelihoods, "occupancy": report.occupancy}
    header = {
        "class": "GaussianHMM" if isinstance(model, hmm.GaussianHMM) else "HMM",
        "emission": names[0],
        "settings": {name: value for name, value in fields.items() if name not in own},
        "converged": report.converged if report else None,
        "shapes": {name: array.shape for name, array in arrays.items()},
    }
    archive.write(path, "hmm", VERSION, header, arrays)


def load_hmm(path: PathLike) -> hmm.GaussianHMM | hmm.HMM[Any]:
    """Read a model written by `save_hmm`. Nothing in the file is ever run."""
    with archive.reading(path, "hmm", VERSION) as (header, array):
        arrays = {name: array(name).reshape(shape) for name, shape in header["shapes"].items()}
        chain, report = (arrays.pop("log_init"), arrays.pop("log_trans")), None
        if header["converged"] is not None:
            history = arrays.pop("log_likelihoods"), arrays.pop("occupancy")
            report = hmm.Report(bool(header["converged"]), *history)
        emission = _EMISSIONS[header["emission"]](**arrays, **header["settings"])
        kind: Any = {"GaussianHMM": hmm.GaussianHMM, "HMM": hmm.HMM}[header["class"]]
        model: hmm.GaussianHMM | hmm.HMM[Any] = kind(*chain, emission)
        check.set_frozen_fields(model, report=report)
        return model
