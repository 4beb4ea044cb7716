"""The project itself, and what the firm does about risk."""
