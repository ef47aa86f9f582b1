"""A figure that needs no pyplot until someone asks to see it."""

import io
from typing import Any

from matplotlib.figure import Figure

from .style import drawing


class Chart(Figure):
    """pyplot would keep every figure alive, and is not safe from several threads."""

    def show(self, warn: bool = True) -> None:
        from matplotlib import pyplot

        if self.canvas.manager is None:
            adopt: Any = lambda *_, **__: self  # noqa: E731
            pyplot.figure(FigureClass=adopt)
        pyplot.show()

    def savefig(self, *arguments: Any, **options: Any) -> None:
        """With fonts that stay text in PDF, PostScript and SVG."""
        with drawing():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        self.savefig(picture := io.BytesIO(), format="png")
        return picture.getvalue()
