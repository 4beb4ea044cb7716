"""What the exchange asks of a clearing member (結算會員)."""
