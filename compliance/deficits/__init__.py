"""Negative equity (超額損失): its demand, its default and its settlement."""
