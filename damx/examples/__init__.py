"""The bundled cases. Each is a folder with a `case.toml` and its data."""

import shutil
import tomllib
from pathlib import Path

from damx.errors import InputError, suggestion

_HOME = Path(__file__).parent


def titles() -> dict[str, str]:
    """By name."""
    cases = sorted(_HOME.glob("*/case.toml"))
    return {case.parent.name: tomllib.loads(case.read_text(encoding="utf-8"))["title"] for case in cases}


def write(name: str, folder: Path) -> Path:
    """Copy a case to `folder`, where no file of the user's is replaced. Returns the case file."""
    if name not in titles():
        raise InputError(f'there is no example "{name}"; {suggestion(name, titles())}')
    sources = [path for path in (_HOME / name).iterdir() if path.is_file()]
    for source in sources:
        target = folder / source.name
        if target.exists() and target.read_bytes() != source.read_bytes():
            raise InputError(f"{target} exists and differs from the example's; choose another folder")
    folder.mkdir(parents=True, exist_ok=True)
    for source in sources:
        shutil.copyfile(source, folder / source.name)
    return folder / "case.toml"
