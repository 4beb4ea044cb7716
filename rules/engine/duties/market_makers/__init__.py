"""Market makers (造市者): who may be one, and what each owes the exchange."""
