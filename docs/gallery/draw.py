"""Runs the examples, keeps the first picture of each, and writes the gallery's page."""

import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

HERE = Path(__file__).resolve().parent
EXAMPLES = HERE.parent.parent / "examples"
WIDTH, COLOURS, ACROSS = 640, 48, 2
SECTIONS = {"jobs": "Jobs", "papers": "Papers"}
OPENING = """# Gallery

This is the first picture of each example that draws one. Its name leads to its file, and
[another page](examples.md) says what each is for. `python docs/gallery/draw.py` draws them again.
"""


def draw(example: Path) -> bool:
    """Whether it gave a picture."""
    runner = ["-m", "sweep", "run"] if example.suffix == ".toml" else []
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, *runner, str(example)]
        subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
        pictures = sorted(Path(folder).glob("*.png"), key=lambda path: path.stat().st_mtime_ns)
        if pictures:
            picture = Image.open(pictures[0]).convert("RGB")
            picture.thumbnail((WIDTH, WIDTH), Image.Resampling.LANCZOS)
            small = picture.quantize(COLOURS, Image.Quantize.MAXCOVERAGE)
            small.save(HERE / f"{example.stem}.png", optimize=True)
    return bool(pictures)


def section(folder: str) -> str:
    every = sorted(
        path for path in (EXAMPLES / folder).iterdir() if path.suffix in (".toml", ".py")
    )
    cells = [
        f"[`{path.name}`](../examples/{folder}/{path.name})<br>"
        f"![What {path.name} draws](gallery/{path.stem}.png)"
        for path in filter(draw, every)
    ]
    rows = (" | ".join(cells[at : at + ACROSS]) for at in range(0, len(cells), ACROSS))
    head = f"\n## {SECTIONS[folder]}\n\n{'| ' * ACROSS}|\n{'|---' * ACROSS}|\n"
    return head + "".join(f"| {row} |\n" for row in rows)


if __name__ == "__main__":
    page = OPENING + "".join(map(section, SECTIONS))
    (HERE.parent / "gallery.md").write_text(page, encoding="utf-8")
