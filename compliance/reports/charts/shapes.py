"""Drawing a plot as SVG shapes. They are only black and grey, so that a grey copy loses nothing."""

from collections.abc import Iterable, Iterator, Sequence

from compliance.reports.charts.plot import FULL_WIDTH, HALF_WIDTH, THIRD_WIDTH, Marker, Plot, Span
from compliance.reports.fonts import text_width
from compliance.reports.views.elements import shorten
from compliance.reports.views.model import Chart, Figure, Shape

INK = "#111"
FONT_SIZE = 6.8
WIDTH_CLASSES = {FULL_WIDTH: "wide", HALF_WIDTH: "half", THIRD_WIDTH: "third"}
# The share of a label's width that lies to the left of its position.
ANCHORS = {"start": 0, "middle": 0.5, "end": 1}
ROUNDED = {"stroke_linecap": "round", "stroke_linejoin": "round"}
DASHED = {"stroke_dasharray": "4 2.5"}


def draw_figure(plots: Iterable[Plot], caption: str) -> Figure:
    return _make_figure(tuple(map(_draw_chart, plots)), caption)


def join_figures(figures: Sequence[Figure]) -> Figure:
    """The charts of several figures, under the caption of the first."""
    return _make_figure(tuple(chart for figure in figures for chart in figure.charts), figures[0].caption)


def _make_figure(charts: tuple[Chart, ...], caption: str) -> Figure:
    is_small = sum(chart.width for chart in charts) <= FULL_WIDTH
    return Figure(caption, charts, "together" if is_small else "")


def _draw_chart(plot: Plot) -> Chart:
    title = _shape(
        "text", text=shorten(plot.title, plot.width // 5), x=plot.x.start, y=9, font_size=7.5, font_weight="bold"
    )
    shapes = (
        title,
        *_draw_areas(plot),
        *_draw_axes(plot),
        *_draw_guides(plot),
        *_draw_series(plot),
        *_label_windows(plot),
        *(_draw_point(*point) for point in plot.points),
        *_draw_faults(plot),
        *_draw_warnings(plot),
    )
    return Chart(plot.title, plot.width, plot.height, WIDTH_CLASSES[plot.width], shapes)


def _shape(tag: str, css_class: str = "", /, *, text: str = "", **attributes: object) -> Shape:
    """An element whose attributes are given with underscores for hyphens."""
    named = {"class": css_class, **attributes} if css_class else attributes
    return Shape(tag, tuple((name.replace("_", "-"), str(value)) for name, value in named.items()), text)


def _stroke(css_class: str, path: str, width: float, colour: str = INK, **attributes: str) -> Shape:
    return _shape("path", css_class, text="", d=path, fill="none", stroke=colour, stroke_width=width, **attributes)


def _label(text: str, x: float, y: float, anchor: str, **attributes: str) -> Shape:
    # With `text-anchor`, WeasyPrint makes a PDF object of each label, which slows the checking of signatures.
    width = float(attributes.get("font_size", FONT_SIZE)) * text_width(text, attributes.get("font_weight", "normal"))
    shift = round(-ANCHORS[anchor] * width, 1)
    return _shape("text", f"anchor-{anchor}", text=text, x=round(x, 1), y=round(y, 1), dx=shift, **attributes)


def _draw_areas(plot: Plot) -> Iterator[Shape]:
    def width(span: Span) -> float:
        return round(max(span.right - span.left, 0.5), 1)

    height = plot.bottom - plot.top
    for window in plot.windows:
        place = {"x": window.left, "y": plot.top, "width": width(window), "height": height}
        yield _shape("rect", "window", text="", **place, fill="#e2e2e2", stroke="#999", stroke_width=0.3)
    for bar in plot.bars:
        place = {"x": bar.left, "y": plot.top + 10, "width": width(bar), "height": height - 13}
        yield _shape("rect", "bar", text="", **place, fill="#999", stroke=INK, stroke_width=0.5)


def _draw_axes(plot: Plot) -> Iterator[Shape]:
    left, right, top, bottom = plot.x.start, plot.x.end, plot.top, plot.bottom
    x_ticks = plot.x.ticks
    y_ticks = plot.y.ticks if plot.y else []
    path = f"M{left} {top}V{bottom}H{right}" if plot.y else f"M{left} {bottom}H{right}"
    path += "".join(f"M{x} {bottom}v2.5" for x, _ in x_ticks)
    path += "".join(f"M{left} {y}h-2.5" for y, _ in y_ticks)
    yield _stroke("", path, 0.5)
    yield from (_label(text, x, bottom + 10, "middle") for x, text in x_ticks)
    yield _label(plot.x.title, (left + right) / 2, bottom + 19, "middle")
    yield from (_label(text, left - 4, y + 2.3, "end") for y, text in y_ticks)
    if plot.y:
        yield _label(plot.y.title, 0, 0, "middle", transform=f"translate(7 {(top + bottom) / 2}) rotate(-90)")


def _draw_guides(plot: Plot) -> Iterator[Shape]:
    for number, level in enumerate(plot.levels):
        path = f"M{plot.x.start} {level.position}H{plot.x.end}"
        yield _stroke("limit", path, 0.8, **DASHED) if level.is_limit else _stroke("level", path, 0.3)
        if level.label:
            # The first two levels are a centre line and an upper limit, which are labelled above if there is room.
            is_above = number < 2 and level.position - plot.top > 7
            y = round(level.position + (-2 if is_above else 7.5), 1)
            yield _shape("text", text=level.label, x=plot.x.start + 3, y=y)
    for upright in plot.uprights:
        yield _stroke("limit", f"M{upright.position} {plot.top}V{plot.bottom}", 1, stroke_dasharray="3 2")
        offset, anchor = (-3, "end") if upright.position > plot.width / 2 else (3, "start")
        yield _label(upright.label, upright.position + offset, plot.top + 7, anchor)


def _draw_series(plot: Plot) -> Iterator[Shape]:
    for path in plot.references:
        yield _stroke("reference", path, 2.4, "#b4b4b4", **ROUNDED)
    for marker, path in plot.clouds:
        if marker == "dot":
            yield _stroke("dot-cloud", path, 1.4, "#888", stroke_linecap="round")
        else:
            yield _stroke("cross-cloud", path, 0.35)
    for line in plot.lines:
        yield _stroke("limit", line.path, 0.8, **DASHED) if line.is_limit else _stroke("fit", line.path, 0.8)
    for path in plot.traces:
        yield _stroke("trace", path, 0.45 if plot.references else 0.7, **ROUNDED)


def _label_windows(plot: Plot) -> Iterator[Shape]:
    for window in plot.windows:
        if window.label and window.right - window.left > 3 * len(window.label):
            middle = (window.left + window.right) / 2
            yield _label(window.label, middle, plot.top - 2, "middle", font_size="6", fill="#444")


def _draw_point(x: float, y: float, marker: Marker) -> Shape:
    if marker == "dot":
        return _shape("circle", "dot", cx=x, cy=y, r=1.9)
    if marker == "ring":
        return _shape("circle", "ring", cx=x, cy=y, r=4, fill="none", stroke=INK, stroke_width=0.6)
    return _stroke("cross", f"M{x} {y}m-2.6 -2.6l5.2 5.2m0 -5.2l-5.2 5.2", 1)


def _draw_faults(plot: Plot) -> Iterator[Shape]:
    top = plot.top
    for fault in plot.faults:
        left = fault.left
        yield _shape("path", "fault", d=f"M{left} {top + 5.5}l-3 -5.5h6z M{left} {top}H{fault.right}v2H{left}z")
        if fault.label:
            yield _stroke("", f"M{left} {top}V{plot.bottom}", 0.5, stroke_dasharray="1 1.5")
            offset, anchor = (-4, "end") if left > plot.x.end - 30 else (4, "start")
            yield _label(fault.label, left + offset, top + 9, anchor, font_weight="bold")


def _draw_warnings(plot: Plot) -> Iterator[Shape]:
    for number, warning in enumerate(plot.warnings):
        x, y = plot.x.start + 6, plot.top + 7 + 8 * number
        yield _shape("path", "fault", d=f"M{x} {y}l-3 -5.5h6z")
        yield _label(warning, x + 5, y, "start", font_size="6", font_weight="bold")
