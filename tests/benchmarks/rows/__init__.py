"""One module for each thing that is measured. They are discovered."""
