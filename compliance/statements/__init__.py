"""The statement on the account page and in the API, what-ifs, and the `evaluate` command."""
