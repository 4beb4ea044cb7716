"""Works out which of today's accounts, and which past decisions, a proposal would change."""
