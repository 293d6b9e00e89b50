"""How HTK writes a name."""

import re

QUOTED = r'"(?:[^"\\]|\\.)*"'
_ESCAPE = re.compile(rb"\\([0-3][0-7]{2}|.)")


def quoted(name: str) -> str:
    return '"' + re.sub(r'["\\]', r"\\\g<0>", name) + '"'


def unquoted(token: str) -> str:
    """Bytes beyond ASCII may come as octal escapes."""
    inner = token[1:-1] if len(token) > 1 and token[0] == token[-1] == '"' else token
    data = _ESCAPE.sub(lambda m: bytes([int(m[1], 8)]) if len(m[1]) == 3 else m[1], inner.encode())
    return data.decode(errors="backslashreplace")
