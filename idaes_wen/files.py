"""Write results so that a failure never damages an earlier one."""

from __future__ import annotations

import os
import secrets
from contextlib import suppress
from pathlib import Path

from idaes_wen.errors import InputError


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> Path:
    """Replace `path` in one step, making its folder if need be. Text is written as UTF-8."""
    path = Path(path)
    data = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
    draft = _draft_in(path.parent)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            draft.unlink()
    return path


def ensure_writable(folder: str | os.PathLike[str], *names: str) -> Path:
    """Raise `InputError` unless the folder, and the named files in it, can be written. Leaves no trace."""
    folder = Path(folder)
    missing = [step for step in (folder, *folder.parents) if not os.path.lexists(step)]
    try:
        if os.path.isfile(folder):
            raise OSError("it is a file, not a folder")
        folder.mkdir(parents=True, exist_ok=True)
        draft = _draft_in(folder)
        try:
            draft.write_bytes(b"\n")
        finally:
            draft.unlink(missing_ok=True)
        for name in names:
            if (folder / name).is_dir():
                raise OSError(f"{name} is a folder")
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror or error}") from None
    finally:
        for step in missing:
            with suppress(OSError):
                step.rmdir()
    return folder


def _draft_in(folder: Path) -> Path:
    return folder / f".idaes-wen-{secrets.token_hex(8)}.tmp"
