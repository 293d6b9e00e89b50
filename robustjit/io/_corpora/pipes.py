"""What a command in a `wav.scp` would have decoded. It is only read, and never run."""

import math
import re
import shlex
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PureWindowsPath

from robustjit._core import InputError
from robustjit.io._corpora.locating import Locator
from robustjit.io._corpora.recording import Recording
from robustjit.io._corpora.spans import Span, seconds, within

_MUTED = re.compile(r"\s(?:2>|<)\s*/dev/null\b")
_PIPES = "-", "pipe:", "pipe:0", "pipe:1", "/dev/stdin", "/dev/stdout"
_SHELL = re.compile(r"[;&<>()]+$|.*[$`]")  # more than a word, to a shell
_SOX_FORMATS = {
    **{"-t": "--type", "-r": "--rate", "-c": "--channels"},
    **{"-b": "--bits", "-e": "--encoding"},
}
_SOX_QUIET = re.compile(r"-(V\d?|[qRDGsL2]|-no-dither|-guard|-ignore-length|-no-show-progress)")
_FLAC_PLAIN = re.compile(r"-[cdsfF]+|--(decode|stdout|silent|totally-silent|force)")
_FFMPEG_QUIET = "-nostdin", "-hide_banner", "-nostats", "-y", "-n", "-vn", "-sn", "-bitexact"
_FFMPEG_NO_MATTER = (
    *("-v", "-loglevel", "-threads", "-f", "-acodec", "-c:a", "-codec:a", "-c", "-ab", "-b:a"),
    *("-sample_fmt", "-map_metadata", "-fflags", "-flags"),
)


class _DoesMore(Exception):
    """The command does something other than decode a file."""


@dataclass(frozen=True, slots=True)
class _Stage:
    source: str
    channel: int | None = None
    span: Span | None = None
    rate: int | None = None
    raw_rate: int | None = None


def piped(name: str, command: str, locate: Locator) -> Recording:
    """If it does more than decode, the command stands as the path, which then fails to load."""
    try:
        first, *later = (_stage(words) for words in _commands(command))
        _require(first.source not in _PIPES and all(x.source in _PIPES for x in later))
        for stage in later:
            first = replace(
                first,
                channel=stage.channel if first.channel is None else first.channel,
                span=within(first.span, stage.span),
                rate=stage.rate or first.rate,
            )
    except (_DoesMore, ValueError, OverflowError):
        return Recording(name, Path(command.rstrip("| ") + " |"))
    return Recording(
        name,
        locate(first.source),
        span=first.span,
        raw_rate=first.raw_rate,
        channel=first.channel,
        sample_rate=first.rate,
    )


def _require(condition: object) -> None:
    if not condition:
        raise _DoesMore


def _commands(line: str) -> list[list[str]]:
    lexer = shlex.shlex(_MUTED.sub(" ", line.rstrip("| ")), posix=True, punctuation_chars=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    commands: list[list[str]] = [[]]
    for word in lexer:
        if word == "|":
            commands.append([])
        else:
            _require(not (commands[-1] and _SHELL.match(word)))  # $KALDI_ROOT may find the program
            commands[-1].append(word)
    return commands


def _stage(words: Sequence[str]) -> _Stage:
    _require(words and (program := PureWindowsPath(words[0]).stem.lower()) in _PROGRAMS)
    return _PROGRAMS[program](words[1:])


def _parsed(words: Sequence[str], valued: Collection[str]) -> tuple[dict[str, str], list[str]]:
    """The options that take a value, and the other words."""
    options, others, rest = {}, [], iter(words)
    for word in rest:
        if word in valued:
            options[word] = next(rest, "")
        else:
            others.append(word)
    return options, others


def _only(words: Sequence[str]) -> str:
    _require(len(words) == 1 and (words[0] in _PIPES or not words[0].startswith("-")))
    return words[0]


def _hertz(text: str | None) -> int | None:
    return round(float(text.removesuffix("k")) * (1000 if "k" in text else 1)) if text else None


def _channel(text: str, first: int) -> int:
    _require(int(text) >= first)
    return int(text) - first


def _span(start: str | None, end: str | None, length: str | None = None) -> Span | None:
    if not (start or end or length):
        return None
    first = seconds(start or "0")
    last = first + seconds(length) if length else seconds(end) if end else math.inf
    if not 0 <= first < last:
        raise InputError("is no span")
    return first, last


def _flac(words: Sequence[str]) -> _Stage:
    options, others = _parsed(words, ["-o"])
    flags = [word for word in others if _FLAC_PLAIN.fullmatch(word)]
    _require(any(re.match("-[csfF]*d|--decode", flag) for flag in flags))
    _require(options.get("-o", "-") in _PIPES)
    return _Stage(_only([word for word in others if word not in flags]))


def _sph2pipe(words: Sequence[str]) -> _Stage:
    split = (
        part for word in words for part in re.sub(r"^(-[fct])(.)", r"\1\n\2", word).split("\n")
    )
    options, others = _parsed(list(split), ["-f", "-c", "-t"])
    start, _, end = options.get("-t", "").partition(":")
    return _Stage(
        _only([word for word in others if word not in ("-p", "-u", "-a")]),
        _channel(options["-c"], 1) if "-c" in options else None,
        _span(start, end),
    )


def _sox(words: Sequence[str]) -> _Stage:
    """sox [format] IN [format] OUT [effects]"""
    files, options, rest = list[tuple[str, dict[str, str]]](), dict[str, str](), iter(words)
    while len(files) < 2:
        _require(word := next(rest, ""))
        for short, long in _SOX_FORMATS.items():
            if word.startswith((short, long)):
                joined = word.removeprefix(long).removeprefix(short).removeprefix("=")
                options[short] = joined or next(rest, "")
                break
        else:
            if not _SOX_QUIET.fullmatch(word):
                files.append((_only([word]), options))
                options = {}
    (source, given), (output, wanted) = files
    _require(output in _PIPES)
    stage = _Stage(source, rate=_hertz(wanted.get("-r")))
    if source.lower().endswith((".raw", ".pcm")):
        layout = given.get("-b", "16"), given.get("-c", "1"), given.get("-e", "signed")[:2]
        _require(layout == ("16", "1", "si"))
        stage = replace(stage, raw_rate=_hertz(given.get("-r")))
    else:  # to overrule a header changes the sound
        _require(source in _PIPES or ("-r" not in given and given.get("-t") != "raw"))
    for effect in re.split(r" (?=[a-z]{3})", " ".join(rest)):
        stage = _with_effect(stage, effect.split())
    return stage


def _with_effect(stage: _Stage, effect: list[str]) -> _Stage:
    match effect:
        case [] | ["channels", "1"] | ["remix", "-" | "1,2" | "1-2"] | ["dither"]:
            return stage
        case ["remix", channel]:
            return replace(stage, channel=_channel(channel, 1))
        case ["rate", *quality, rate] if all(word[0] == "-" for word in quality):
            return replace(stage, rate=_hertz(rate))
        case ["trim", start, *more] if len(more) < 2 and "s" not in "".join(effect):
            end = "".join(more)
            span = _span(start, end[1:]) if end[:1] == "=" else _span(start, None, end)
            return replace(stage, span=within(stage.span, span))
    raise _DoesMore


def _ffmpeg(words: Sequence[str]) -> _Stage:
    heeded = "-i", "-ar", "-ac", "-ss", "-t", "-to", "-map_channel", "-map"
    options, others = _parsed(words, (*heeded, *_FFMPEG_NO_MATTER))
    _require(words.count("-i") == 1 and words.count("-ss") <= 1)
    _require(_only([word for word in others if word not in _FFMPEG_QUIET]) in _PIPES)
    _require("-ar" not in words[: words.index("-i")])
    _require(options.get("-map", "0") in ("0", "0:0", "0:a", "0:a:0"))
    end, length = options.get("-to"), options.get("-t")
    if end and "-ss" in words and words.index("-ss") < words.index("-i") < words.index("-to"):
        end, length = None, length or end  # after a seek in the input, time starts again
    channel = options.get("-map_channel")
    return _Stage(
        options["-i"],
        _channel(channel.removeprefix("0.0."), 0) if channel else None,
        _span(options.get("-ss"), end, length),
        _hertz(options.get("-ar")),
    )


_PROGRAMS: dict[str, Callable[[Sequence[str]], _Stage]] = {
    "cat": lambda words: _Stage(_only(words)),
    "ffmpeg": _ffmpeg,
    "flac": _flac,
    "sox": _sox,
    "sph2pipe": _sph2pipe,
}
