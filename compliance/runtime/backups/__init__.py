"""A backup is one ZIP file: the database, the uploads, the generated key, and a manifest of their hashes."""
