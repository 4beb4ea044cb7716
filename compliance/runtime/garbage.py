"""How every process collects its garbage."""

import gc

# Starting, an import and a batch of decisions each make a great many objects and few cycles.
# At Python's own threshold, collecting takes a tenth of their time and frees nothing.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000
# Each request leaves cycles behind. Left to pile up that far, they take 150 ms to collect.
_OBJECTS_BETWEEN_BRIEF_COLLECTIONS = 1000


def collect_seldom() -> None:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)


def collect_briefly() -> None:
    gc.set_threshold(_OBJECTS_BETWEEN_BRIEF_COLLECTIONS)


def spare_what_is_loaded() -> None:
    """Call it once started. Otherwise each full collection walks all the code, and holds up an order.

    It also keeps the pages of a forked process shared with its parent's.
    """
    gc.collect()
    gc.freeze()
