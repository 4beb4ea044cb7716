"""Carries out liquidations (代為沖銷): holds, releases and follows their orders."""
