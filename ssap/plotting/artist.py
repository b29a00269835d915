"""Paints a sheet on Matplotlib axes."""

from functools import lru_cache

import numpy as np
from matplotlib import rc_context, rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.colors import to_rgba
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.text import Text as Anchor

from ssap.plotting.fonts import REGULAR, font_runs
from ssap.plotting.sheet import FAINT, MARGIN, Sheet, Text
from ssap.plotting.text import width

_NO_FONT = "□ stands for a character that no installed font has. The SVG file shows it."
_SHIFT = {"left": 0.0, "center": 0.5, "right": 1.0}


def paint(sheet: Sheet, ax: Axes) -> None:
    ax.add_artist(_SheetArtist(sheet))
    ax.set(xlim=(0, sheet.width), ylim=(-sheet.height, 0), aspect="equal")
    ax.set_axis_off()


class _SheetArtist(Artist):
    """Talks to the renderer itself, unlike thousands of patches and texts.

    That is many times quicker, lets the text shrink with the axes so that a label always fits its
    product, and keeps users' text away from the parser of formulas.
    """

    def __init__(self, sheet: Sheet) -> None:
        super().__init__()
        self._sheet = sheet
        self._anchor = Anchor(rotation_mode="anchor")

    def draw(self, renderer: RendererBase) -> None:
        if not self.get_visible():
            return
        (left, _), (right, _) = self.get_transform().transform([(0, 0), (1, 0)])
        zoom = float((right - left) / renderer.points_to_pixels(1.0))
        self._draw_shapes(renderer, zoom)
        # Hinting would widen small text beyond its tag.
        with rc_context({"text.hinting": "no_hinting"}):
            complete = [self._draw_text(renderer, text, zoom) for text in self._sheet.texts]
        if not all(complete):
            self._draw_text(
                renderer, Text(MARGIN, 8 - self._sheet.height, _NO_FONT, 7, FAINT), zoom
            )

    def _draw_shapes(self, renderer: RendererBase, zoom: float) -> None:
        for style in sorted(self._sheet.shapes, key=lambda style: style.layer):
            corners = np.concatenate(self._sheet.shapes[style])
            pen = renderer.new_gc()
            pen.set_clip_rectangle(self.get_clip_box())
            pen.set_snap(False)
            pen.set_linewidth(style.line * zoom if style.edge else 0)
            pen.set_foreground(style.edge or "none")
            fill = to_rgba(style.fill) if style.fill else None
            path = Path.make_compound_path_from_polys(corners)
            renderer.draw_path(pen, path, self.get_transform(), fill)
            pen.restore()

    def _draw_text(self, renderer: RendererBase, text: Text, zoom: float) -> bool:
        """Returns whether there was a font for every character."""
        runs = [("", text.text)] if _viewer_has_fonts(renderer) else font_runs(text.text, text.bold)
        along = -_SHIFT[text.align] * width(text.text, text.size, text.bold)
        self._anchor.set_transform(self.get_transform())
        pen = renderer.new_gc()
        pen.set_foreground(text.colour)
        for path, run in runs:
            start = (text.x, text.y + along) if text.turned else (text.x + along, text.y)
            x, y = self.get_transform().transform(start)
            if renderer.flipy():
                y = renderer.get_canvas_width_height()[1] - y
            # The anchor keeps SVG text aligned in a viewer that has another font.
            self._anchor.set_position((text.x, text.y))
            self._anchor.set_horizontalalignment(text.align)
            font = _font(path, round(text.size * zoom, 2), text.bold)
            shown = "□" * len(run) if path is None else run
            anchor = self._anchor if len(runs) == 1 else None
            renderer.draw_text(pen, x, y, shown, font, 90 * text.turned, False, anchor)
            along += width(run, text.size, text.bold)
        pen.restore()
        return all(path is not None for path, _ in runs)


def _viewer_has_fonts(renderer: RendererBase) -> bool:
    """Whether text is stored as text in an SVG file."""
    # A vector renderer comes wrapped, hence no isinstance on the renderer itself.
    svg = isinstance(getattr(renderer.draw_text, "__self__", None), RendererSVG)
    return svg and rcParams["svg.fonttype"] == "none"


@lru_cache(maxsize=256)
def _font(path: str | None, size: float, bold: bool) -> FontProperties:
    # The file draws the glyphs; the families are what an SVG file asks of its viewer.
    return FontProperties(
        fname=path or REGULAR,
        family=["DejaVu Sans", "sans-serif"],
        size=size,
        weight="bold" if bold else "normal",
        style="normal",
        variant="normal",
        stretch="normal",
    )
