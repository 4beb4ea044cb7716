"""Each module's `populate(demo)` gives one area of the workbench its data."""
