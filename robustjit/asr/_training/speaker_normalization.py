"""Training speech with each utterance's channel and vocal tract taken out.

They are estimated just as `auto` estimates them in recognition, so the model need not spend its
Gaussians on differences that `auto` will account for.
"""

import numpy as np

from robustjit.asr._training.features import FeatureBatch, quietest
from robustjit.compensate._acoustic_model import AcousticModel
from robustjit.compensate._environment_em import EnvironmentEstimator
from robustjit.compensate._frequency_warp import WARP_TERMS, warp_directions
from robustjit.compensate._vts import Environment


def normalized_batch(model: AcousticModel, features: FeatureBatch) -> FeatureBatch:
    """With the noise of each utterance, as it is in the new features."""
    estimator, count = EnvironmentEstimator(model, WARP_TERMS), model.front_end.coefficients
    directions, centre = warp_directions(model.front_end, WARP_TERMS), estimator.merged.centre
    copies, entries, width = features.copies.copy(), [], len(centre)
    for entry in features.entries:
        x = features.frames(entry.rows)[:, :width].copy()
        (noise, variance, channel), warp = estimator.from_features(x, quietest(x)[:, :count])
        unwarp = np.linalg.inv(np.eye(count) + np.tensordot(warp, directions, 1)).T
        own = copies[entry.rows.start : entry.rows.stop, :, :width]
        blocks = (own - centre - np.pad(channel, (0, width - count))).reshape(-1, count)
        own[:] = (blocks @ unwarp).reshape(own.shape) + centre
        noise = (noise - channel - centre[:count]) @ unwarp + centre[:count]
        entries.append(entry._replace(noise=Environment(noise, variance, np.zeros(count))))
    return FeatureBatch(copies, entries, features.errors)
