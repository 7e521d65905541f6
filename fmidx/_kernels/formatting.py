"""Writes hits as text, following a template of fields."""

from typing import NamedTuple

from fmidx._jit.kernel import inline, kernel
from fmidx._jit.primitives import Span, copy_32_bytes, load_word, lowest_bit, store_word
from fmidx._kernels.strings import Strings
from fmidx._kernels.text import Rows, Text, prefetch_text, run_of, spell

NOTHING, CHROM, PATTERN, STRAND, MATCH, START, START_FROM_1, END, ERRORS, THOUSANDTHS, NUMBER = range(11)
LONGEST_NUMBER = 20
# Each field of a template: what it shows, which extra column that is, up to 8 bytes to follow it, and their count.
_FIELD_SLOTS = 4
_ZEROS = 0x3030303030303030


class Sources(NamedTuple):
    text: Text
    run_records: Span
    run_shifts: Span
    names: Strings
    labels: Strings
    matches: Strings  # One for each row, or none, if they can be read straight from the text.
    extras: Span  # Column after column.


@inline
def _copy(strings: Strings, number: int, out: Span, at: int) -> int:
    start, length = strings.starts[number], strings.stops[number] - strings.starts[number]
    copy_32_bytes(out, at, strings.data, start)
    done = 32
    while done < length:
        copy_32_bytes(out, at + done, strings.data, start + done)
        done += 32
    return at + length


@inline
def _eight_digits(value: int) -> int:
    """The digits of a number under 10^8, one a byte, by dividing all halves and then all quarters at once."""
    upper = value * 109951163 >> 40
    halves = upper | (value - upper * 10000) << 32
    hundreds = (halves * 10486 >> 20) & 0x7F0000007F
    quarters = hundreds | (halves - hundreds * 100) << 16
    tens = (quarters * 103 >> 10) & 0x000F000F000F000F
    return tens | (quarters - tens * 10) << 8


@inline
def _number(value: int, least_digits: int, out: Span, at: int) -> int:
    if value >= 100_000_000:
        leading = _eight_digits(value // 100_000_000)
        store_word(out, at, (leading | _ZEROS) >> (lowest_bit(leading) & 56))
        value, least_digits, at = value % 100_000_000, 8, at + 8 - (lowest_bit(leading) >> 3)
    digits = _eight_digits(value)
    zeros = min(lowest_bit(digits) >> 3, 8 - least_digits)
    store_word(out, at, (digits | _ZEROS) >> 8 * zeros)
    return at + 8 - zeros


@inline
def _extra(value: int, in_thousandths: bool, out: Span, at: int) -> int:
    out[at] = 45
    at = _number(abs(value), 1 + 3 * in_thousandths, out, at + (value < 0))
    if in_thousandths:
        store_word(out, at - 3, load_word(out, at - 3) << 8 | 46)
    return at + in_thousandths


@kernel
def format_rows(rows: Rows, template: Span, sources: Sources, out: Span) -> int:
    """`out` must have room for the longest that the rows can be, and spare bytes. Returns the bytes written."""
    at, count, text = 0, len(rows.position), sources.text
    for row in range(count):
        prefetch_text(text, rows.position[min(row + 24, count - 1)])
        position, length = rows.position[row], rows.length[row]
        run = run_of(text, position)
        start = position + sources.run_shifts[run]
        for field in range(0, len(template), _FIELD_SLOTS):
            kind = template[field]
            if kind == CHROM:
                at = _copy(sources.names, sources.run_records[run], out, at)
            elif kind == PATTERN:
                at = _copy(sources.labels, rows.pattern[row], out, at)
            elif kind == STRAND:
                out[at] = 43 + 2 * rows.strand[row]
                at += 1
            elif kind == MATCH and len(sources.matches.starts):
                at = _copy(sources.matches, row, out, at)
            elif kind == MATCH:
                spell(text, position, length, rows.strand[row], out, at)
                at += length
            elif kind == ERRORS and rows.errors[row] < 10:
                out[at] = 48 + rows.errors[row]
                at += 1
            elif kind >= THOUSANDTHS:
                at = _extra(sources.extras[template[field + 1] * count + row], kind == THOUSANDTHS, out, at)
            elif kind >= START:
                value = start + (kind == START_FROM_1) + length * (kind == END)
                at = _number(rows.errors[row] if kind == ERRORS else value, 1, out, at)
            store_word(out, at, template[field + 2])
            at += template[field + 3]
    return at
