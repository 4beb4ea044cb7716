"""The base of /api/v1/."""
