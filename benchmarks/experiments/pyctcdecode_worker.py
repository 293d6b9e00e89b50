"""Run pyctcdecode, which pins numpy 1, in an environment of its own. It imports nothing of ours.

Each line of standard input is a job in JSON, and each line of standard output is its result.
"""

import json
import sys
import time
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np


@cache
def _decoder(tokens: tuple[str, ...], arpa: str) -> Any:
    return import_module("pyctcdecode").build_ctcdecoder(list(tokens), arpa)


def main() -> None:
    for line in sys.stdin:
        job = json.loads(line)
        decoder = _decoder(tuple(job["tokens"]), job["arpa"])
        decoder.reset_params(**job["weights"])
        with np.load(job["scores"]) as archive:
            utterances = list(archive.values())
        start = time.process_time()
        texts = [decoder.decode(log_probs, hotwords=job["names"]) for log_probs in utterances]
        print(json.dumps([texts, time.process_time() - start]), flush=True)


if __name__ == "__main__":
    main()
