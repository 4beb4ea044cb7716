"""The book: cash, fills, lots and working orders."""
