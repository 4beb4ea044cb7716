from compliance.imports.services.files import (
    confirm_import,
    discard_file,
    import_again,
    process_file,
    process_if_small,
    receive_file,
)

__all__ = [
    "confirm_import",
    "discard_file",
    "import_again",
    "process_file",
    "process_if_small",
    "receive_file",
]
