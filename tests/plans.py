"""Forces each way of searching, and the paths that only large inputs would take."""

from contextlib import ExitStack, contextmanager
from unittest.mock import patch

from fmidx._index import building, construction, layout, memory
from fmidx._pattern.syntax import length_range
from fmidx._search import anchors, bitmaps, costs, engine, matcher, planner, programs, rows, seeds, single, words


@contextmanager
def patched(*changes):
    with ExitStack() as stack:
        for owner, name, value in changes:
            stack.enter_context(patch.object(owner, name, value))
        yield


def building_in_parts(size, sorters=0, wide=False):
    """`wide` lays the index out as for more than 2^32 bases."""
    choose = layout.Layout.choose

    def widened(*arguments):
        return choose(*arguments)._replace(width=37, superblock_shift=7, k=3)

    return patched(
        (building, "plan_parts", lambda *_, **__: memory.Parts(size, sorters)),
        (construction, "SEGMENT_LETTERS", 7),
        (construction, "WORDS_PER_CALL", 2),
        (layout.Layout, "choose", widened if wide else choose),
    )


def small_limits(rng):
    """Tiny buffers and ranges, and costs that turn optional work on or off."""
    matcher._motif_sieve.cache_clear()
    matcher._units_sieve.cache_clear()
    choices = [
        (single, "POSITIONS_A_RANGE", 40),
        (single, "MOST_ROWS_A_RANGE", 30),
        (single, "_SPOOL_BYTES", 50),
        (rows, "ROWS_A_CALL", 1),
        (rows, "FEWEST_RADIX_KEYS", 1),
        (words, "CANDIDATES_A_GROUP", 5),
        (words, "_MOST_WORDS_A_BATCH", 2),
        (seeds, "LETTERS_A_ROW", 1),
        (seeds, "LETTERS_A_ROW_BRANCHING", 1),
        (seeds, "_RANGES_A_CALL", 50),
        (seeds, "_MOST_RANGES", 20),
        (bitmaps, "BLOCK_WORDS", 2),
        (programs, "FIRST_STATES", 4),
        (costs, "START", 10**12),
    ]
    return patched(*(choice for choice in choices if rng.random() < 0.5))


def _alone(target, encoded, options, tallying):
    return words.group_words(target._replace(fm=None), encoded, options, tallying)


def every_plan():
    """Yields a name for each plan while it is forced: the word batch, the scan, and then each anchor in turn."""
    with patched((costs, "PATTERN", 10**12)):
        yield "words"
    most = 0

    def forced(number):
        def choose(target, units, options):
            nonlocal most
            found = anchors.find_anchors(units, options, target.fm) if target.fm else []
            most, plan = max(most, len(found)), None
            if 0 <= number < len(found):
                plan = planner.try_anchor(target, target.fm, found[number], length_range(units)[1], options, 1e9)
            return plan or planner.Plan((), (), 0, 0)

        return patched((engine, "group_words", _alone), (planner, "choose_plan", choose))

    number = -1
    while number < most:
        with forced(number):
            yield f"anchor {number}" if number >= 0 else "scan"
        number += 1
