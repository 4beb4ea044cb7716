"""Hands the records of each kind of file to the services that own them."""
