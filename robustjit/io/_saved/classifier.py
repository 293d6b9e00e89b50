"""Saved classifiers."""

import math

import numpy as np

from robustjit._core import Floats, check
from robustjit.discrete import Classifier, Codebook, DiscreteHMM
from robustjit.io._files.access import PathLike
from robustjit.io._saved import archive

VERSION = 1

_MODEL = "init", "trans", "emissions", "rows", "final"
_CODEBOOK = "codewords", "covariance"


def save_classifier(path: PathLike, classifier: Classifier) -> None:
    """Write `classifier` atomically. The same one always gives the same bytes."""
    check.instance("classifier", classifier, Classifier)
    owners = [(f"{i}.", model, _MODEL) for i, model in enumerate(classifier.models)]
    arrays = {
        prefix + name: np.asarray(array, np.float64)
        for prefix, owner, names in (*owners, ("", classifier.codebook, _CODEBOOK))
        for name in names
        if (array := getattr(owner, name, None)) is not None
    }
    header = {
        "labels": classifier.labels,
        "per_frame": classifier.per_frame,
        "fuzziness": None if classifier.fuzziness == math.inf else classifier.fuzziness,
        "strength": classifier.strength,
        "shapes": {name: array.shape for name, array in arrays.items()},
    }
    archive.write(path, "classifier", VERSION, header, arrays)


def load_classifier(path: PathLike) -> Classifier:
    """Read a classifier written by `save_classifier`. Nothing in the file is ever run."""
    with archive.reading(path, "classifier", VERSION) as (header, array):

        def fields(prefix: str, names: tuple[str, ...]) -> dict[str, Floats]:
            shapes = {name: header["shapes"].get(prefix + name) for name in names}
            return {n: array(prefix + n).reshape(shape) for n, shape in shapes.items() if shape}

        labels, codebook = header["labels"], fields("", _CODEBOOK)
        return Classifier(
            labels,
            [DiscreteHMM(**fields(f"{i}.", _MODEL)) for i in range(len(labels))],
            Codebook(**codebook) if codebook else None,
            per_frame=header["per_frame"],
            fuzziness=math.inf if header["fuzziness"] is None else header["fuzziness"],
            strength=header["strength"],
        )
