"""Many strings in one buffer, with no Python object for each."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from fmidx._jit.primitives import Span

# Kernels read and write whole vectors, so buffers end in this many bytes that mean nothing.
SPARE_BYTES = 64


class Strings(NamedTuple):
    data: Span  # UTF-8, and then the spare bytes.
    starts: Span
    stops: Span

    @classmethod
    def of(cls, texts: Iterable[str]) -> "Strings":
        encoded = [text.encode(errors="replace") for text in texts]
        lengths = np.fromiter(map(len, encoded), np.int64, len(encoded))
        stops = np.cumsum(lengths)
        return cls(with_spare_bytes(b"".join(encoded)), stops - lengths, stops)

    @classmethod
    def joined(cls, parts: Sequence["Strings"]) -> "Strings":
        parts = [*parts, cls.of([])]
        shifts = np.cumsum([0, *(len(part.data) for part in parts[:-1])])
        return cls(
            np.concatenate([part.data for part in parts]),
            np.concatenate([part.starts + shift for part, shift in zip(parts, shifts, strict=True)]),
            np.concatenate([part.stops + shift for part, shift in zip(parts, shifts, strict=True)]),
        )

    @property
    def size(self) -> int:
        return len(self.starts)

    def get(self, number: int) -> str:
        return self.data[self.starts[number] : self.stops[number]].tobytes().decode(errors="replace")

    def take(self, numbers: Span | slice) -> "Strings":
        return Strings(self.data, self.starts[numbers], self.stops[numbers])

    def to_list(self) -> list[str]:
        data = self.data.data
        bounds = zip(self.starts.tolist(), self.stops.tolist(), strict=True)
        return [str(data[start:stop], "utf-8", "replace") for start, stop in bounds]

    def replacing(self, texts: dict[int, str]) -> "Strings":
        which = np.arange(self.size)
        which[list(texts)] = self.size + np.arange(len(texts))
        return Strings.joined([self, Strings.of(texts.values())]).take(which)


def with_spare_bytes(data: bytes) -> Span:
    return np.frombuffer(data + bytes(SPARE_BYTES), np.uint8)
