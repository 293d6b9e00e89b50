"""Saved SPLICE enhancers."""

import dataclasses

from robustjit.frontend import FrontEnd
from robustjit.io._files.access import PathLike
from robustjit.io._saved import archive
from robustjit.splice import Enhancer, Inputs, Mapping, Partition

VERSION = 1

_ARRAYS = "weights", "means", "covariances", "maps"
_LAYOUT = "noise_features", "noise_in_partition", "noise_in_transform"


def save_splice(path: PathLike, enhancer: Enhancer) -> None:
    """Write `enhancer` atomically. The same one always gives the same bytes."""
    mapping, partition = enhancer.mapping, enhancer.mapping.partition
    values = partition.weights, partition.means, partition.covariances, mapping.maps
    arrays = dict(zip(_ARRAYS, values, strict=True))
    header = {
        "front_end": dataclasses.asdict(enhancer.front_end),
        "inputs": dataclasses.asdict(enhancer.inputs),
        "top": enhancer.top,
        "shapes": {name: array.shape for name, array in arrays.items()},
        **{name: getattr(mapping, name) for name in _LAYOUT},
    }
    archive.write(path, "splice", VERSION, header, arrays)


def load_splice(path: PathLike) -> Enhancer:
    """Read an enhancer written by `save_splice`. Nothing in the file is ever run."""
    with archive.reading(path, "splice", VERSION) as (header, array):
        weights, means, covariances, maps = (array(n).reshape(header["shapes"][n]) for n in _ARRAYS)
        layout = {name: header[name] for name in _LAYOUT}
        return Enhancer(
            FrontEnd(**header["front_end"]),
            Mapping(Partition(weights, means, covariances), maps, **layout),
            Inputs(**header["inputs"]),
            top=header["top"],
        )
