"""new: a DVC project with tabproof's folders and stages, and no books yet."""

from pathlib import Path

from tabproof.errors import TabproofError
from tabproof.files import write_atomically

# The templates have other names, or DVC and git would obey them where they lie.
_FILES = {
    "dvc.yaml": "pipeline.txt", "README.md": "readme.txt", ".gitignore": "gitignore.txt", ".dvcignore": "dvcignore.txt",
    ".dvc/config": "config.txt", ".dvc/.gitignore": "dvc-gitignore.txt",
}  # fmt: skip
_FOLDERS = ("raw_scans", "schemas/books", "data/decisions", "data/interim/_finished")


def new_project(folder: Path) -> None:
    """The folder may hold other files, such as the scans, but none of these."""
    if folder.exists() and not folder.is_dir():
        raise TabproofError(f"{folder}: is a file. Choose another name.")
    kept = [name for name in _FILES if (folder / name).exists()]
    if clash := next((name for name in kept if "dvc" in name), None):
        raise TabproofError(f"{folder / clash}: exists already, so this is a DVC project. Choose another folder.")
    for name, template in _FILES.items():
        if name not in kept:
            write_atomically(folder / name, (Path(__file__).with_name("files") / template).read_bytes())
    for name in _FOLDERS:
        (folder / name).mkdir(parents=True, exist_ok=True)
    if not any((each / ".git").exists() for each in (folder.absolute(), *folder.absolute().parents)):
        write_atomically(folder / ".dvc/config.local", "[core]\n    no_scm = true\n")
