"""From bytes to typed rows. Nothing here needs Django."""
