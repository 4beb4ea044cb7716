"""Products, margins, limits, the calendar, exchange rates and prices."""
