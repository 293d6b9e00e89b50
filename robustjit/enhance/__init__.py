"""Taking noise out of a waveform, for people to listen to."""

from robustjit.enhance._gains import MethodName
from robustjit.enhance._stream import Stream, denoise

__all__ = ["MethodName", "Stream", "denoise"]
