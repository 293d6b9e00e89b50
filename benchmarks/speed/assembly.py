"""How many of each kernel's arithmetic instructions work on vectors, read from its assembly.

With NUMBA_CPU_NAME=generic, it shows the code for a processor with no optional instructions.
"""

import os
import re
import sys
import tempfile

_OPERATIONS = r"add|sub|mul|div|max|min|cmp\w*?|fn?m(?:add|sub)\d+"
_VECTOR = re.compile(
    rf"\tv?(?:(?:{_OPERATIONS})p[sd]|p(?:add|sub|max|min|cmp)\w+)\t"  # x86-64
    r"|\tf?(?:add|sub|mul|div|ml[as]|s?max|s?min|cm)\w*(?:\tv\d+)?\.(?:2d|4s)"  # ARM
)
_SCALAR = re.compile(rf"\tv?(?:{_OPERATIONS})s[sd]\t|\tf(?:add|sub|mul|div|n?madd|n?msub)\t[ds]\d")


def instructions(assembly: str) -> tuple[int, int]:
    """Those on vectors, and those on one float."""
    return len(_VECTOR.findall(assembly)), len(_SCALAR.findall(assembly))


def main(names: list[str]) -> None:
    # numba has no assembly for what comes from its cache, and reads this when it is imported.
    with tempfile.TemporaryDirectory() as os.environ["NUMBA_CACHE_DIR"]:
        from benchmarks.speed.kernels import cases
        from robustjit import kernels

        print("kernel vector scalar")
        for case in cases():
            if case.kernel in (names or [case.kernel]):
                kernel = getattr(kernels, case.kernel)
                kernel(*case.arguments)
                print(case.kernel, *instructions(kernel.inspect_asm(kernel.signatures[-1])))


if __name__ == "__main__":
    main(sys.argv[1:])
