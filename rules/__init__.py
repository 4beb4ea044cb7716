"""What the regulation and the exchange say. Knows no customer."""
