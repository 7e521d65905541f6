"""Patterns in bulk. Plain words stay as bytes in a buffer; only other patterns are ever parsed."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fmidx._errors import PatternError, UsageError
from fmidx._jit.primitives import Span
from fmidx._kernels.strings import SPARE_BYTES, Strings

if TYPE_CHECKING:
    from fmidx._pattern.syntax import Units

PATTERNS_PER_BATCH = 1 << 15
_SPACES_FOR_CONTROLS = dict.fromkeys([*range(32), 127, 0x85, 0x2028, 0x2029], " ")


class Batch(NamedTuple):
    texts: Strings
    labels: Strings  # Names, or else the texts.
    first: int = 0  # The number of its first pattern among all.
    source: str | None = None
    lines: Span | None = None
    trees: "Sequence[Units] | None" = None  # For patterns that do not come as text.

    @classmethod
    def of(cls, named: Sequence[tuple[str, str]], source: str | None = None, lines: Sequence[int] = ()) -> "Batch":
        """From (name, pattern), where the name may be empty."""
        labels = Strings.of(one_line(name or text) for name, text in named)
        return cls(Strings.of(text for _, text in named), labels, 0, source, np.array(lines) if source else None)

    @classmethod
    def of_trees(cls, names: Sequence[str], trees: "Sequence[Units]") -> "Batch":
        return cls.of([(name, "") for name in names])._replace(trees=trees)

    @classmethod
    def joined(cls, batches: Sequence["Batch"]) -> "Batch":
        """All patterns as one batch, for output: it no longer knows their lines."""
        trees = None
        if any(batch.trees for batch in batches):
            trees = [batch.units(number) for batch in batches for number in range(batch.size)]
        texts, labels = [batch.texts for batch in batches], [batch.labels for batch in batches]
        return cls(Strings.joined(texts), Strings.joined(labels), trees=trees)

    @property
    def size(self) -> int:
        return self.texts.size

    def part(self, start: int, stop: int) -> "Batch":
        which = slice(start, stop)
        lines, trees = None if self.lines is None else self.lines[which], self.trees and self.trees[which]
        return Batch(self.texts.take(which), self.labels.take(which), self.first + start, self.source, lines, trees)

    def units(self, number: int) -> "Units":
        from fmidx._pattern.parser import parse

        try:
            return self.trees[number] if self.trees else parse(self.texts.get(number))
        except PatternError as error:
            raise self.error(number, str(error)) from None

    def error(self, number: int, cause: str) -> PatternError:
        if self.lines is not None:
            return PatternError(f"{self.source}, line {self.lines[number]}: {cause}")
        return PatternError(f"pattern {self.first + number + 1}: {cause}" if self.first + self.size > 1 else cause)


def one_line(label: str) -> str:
    """No format has room for a tab or a line end in a name."""
    if label.isprintable():
        return label
    return " ".join(label.encode(errors="replace").decode().translate(_SPACES_FOR_CONTROLS).split())


def numbered(batches: Iterable[Batch]) -> Iterator[Batch]:
    first = 0
    for batch in batches:
        if batch.size:
            yield batch._replace(first=first)
            first += batch.size


def batches_of(patterns: Iterable[Any]) -> Iterator[Batch]:
    """From strings, (name, pattern) pairs, a mapping of names to patterns, or a NumPy `S` array."""
    if isinstance(patterns, str | bytes) or not isinstance(patterns, Iterable):
        raise UsageError("give the patterns as a list or another iterable, even if there is only one.")
    if isinstance(patterns, np.ndarray) and patterns.dtype.kind == "S":
        yield from _array_batches(np.ascontiguousarray(patterns).reshape(-1))
        return
    items = iter(patterns.items() if isinstance(patterns, Mapping) else patterns)
    while some := list(islice(items, PATTERNS_PER_BATCH)):
        if set(map(type, some)) == {str}:
            texts = Strings.of(some)
            yield Batch(texts, texts)
        else:
            yield Batch.of([_name_and_text(item) for item in some])


def _array_batches(patterns: Span) -> Iterator[Batch]:
    width = patterns.itemsize
    for first in range(0, len(patterns), PATTERNS_PER_BATCH):
        some = patterns[first : first + PATTERNS_PER_BATCH]
        # A copy, since the caller may change the array while hits still take their labels from it.
        data = np.empty(some.nbytes + SPARE_BYTES, np.uint8)
        data[: some.nbytes] = some.view(np.uint8)
        starts = np.arange(0, some.nbytes, width)
        all_full = data[width - 1 : some.nbytes : width].all()
        texts = Strings(data, starts, starts + (width if all_full else np.strings.str_len(some)))
        yield Batch(texts, texts)


def _name_and_text(item: object) -> tuple[str, str]:
    name, text = item if isinstance(item, tuple | list) and len(item) == 2 else ("", item)
    if not isinstance(text, str | bytes):
        raise UsageError(f"a pattern must be a string or a (name, pattern) pair, not {item!r}.")
    return str(name), text.decode(errors="replace") if isinstance(text, bytes) else text
