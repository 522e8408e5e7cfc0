"""What the commands on a case share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

if TYPE_CHECKING:
    from damx.case import Case

AllowCode = Annotated[bool, Parameter(help="Run the programs that the case names: a law, or a .geo script.")]
Output = Annotated[Path | None, Parameter(name=["--output", "-o"])]
Settings = Annotated[
    list[str] | None,
    Parameter(
        name="--set",
        json_list=False,
        help='KEY=VALUE overrides a key, as in materials.concrete.young="30 GPa". An empty value removes it.',
    ),
]


def load_case(case: Path, settings: list[str] | None) -> "Case":
    from damx.case.files import load, parse_override

    return load(case, dict(map(parse_override, settings or [])))


def load_case_for(by: str, folder: Path, case: Path, settings: list[str] | None) -> "Case":
    """For the command `by`, which writes to `folder`."""
    from damx.runner.commands import spare_case_file

    loaded = load_case(case, settings)
    spare_case_file(case, folder, by, changed=bool(settings))
    return loaded
