"""Writes hits as text, following a template of fields."""

from typing import NamedTuple

from fmidx._jit.kernel import inline, kernel
from fmidx._jit.primitives import Span, copy_32_bytes, lowest_bit, store_word
from fmidx._kernels.strings import Strings
from fmidx._kernels.text import Rows, Text, prefetch_text, run_of, spell

NOTHING, CHROM, PATTERN, STRAND, MATCH, START, START_FROM_1, END, ERRORS, THOUSANDTHS, NUMBER = range(11)
LONGEST_NUMBER = 20


class Template(NamedTuple):
    fields: Span  # For each field what it shows, and which of the extra columns that is.
    literals: Strings  # The text after each field.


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
    leading = value // 100_000_000 if value >= 100_000_000 else 0
    for part in range(1 if leading == 0 else 0, 2):
        digits = _eight_digits(value - leading * 100_000_000 if part else leading)
        zeros = 0 if part and leading else min(lowest_bit(digits) >> 3, 8 - least_digits)
        store_word(out, at, (digits | 0x3030303030303030) >> 8 * zeros)
        at += 8 - zeros
    return at


@kernel
def format_rows(rows: Rows, template: Template, sources: Sources, out: Span) -> int:
    """`out` must have room for the longest that the rows can be, and spare bytes. Returns the bytes written."""
    at, count, text = 0, len(rows.position), sources.text
    for row in range(count):
        prefetch_text(text, rows.position[min(row + 16, count - 1)])
        position, length = rows.position[row], rows.length[row]
        run = run_of(text, position)
        start = position + sources.run_shifts[run]
        for field in range(len(template.literals.starts)):
            kind = template.fields[2 * field]
            if kind >= START:
                value, least_digits = start + (kind == START_FROM_1) + length * (kind == END), 1
                if kind >= THOUSANDTHS:
                    value = sources.extras[template.fields[2 * field + 1] * count + row]
                    out[at] = 45
                    at += value < 0
                    value = abs(value)
                    if kind == THOUSANDTHS:
                        at = _number(value // 1000, 1, out, at) + 1
                        out[at - 1] = 46
                        value, least_digits = value % 1000, 3
                at = _number(rows.errors[row] if kind == ERRORS else value, least_digits, out, at)
            elif kind == CHROM:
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
            at = _copy(template.literals, field, out, at)
    return at
