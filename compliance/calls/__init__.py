"""Margin calls (盤後保證金追繳), from the close to their cure or their liquidation."""
