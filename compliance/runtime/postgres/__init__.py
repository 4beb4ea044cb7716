"""The embedded PostgreSQL server. Nothing here needs Django, so that settings can use it."""
