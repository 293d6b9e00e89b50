"""CTC models in the layout of Transformers, from a folder or the Hugging Face Hub."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from robustjit._core import InputError, naming, some
from robustjit.acoustics import Pretrained
from robustjit.io._files.access import PathLike

_CONFIG = "config.json"
_DATA_ONLY = {"trust_remote_code": False}
_TRAINING_ONLY = "masked_spec_embed"  # a weight that many checkpoints leave out

# By the name of an error's class, which has moved between the modules of `huggingface_hub`.
_OFFLINE = "is not on this machine, and the Hugging Face Hub cannot be reached: check the network"
_UNKNOWN = "is no folder here, and no public model on the Hugging Face Hub: check the name"
_CAUSES = {
    "GatedRepoError": "is a gated model: accept its terms on the Hub, and run `hf auth login`",
    "RepositoryNotFoundError": _UNKNOWN,
    "HFValidationError": _UNKNOWN,
    "RemoteEntryNotFoundError": "has no config.json, so it is not a model for Transformers",
    "HfHubHTTPError": "was refused by the Hugging Face Hub: check the name, or try again later",
    "LocalEntryNotFoundError": _OFFLINE,
    "OfflineModeIsEnabled": _OFFLINE,
    "TransportError": _OFFLINE,
}


def load_pretrained(name: PathLike) -> Pretrained:
    """A CTC model by its name on the Hugging Face Hub, or its folder. It needs the extra `neural`.

    Only architectures that Transformers itself has are loaded: a repository's code is never run.
    """
    if not (source := os.fspath(name)):
        raise InputError("give a model's name or folder, such as facebook/wav2vec2-base-960h")
    with naming(source):
        if missing := [each for each in ("torch", "transformers") if not find_spec(each)]:
            raise InputError(
                f"needs {' and '.join(missing)}, from the extra `neural`: "
                'run pip install ".[neural]" in robustjit\'s checkout'
            )
        if Path(source).exists() and not Path(source, _CONFIG).is_file():
            raise InputError("must be a folder with a config.json, as `save_pretrained` writes")
        try:
            with _quietly():
                return _loaded(source)
        except (InputError, MemoryError):
            raise
        except Exception as error:  # each file's reader has errors of its own
            raise InputError(_cause(error)) from error


def _loaded(source: str) -> Pretrained:
    import torch
    import transformers

    if not Path(source).exists():
        _require_on_hub(source)
    config = transformers.AutoConfig.from_pretrained(source, **_DATA_ONLY)
    kinds, known = config.architectures or (), transformers.MODEL_FOR_CTC_MAPPING
    if type(config) not in known or (kinds and not any("CTC" in kind for kind in kinds)):
        raise InputError(
            f"is a {some(kinds) or config.model_type}, not a CTC model: "
            "give one that was fine-tuned with CTC, such as facebook/wav2vec2-base-960h"
        )
    extractor = transformers.AutoFeatureExtractor.from_pretrained(source, **_DATA_ONLY)
    tokenizer = transformers.AutoTokenizer.from_pretrained(source, **_DATA_ONLY, do_phonemize=False)
    kind: Any = known[type(config)]
    model, report = kind.from_pretrained(
        source,
        config=config,
        dtype=torch.float32,
        weights_only=True,
        # A configuration may otherwise name a repository of kernels, which is code.
        attn_implementation="sdpa" if getattr(kind, "_supports_sdpa", False) else "eager",
        output_loading_info=True,
    )
    if lacking := sorted(key for key in report["missing_keys"] if _TRAINING_ONLY not in key):
        raise InputError(f"is not a trained CTC model: it has no weights for {some(lacking, 3)}")
    return Pretrained(model.eval(), extractor, tokenizer)


def _require_on_hub(name: str) -> None:
    """One request, unless it is in the cache. A download would go on trying for half a minute."""
    import huggingface_hub as hub

    if not hub.try_to_load_from_cache(name, _CONFIG):
        hub.get_hf_file_metadata(hub.hf_hub_url(name, _CONFIG))


@contextmanager
def _quietly() -> Iterator[None]:
    """With no notes from Transformers, and its progress bars only on a terminal."""
    from transformers.utils import logging

    with ExitStack() as stack:
        stack.callback(logging.set_verbosity, logging.get_verbosity())
        logging.set_verbosity_error()
        if logging.is_progress_bar_enabled() and not (sys.stderr and sys.stderr.isatty()):
            stack.callback(logging.enable_progress_bar)
            logging.disable_progress_bar()
        yield


def _cause(error: BaseException) -> str:
    names, link = set[str](), error
    while True:
        names |= {kind.__name__ for kind in type(link).__mro__}
        if (earlier := link.__cause__ or link.__context__) is None:
            break
        link = earlier
    if "trust_remote_code" in str(error):
        return "needs code from its own repository, which is never run"
    if found := [message for name, message in _CAUSES.items() if name in names]:
        return found[0]
    return f"cannot be loaded: {(str(error).strip() or type(error).__name__).splitlines()[0][:300]}"
