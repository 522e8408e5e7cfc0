"""What a folder holds, to tell whether a command has changed it."""


def contents(folder):
    """Hidden files and empty folders too."""
    return {path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def put(folder, name, content=b"The user's own.\n"):
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).write_bytes(content)
