"""What happened to an account and why: as it stood at any moment, and as a pack for a dispute."""
