"""What a grammar says that some words mean."""

from typing import NamedTuple


class Tag(NamedTuple):
    """The `text` in a tag's braces, and the `words` that it covers, from the sentence's `first`."""

    text: str
    words: tuple[str, ...]
    first: int
