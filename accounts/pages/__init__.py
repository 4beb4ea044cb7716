"""The sections that the pages about traders and applications are made of."""
