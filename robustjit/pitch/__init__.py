"""Tracking F0 in noise with the rolling Hough transform, over a whole recording or as it arrives.

`samples` is one channel (n,) at any level. Integer arrays are taken too.
"""

from robustjit.pitch._auto import Auto
from robustjit.pitch._hough import Hough, Lines
from robustjit.pitch._methods import MethodName
from robustjit.pitch._plot import plot
from robustjit.pitch._stream import Stream, Track, track

__all__ = ["Auto", "Hough", "Lines", "MethodName", "Stream", "Track", "plot", "track"]
