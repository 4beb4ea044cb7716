"""Traders, their accounts and what they are entitled to."""
