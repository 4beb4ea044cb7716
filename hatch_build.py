"""Compiles the translations into the wheel, since an installed copy may not write beside its code."""

import runpy
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class CompileTranslations(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root)
        translations = runpy.run_path(str(root / "rules" / "foundation" / "translations.py"))
        translations["compile_if_stale"](root / "compliance" / "locale")
