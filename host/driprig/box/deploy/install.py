"""Makes the box's firmware equal to an image, so that a cut at any moment leaves the old one, the new one, or none.

New files wait in a folder of their own until all have arrived. Only main.py starts the firmware, so it is the first
file to go, and the last to come back.
"""

import base64
import hashlib
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from driprig.box.deploy.image import PACKAGES
from driprig.box.deploy.repl import Repl, interrupted
from driprig.errors import BoxError
from driprig.text import Text

_STAGE = "deploying"
_MAIN = "main.py"
_BLOCK_BYTES = 4096
_POINTER_BYTES = 8  # of each block, on average, littlefs keeps for itself
_INLINE_BYTES = 512  # a file up to this size is kept in its folder, with no block of its own
_SPARE_BLOCKS = 8  # for folders to split into

Survey = dict[str, tuple[int, str]]
Progress = Callable[[int, int], None]


@dataclass(frozen=True)
class Changes:
    written: tuple[str, ...]
    removed: tuple[str, ...]
    unchanged: int


def install(repl: Repl, image: dict[str, bytes], progress: Progress) -> Changes:
    """`progress` is told how many files have been sent, and of how many. No file outside the firmware is touched."""
    hashes = {path: hashlib.sha256(content).hexdigest() for path, content in image.items()}
    found: Survey = repl.call("survey", sorted({_STAGE, *PACKAGES, *(path.split("/")[0] for path in image)}))
    on_box = {path: digest for path, (_, digest) in found.items()}
    folders = _folders(image)
    waiting = {path for path in found if path.split("/")[0] == _STAGE}
    changed = [path for path in image if on_box.get(path) != hashes[path]]
    stale = sorted(found.keys() - image.keys() - folders - waiting, reverse=True)  # a folder comes after its files
    if changed or stale:
        moves = {path: _staged(path) for path in [*(path for path in changed if path != _MAIN), _MAIN]}
        unsent = [path for path, staged in moves.items() if on_box.get(staged) != hashes[path]]
        useful = {_STAGE, *(staged for path, staged in moves.items() if path not in unsent)}
        repl.call("remove", sorted(waiting - useful, reverse=True))
        old = [path for path in (_MAIN, *stale) if path in found]
        sizes = [len(image[path]) for path in unsent]
        in_folder = sum(size for size in sizes if size <= _INLINE_BYTES)
        needed = _blocks(size for size in sizes if size > _INLINE_BYTES) + 2 * _blocks([in_folder])
        needed += 2 * len({_STAGE, *folders} - found.keys())  # a folder is a pair of blocks
        needed += _blocks([max(len(image[path]) for path in moves)])  # a file is there twice while it is moved
        if (short := needed + _SPARE_BLOCKS - repl.call("free_blocks")) > 0:
            replaced = [path for path in moves if path in found and "/" in path]  # boot.py and its pins must stay
            _make_room(repl, {path: found[path][0] for path in old + replaced}, short)
            old = []
        for count, path in enumerate(unsent, 1):
            if repl.call("write", moves[path], base64.b64encode(image[path])) != hashes[path]:
                raise interrupted(Text("{file} did not arrive whole. Try another cable.", file=path))
            progress(count, len(unsent))
        _swap(repl, old, moves, hashes)
    repl.call("remove", sorted(repl.call("survey", [_STAGE]), reverse=True))
    removed = sorted(path for path in stale if on_box[path])
    return Changes(tuple(sorted(changed)), tuple(removed), len(image) - len(changed))


def _make_room(repl: Repl, sizes: dict[str, int], blocks: int) -> None:
    """Both firmwares do not fit side by side, so the old one goes first."""
    if (short := blocks - _blocks(size for size in sizes.values() if size > _INLINE_BYTES)) > 0:
        raise BoxError(
            Text(
                "The board's flash is {kb} kB short of room for the firmware, which was left as it was. "
                "Find files of your own with `mpremote tree`, and remove them with `mpremote rm`.",
                kb=short * _BLOCK_BYTES // 1024,
            )
        )
    repl.call("remove", list(sizes))


def _swap(repl: Repl, old: list[str], moves: dict[str, str], hashes: dict[str, str]) -> None:
    """The box moves main.py last, and only if it finds every hash right."""
    expected = {moves[path] if path == _MAIN else path: digest for path, digest in hashes.items()}
    if wrong := repl.call("swap", old, [(staged, path) for path, staged in moves.items()], expected):
        raise interrupted(Text("The flash did not keep {files}, so the box stays stopped.", files=", ".join(wrong)))


def _staged(path: str) -> str:
    return f"{_STAGE}/{path.replace('/', '+')}"


def _folders(files: Iterable[str]) -> set[str]:
    return {path[:index] for path in files for index, letter in enumerate(path) if letter == "/"}


def _blocks(sizes: Iterable[int]) -> int:
    return sum(math.ceil(size / (_BLOCK_BYTES - _POINTER_BYTES)) for size in sizes)
