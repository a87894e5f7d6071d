"""Text for a terminal. It imports nothing slow, so that the command line starts quickly."""

from collections.abc import Sequence


def printable(text: str) -> str:
    """The text with control characters spelled out, so that a terminal does not obey them."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def align(columns: Sequence[Sequence[str]], left: int) -> str:
    """Lines from columns of cells, of which the first ``left`` are aligned left and the rest right."""
    from rich.cells import cell_len

    padded = []
    for index, cells in enumerate(columns):
        width = max(map(cell_len, cells))
        gaps = [" " * (width - cell_len(cell)) for cell in cells]
        padded.append(
            [cell + gap if index < left else gap + cell for cell, gap in zip(cells, gaps, strict=True)]
        )
    return "\n".join("  ".join(row).rstrip() for row in zip(*padded, strict=True))
