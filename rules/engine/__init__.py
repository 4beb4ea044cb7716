"""Pure functions over frozen dataclasses: no Django, no clock, no I/O.

Decisions store these dataclasses field by field, so a released field keeps its name and meaning,
and a new one has a default.
"""
