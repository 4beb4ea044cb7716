"""What happened in a day or a month, for managers, auditors and the regulator."""
