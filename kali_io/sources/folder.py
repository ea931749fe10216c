"""Where kali keeps downloads and compiled kernels."""

import os
from pathlib import Path


def cache_folder() -> Path:
    from platformdirs import user_cache_dir

    chosen = os.environ.get("KALI_CACHE_DIR") or user_cache_dir("kali", appauthor=False)
    return Path(chosen).expanduser().absolute()
