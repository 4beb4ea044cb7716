"""The book's tabs on the account page."""
