"""The list, in each output folder, of the files that railopt wrote there and their hashes."""

import hashlib
import json
import os
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePosixPath
from typing import Any

from railopt.version import FORMAT

MANIFEST, LOCK = ".railopt.json", ".railopt.lock"

Files = Iterable[tuple[str, bytes]]
Hashes = dict[str, str]

DAMAGED = (OSError, ValueError, KeyError, TypeError)
"""What reading an entry of a missing or damaged JSON file can raise."""

_LITTER = {
    ".ds_store",
    ".localized",
    "icon\r",
    "thumbs.db",
    "ehthumbs.db",
    "desktop.ini",
    ".directory",
    "@eadir",
}
"""What file browsers and network drives leave in any folder that they show."""


def write_files(folder: Path, files: Files) -> Hashes:
    hashes = {}
    for name, content in files:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with (folder / name).open("xb") as stream:
            stream.write(content)
        hashes[name] = hashlib.sha256(content).hexdigest()
    return hashes


def seal(folder: Path, hashes: Hashes, **more: object) -> None:
    """Write the manifest, and make sure that everything is on the disk."""
    content = json.dumps({"format": FORMAT, **more, "files": hashes}, indent=1)
    write_files(folder, [(MANIFEST, content.encode())])
    for name in (*hashes, MANIFEST):
        with (folder / name).open("rb+") as stream:
            os.fsync(stream.fileno())


def stated(file: Path, key: str) -> Any:
    """One entry of a JSON file of railopt's, or None if it is missing or damaged."""
    try:
        return json.loads(file.read_bytes())[key]
    except DAMAGED:
        return None


def made_here(folder: Path) -> Hashes:
    """The files that railopt wrote in a folder, as they were then."""
    return inside(folder, stated(folder / MANIFEST, "files"))


def inside(folder: Path, listed: object) -> Hashes:
    """A list of files, without any that would lead out of the folder."""

    def stays(name: str) -> bool:
        plain = not Path(name).anchor and ".." not in Path(name).parts
        return plain and not any((folder / parent).is_symlink() for parent in parents(name))

    files = listed if isinstance(listed, dict) else {}
    return {name: digest for name, digest in files.items() if stays(name)}


def parents(name: str) -> list[PurePosixPath]:
    """The subfolders that a file lies in, innermost first."""
    return list(PurePosixPath(name).parents[:-1])


def contents(folder: Path, names: Iterable[str]) -> Iterator[tuple[str, bytes]]:
    """Those of the files that are there."""
    return ((name, (folder / name).read_bytes()) for name in names if (folder / name).is_file())


def has_hash(file: Path, digest: str | None) -> bool:
    is_plain_file = file.is_file() and not file.is_symlink()
    return is_plain_file and hashlib.sha256(file.read_bytes()).hexdigest() == digest


def edited(folder: Path) -> list[str]:
    present = {name: digest for name, digest in made_here(folder).items() if os.path.lexists(folder / name)}
    return [name for name, digest in present.items() if not has_hash(folder / name, digest)]


def is_litter(name: str) -> bool:
    return name.casefold() in _LITTER or name.startswith("._")


def untouched(folder: Path) -> bool:
    """Whether a folder holds nobody's work but railopt's, as it wrote it."""
    ours = made_here(folder)
    known = {*ours, MANIFEST, LOCK, *(str(parent) for name in ours for parent in parents(name))}
    for root, folders, files in os.walk(folder):
        folders[:] = [name for name in folders if not is_litter(name)]
        names = (*folders, *(name for name in files if not is_litter(name)))
        if any(Path(root, name).relative_to(folder).as_posix() not in known for name in names):
            return False
    return not edited(folder)
