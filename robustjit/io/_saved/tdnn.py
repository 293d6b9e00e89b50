"""A saved model's neural network."""

from robustjit._neural.tdnn import Tdnn, Weights
from robustjit.io._saved import archive

Description = list[tuple[str, tuple[int, ...]]]  # each array's name and shape


def describe_tdnn(tdnn: Tdnn) -> tuple[Description, archive.Arrays]:
    named = tdnn.weights._asdict() | {"log_priors": tdnn.log_priors}
    arrays = {f"tdnn.{name}{archive.float_suffix(x) or '.f32'}": x for name, x in named.items()}
    return [(name, x.shape) for name, x in arrays.items()], arrays


def read_tdnn(description: Description, array: archive.Reader) -> Tdnn:
    *weights, log_priors = (array(name).reshape(shape) for name, shape in description)
    return Tdnn(Weights(*weights), log_priors)
