from compliance.imports.admin import files

__all__ = ["files"]
