"""Backward search that branches on IUPAC letters and on errors.

For K errors a query is cut into K + 1 pieces. Every alignment has a first piece j such that pieces 0 to j hold just j
errors; going left from piece j it then has at most 0, 1, 2, ... errors after each piece (the suffix filter of
Kärkkäinen and Na). So one search from the end of each piece, within those bounds, misses nothing.
"""

from typing import NamedTuple

from fmidx._jit.kernel import inline, kernel
from fmidx._jit.primitives import Span, lowest_bit, popcount, scratch
from fmidx._kernels.bits import without_lowest
from fmidx._kernels.fm import FmIndex, bwt_letter, extend, kmer_range, prefetch_kmer, prefetch_range
from fmidx._kernels.locate import Ranges
from fmidx._kernels.words import Words, class_at, loose_stretch, masks_of

_LANES = 48
NODE_SLOTS = 8
_ROUND_SLOTS = _LANES * NODE_SLOTS
STACK_SLOTS = NODE_SLOTS << 15
# Room that one round may need in the output.
ROUND_RANGES = _LANES
# Slots of the cursor.
NEXT_SEARCH, STACK_TOP = range(2)
# The last step of a node. A best alignment never has an insertion beside a deletion.
_ALIGNED, _INSERTED, _DELETED = range(3)


class Seeding(NamedTuple):
    queries: Span
    schemes: Span  # For each query, where its piece borders start in `borders`.
    borders: Span  # K + 2 for each scheme, from 0 to the length.
    errors: int
    edits: int
    sure_depth: int
    row_cost: int
    spent: Span  # Nodes visited for each query. One that exceeds `budget` is given up.
    budget: int


class _Node(NamedTuple):
    number: int  # In `queries`.
    left: int
    piece: int
    allowed: int
    errors: int  # Times 4, plus the last step.
    depth: int
    low: int  # Or, until the depth passes k, the letters so far as a k-mer code.
    high: int


@inline
def _push(stack: Span, top: int, node: _Node) -> int:
    stack[top], stack[top + 1], stack[top + 2], stack[top + 3] = node.number, node.left, node.piece, node.allowed
    stack[top + 4], stack[top + 5], stack[top + 6], stack[top + 7] = node.errors, node.depth, node.low, node.high
    return top + NODE_SLOTS


@inline
def _read(nodes: Span, at: int) -> _Node:
    return _Node(
        nodes[at],
        nodes[at + 1],
        nodes[at + 2],
        nodes[at + 3],
        nodes[at + 4],
        nodes[at + 5],
        nodes[at + 6],
        nodes[at + 7],
    )


@inline
def _expand(fm: FmIndex, words: Words, seeding: Seeding, node: _Node, stack: Span, top: int) -> int:
    """Push the children of a node, whose `high` is -1 if its `low` is a code."""
    number, left, piece, allowed, _, depth, low, high = node
    errors, last_step, query = node.errors >> 2, node.errors & 3, seeding.queries[number]
    if left <= seeding.borders[seeding.schemes[number] + piece]:
        piece -= 1
        allowed += 1
    masks = masks_of(words, query)
    members = class_at(words, masks, left - 1)
    if high < 0 and errors == allowed:  # Where there is only one way on and no memory to wait for, run ahead.
        last = max(seeding.borders[seeding.schemes[number] + piece], left + depth - fm.k) + 1
        while left > last and popcount(members) == 1:
            low, depth, left = low | lowest_bit(members) << 2 * depth, depth + 1, left - 1
            members = class_at(words, masks, left - 1)
    substitute = insert = False
    if errors < allowed:
        loose_start, loose_stop = loose_stretch(words, query)
        substitute = loose_start < left <= loose_stop
        insert = seeding.edits != 0 and loose_start <= left <= loose_stop and last_step != _DELETED
        if seeding.edits and substitute and last_step != _INSERTED:
            top = _push(
                stack, top, _Node(number, left - 1, piece, allowed, errors * 4 + 4 + _DELETED, depth, low, high)
            )

    letters = 15 if substitute or insert else members
    if high - low == 1 and high >= 0:
        letters &= 1 << bwt_letter(fm, low)
    while letters:
        letter = lowest_bit(letters)
        letters = without_lowest(letters)
        if high < 0:
            new_low, new_high = low | letter << 2 * depth, -1
            if depth + 1 == fm.k:
                prefetch_kmer(fm, new_low)
        else:
            new_low, new_high = extend(fm, letter, low, high)
            if new_low >= new_high:
                continue
            prefetch_range(fm, new_low, new_high)
        wrong = 1 - (members >> letter & 1)
        if substitute or not wrong:
            child = _Node(number, left - 1, piece, allowed, (errors + wrong) * 4, depth + 1, new_low, new_high)
            top = _push(stack, top, child)
        if insert:
            child = _Node(number, left, piece, allowed, errors * 4 + 4 + _INSERTED, depth + 1, new_low, new_high)
            top = _push(stack, top, child)
    return top


@kernel
def search_branching(fm: FmIndex, words: Words, seeding: Seeding, stack: Span, cursor: Span, out: Ranges) -> int:
    """Search depth first, a round of nodes at a time, until done, the output is full or a moment has passed.

    Returns the number of ranges written.
    """
    nodes = scratch(_ROUND_SLOTS)
    search, top, count = cursor[NEXT_SEARCH], cursor[STACK_TOP], 0
    pieces = seeding.errors + 1
    for _ in range(1 << 16):
        while top < _ROUND_SLOTS and search < len(seeding.queries) * pieces:
            number, piece = search // pieces, search % pieces
            left = seeding.borders[seeding.schemes[number] + piece + 1]
            top = _push(stack, top, _Node(number, left, piece, 0, 0, 0, 0, -1))
            search += 1
        if top == 0 or count + ROUND_RANGES > len(out.low):
            break
        taken = min(top, _ROUND_SLOTS)
        top -= taken
        for slot in range(taken):
            nodes[slot] = stack[top + slot]
        for at in range(0, taken, NODE_SLOTS):
            node = _read(nodes, at)
            number, left, piece, allowed, errors, depth, low, high = node
            seeding.spent[number] += 1
            if top + 10 * NODE_SLOTS > len(stack):
                seeding.spent[number] = seeding.budget + 1
            if seeding.spent[number] > seeding.budget or (left == 0 and errors >> 2 < allowed):
                continue
            if high < 0 and (depth == fm.k or left == 0):
                low, high = kmer_range(fm, low, depth)
                if low < high:  # Its lines get a round to arrive.
                    prefetch_range(fm, low, high)
                    top = _push(stack, top, _Node(number, left, piece, allowed, errors, depth, low, high))
            elif left == 0 or (
                high >= 0
                and depth >= seeding.sure_depth + 2 * allowed
                and (high - low) * seeding.row_cost <= left
                and (high - low == 1 or errors >> 2 < allowed)
            ):
                out.query[count], out.low[count], out.high[count] = seeding.queries[number], low, high
                out.left[count] = left
                count += 1
            else:
                top = _expand(fm, words, seeding, node, stack, top)
    cursor[NEXT_SEARCH], cursor[STACK_TOP] = search, top
    return count
