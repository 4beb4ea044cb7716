"""How every process collects its garbage."""

import gc

# Starting, an import and a batch of decisions each make a great many objects and few cycles.
# At Python's own threshold, collecting takes a tenth of their time and frees nothing.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def collect_seldom() -> None:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)


def spare_what_is_loaded() -> None:
    """Call it once started. Otherwise each full collection walks all the code, and holds up an order.

    It also keeps the pages of a forked process shared with its parent's.
    """
    gc.collect()
    gc.freeze()
