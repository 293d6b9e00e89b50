"""The ways to read a number aloud in English."""

import re

NUMBER = re.compile(
    r"(?P<currency>[$£€])?(?P<whole>[0-9]{1,3}(?:,[0-9]{3})+(?![0-9])|[0-9]+|(?<![\w.])(?=\.[0-9]))"
    r"(?:\.(?P<fraction>[0-9]+)|:(?P<minutes>[0-5][0-9])(?![0-9]))?"
    r"(?P<ending>(?:st|nd|rd|th|'?s)(?![^\W\d]))?",
    re.IGNORECASE,
)
SIGNS = {"&": "and", "%": "percent", "+": "plus", "=": "equals", "@": "at", "°": "degrees"}

_SMALL = (  # noqa: SIM905
    "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen "
    "sixteen seventeen eighteen nineteen"
).split()
_TENS = "twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety"
_SCALES = {"trillion": 10**12, "billion": 10**9, "million": 10**6, "thousand": 1000, "hundred": 100}
_ORDINALS = {"one": "first", "two": "second", "three": "third", "five": "fifth"}
_ORDINALS |= {"eight": "eighth", "nine": "ninth", "twelve": "twelfth"}
_MONEY = {"$": ("dollar", "cent", "cents"), "£": ("pound", "penny", "pence")}
_MONEY |= {"€": ("euro", "cent", "cents")}


def readings(number: re.Match[str]) -> list[str]:
    """Of a match of `NUMBER`.

    >>> readings(NUMBER.match("21st"))
    ['twenty first']
    """
    currency, whole, fraction, minutes, ending = number.groups("")
    found = _whole(whole, by_digit=not (currency or fraction or minutes or ending))
    if minutes:
        rests = ["", "o'clock", "hundred"] if minutes == "00" else [_pair(int(minutes))]
        found = [f"{hours} {rest}" for hours in _whole(whole.lstrip("0") or "0") for rest in rests]
    elif currency and len(fraction) == 2:
        found = _money(found, whole == "1", int(fraction), *_MONEY[currency])
    else:
        if fraction:
            found += ["", "oh", "nought"] if whole == "0" else []
            found = [f"{left} point {right}" for left in found for right in _digits(fraction)]
        if currency:
            unit = _MONEY[currency][0] + "s" * (whole != "1" or bool(fraction))
            found = [f"{amount} {unit}" for amount in found] + found
    if ending:
        found = [_inflected(words, is_plural=ending[-1] in "sS") for words in found]
    return list(dict.fromkeys(" ".join(words.split()) for words in found))


def _whole(text: str, *, by_digit: bool = False) -> list[str]:
    digits = text.replace(",", "")
    if not digits or len(digits) > 15 or (digits[0] == "0" and len(digits) > 1):
        return _digits(digits)
    value = int(digits)
    found = [_cardinal(value, ""), _cardinal(value, "and")]
    found += ["a" + words[3:] for words in found if words.startswith("one ")]
    if 100 < value < 10_000 and value % 1000:  # years, and numbers of rooms
        hundreds, rest = _cardinal(value // 100, ""), value % 100
        found += [f"{hundreds} {_pair(rest)}"] if rest and "," not in text else []
        found += [f"{hundreds} hundred {'and ' + _cardinal(rest, '') if rest else ''}"]
    return found + (_digits(digits) if by_digit and "," not in text else [])


def _cardinal(value: int, conjunction: str) -> str:
    for name, scale in _SCALES.items():
        if value >= scale:
            count, rest = divmod(value, scale)
            tail = f"{conjunction * (rest < 100)} {_cardinal(rest, conjunction)}" if rest else ""
            return f"{_cardinal(count, conjunction)} {name} {tail}"
    if value < 20:
        return _SMALL[value]
    return f"{_TENS[value // 10 - 2]} {_SMALL[value % 10] if value % 10 else ''}"


def _pair(value: int) -> str:
    return "oh " * (value < 10) + _cardinal(value, "")


def _digits(digits: str) -> list[str]:
    words = " ".join(_SMALL[int(digit)] for digit in digits)
    return [words, words.replace("zero", "oh")]


def _money(amounts: list[str], is_one: bool, cents: int, unit: str, *coins: str) -> list[str]:
    unit, change, coin = unit + "s" * (not is_one), _cardinal(cents, ""), coins[cents != 1]
    if not cents:
        return [f"{amount} {unit}" for amount in amounts]
    if amounts[0] == "zero":
        return [f"{change} {coin}"]
    rests = _pair(cents), f"{unit} {change}", f"{unit} and {change} {coin}"
    return [f"{amount} {rest}" for amount in amounts for rest in rests]


def _inflected(words: str, *, is_plural: bool) -> str:
    *rest, last = words.split()
    stem = re.sub("y$", "ie", last)
    last = stem + "e" * (last == "six") + "s" if is_plural else _ORDINALS.get(last, stem + "th")
    return " ".join([*rest, last])
