"""Praat's TextGrid, in its long text form."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

Interval = tuple[str, float, float]  # a label, its start and its end


def text_grid(
    duration: float,
    tiers: Mapping[str, Iterable[Interval]],
    points: Mapping[str, Mapping[float, str]] | None = None,
) -> Iterator[str]:
    """The lines of a file. Intervals come in order, and the gaps between them get no label."""
    duration = round(duration, 7)
    items = [(name, "IntervalTier", _filled(own, duration)) for name, own in tiers.items()]
    items += [
        (name, "TextTier", [(f"number = {t}", f"mark = {_quoted(x)}") for t, x in own.items()])
        for name, own in (points or {}).items()
    ]
    yield f'File type = "ooTextFile"\nObject class = "TextGrid"\n\nxmin = 0\nxmax = {duration}'
    yield f"tiers? <exists>\nsize = {len(items)}\nitem []:"
    for number, (name, kind, entries) in enumerate(items, 1):
        plural = "points" if kind == "TextTier" else "intervals"
        header = f'class = "{kind}"', f"name = {_quoted(name)}", "xmin = 0", f"xmax = {duration}"
        yield f"    item [{number}]:"
        yield from (" " * 8 + field for field in (*header, f"{plural}: size = {len(entries)}"))
        for place, fields in enumerate(entries, 1):
            yield f"        {plural} [{place}]:"
            yield from (" " * 12 + field for field in fields)


def _filled(intervals: Iterable[Interval], duration: float) -> list[Sequence[str]]:
    entries, done = list[Sequence[str]](), 0.0
    for label, start, end in (*intervals, ("", duration, duration)):
        for text, stop in ("", round(start, 7)), (label, round(end, 7)):
            if stop > done:
                entries.append((f"xmin = {done}", f"xmax = {stop}", f"text = {_quoted(text)}"))
                done = stop
    return entries


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'
