"""The words of notices: templates, their placeholders, and what they must say."""
