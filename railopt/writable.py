"""Whether files can be made in a folder."""

import secrets
from pathlib import Path


def try_writing_in(folder: Path) -> None:
    """Raises ``OSError``. ``tempfile`` will not do, as on Windows it may retry almost for ever."""
    probe = folder / f".railopt_probe_{secrets.token_hex(8)}"
    probe.touch(exist_ok=False)
    probe.unlink(missing_ok=True)
