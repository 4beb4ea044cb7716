from compliance.imports.admin import files, replays

__all__ = ["files", "replays"]
