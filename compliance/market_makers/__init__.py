"""Market makers, their logs, and the daily and monthly reports of their obligations."""
