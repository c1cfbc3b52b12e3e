"""Following a page's drawing instructions. Only those that WeasyPrint writes are known, and any other is refused.

Whatever cannot be told exactly is taken to cover as much as it could, in a colour that is not known.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

from compliance.reports.open_pdf import get_array, get_entry
from compliance.reports.typesetting import UNSEEN_SIGNS
from compliance.verification.pages.colours import Colour, is_srgb
from compliance.verification.pages.geometry import Box, Matrix, Outline, Point, Segment
from compliance.verification.pages.glyphs import Font, UnreadableError
from compliance.verification.pages.lines import set_line
from compliance.verification.pages.sheet import Mark, Run, Sheet

# In all the pages, and in the instructions of one page or form.
MOST_INSTRUCTIONS, MOST_BYTES = 10_000_000, 16 * 2**20
_INSTRUCTION = re.compile(
    r"((?:(?:-?\d{1,9}+(?:\.\d*+)?+|/[\w.-]++|\[[-\d. <>a-f]*+\])[ \n]++)*+)([A-Za-z]++\*?)(?:[ \n]++|\Z)", re.ASCII
)
FILLS, STROKES = ("f", "f*", "B", "B*", "b", "b*"), ("S", "s", "B", "B*", "b", "b*")
# The height of a capital, in ems. The body starts just above the baseline, so that underlining does not touch it.
BODY = (0.02, 0.73)


@dataclass
class _State:
    """The graphics state. A colour is None if it is a pattern, or in a colour space of the file's own."""

    matrix: Matrix
    clip_box: Box
    clips: tuple[Outline, ...] = ()
    fill: Colour | None = (0, 0, 0)
    stroke: Colour | None = (0, 0, 0)
    fill_opacity: float = 1
    stroke_opacity: float = 1
    group_opacity: float = 1
    has_effects: bool = False
    """Whether a mask, a blend mode or the like changes what is drawn."""
    pen: float = 1
    mitre: float = 10
    has_square_ends: bool = False
    is_dashed: bool = False
    font: Font | None = None
    font_size: float = 0
    text_mode: int = 0
    rise: float = 0


class Painter:
    """Reads the sheets of one PDF, which share their fonts."""

    def __init__(self) -> None:
        self._fonts: dict[int, tuple[Any, Font]] = {}
        self.steps = count()

    def read(self, streams: list[Any], resources: Any, box: Box) -> Sheet:
        """Read a sheet. Raises UnreadableError if it is not drawn as a report is."""
        sheet = Sheet(box)
        try:
            _Drawing(self, sheet, resources, _State(Matrix(), box)).follow(streams)
        except (ValueError, TypeError, LookupError, RecursionError) as error:
            raise UnreadableError("a faulty drawing instruction") from error
        return sheet

    def get_font(self, font: Any) -> Font:
        if id(font) not in self._fonts:
            self._fonts[id(font)] = font, Font(font)
        return self._fonts[id(font)][1]


def _parse(streams: list[Any]) -> Iterator[tuple[str, str]]:
    """Yield each operator, with its operands as text."""
    if any("/F" in stream or "/DecodeParms" in stream for stream in streams):
        raise UnreadableError("instructions that are stored in an unusual way")
    if sum(len(stream.data) for stream in streams) > MOST_BYTES:
        raise UnreadableError(f"drawing instructions beyond the limit of {MOST_BYTES // 2**20} MiB")
    content = b"\n".join(stream.data for stream in streams).decode("latin-1").strip(" \n")
    position = 0
    while position < len(content):
        if not (match := _INSTRUCTION.match(content, position)):
            raise UnreadableError(f"the instruction {content[position : position + 30]!r}")
        position = match.end()
        yield match[2], match[1]


class _Drawing:
    """The instructions of a page, or of a form on it."""

    def __init__(self, painter: Painter, sheet: Sheet, resources: Any, state: _State) -> None:
        if any(name.startswith("/Default") for name in get_entry(resources, "/ColorSpace", {})):
            raise UnreadableError("colours that are redefined")
        self.painter, self.sheet, self.resources, self.state = painter, sheet, resources, state
        self.saved: list[_State] = []
        self.order = 0
        self.path: list[list[Segment]] = []
        self.point: Point = (0, 0)
        self.is_path_moved = False
        self.clip_rule = ""
        self.text_matrix: Matrix | None = None

    def follow(self, streams: list[Any]) -> None:
        for operator, operands in _parse(streams):
            self.order = next(self.painter.steps)
            if self.order > MOST_INSTRUCTIONS:
                raise UnreadableError(f"drawing instructions beyond the limit of {MOST_INSTRUCTIONS:,} in a file")
            if operator in ("q", "Q", "cm"):
                self._move(operator, operands.split())
            elif operator in ("BT", "ET", "Tm", "Tf", "Tr", "Ts", "TJ"):
                self._write(operator, operands)
            elif operator in ("m", "l", "c", "v", "y", "h", "re"):
                self._extend_path(operator, list(map(float, operands.split())))
            elif operator in (*FILLS, *STROKES, "n"):
                self._paint_path(operator)
            elif operator in ("W", "W*"):
                self.clip_rule = operator
            elif operator == "Do":
                self._place(self.resources["/XObject"][operands.strip()])
            elif operator == "sh":
                self._add_mark(None, None, self.state.fill_opacity)
            else:
                self._set_style(operator, operands)

    def _move(self, operator: str, operands: list[str]) -> None:
        if self.text_matrix or self.clip_rule:
            raise UnreadableError("instructions out of their order")
        # Readers differ on where a path lies that was begun before this.
        self.is_path_moved = bool(self.path)
        if operator == "q":
            self.saved.append(self.state)
            self.state = _State(**vars(self.state))
        elif operator == "Q":
            self.state = self.saved.pop()
        else:
            self.state.matrix = _to_matrix(operands).then(self.state.matrix)

    def _set_style(self, operator: str, operands: str) -> None:
        state = self.state
        match operator:
            case "rg" | "RG":
                red, green, blue = (min(max(float(part), 0), 1) for part in operands.split())
                setattr(state, "fill" if operator == "rg" else "stroke", (red, green, blue))
            case "cs" | "scn":
                state.fill = None
            case "CS" | "SCN":
                state.stroke = None
            case "w":
                state.pen = abs(float(operands))
            case "M":
                state.mitre = float(operands)
            case "d":
                state.is_dashed = not operands.startswith("[]")
            case "gs":
                settings = self.resources["/ExtGState"][operands.strip()]
                if {"/Font", "/LW", "/ML", "/D"} & set(settings):
                    raise UnreadableError("a font or a pen that is set in an unusual way")
                state.fill_opacity = min(max(float(get_entry(settings, "/ca", state.fill_opacity)), 0), 1)
                state.stroke_opacity = min(max(float(get_entry(settings, "/CA", state.stroke_opacity)), 0), 1)
                state.has_effects |= not set(settings) <= {"/Type", "/ca", "/CA"}
            case "J":
                state.has_square_ends = float(operands) == 2
            case "j":
                pass
            case _:
                raise UnreadableError(f'the instruction "{operator}"')

    def _extend_path(self, operator: str, numbers: list[float]) -> None:
        matrix = self.state.matrix
        if operator == "re":
            x, y, width, height = numbers
            self.path.append(list(Outline.of(Box(x, y, x + width, y + height), matrix).segments))
            self.point = matrix.apply(x, y)
            return
        points = [matrix.apply(x, y) for x, y in zip(numbers[::2], numbers[1::2], strict=True)]
        if len(points) != {"m": 1, "l": 1, "c": 3, "v": 2, "y": 2, "h": 0}[operator]:
            raise ValueError(operator)
        if operator == "m":
            self.path.append([])
        elif operator == "h":
            if not self.path or not self.path[-1]:
                return
            points = [self.path[-1][0][0]]
        if operator != "m":
            self.path[-1].append((self.point, *points))
        self.point = points[-1]

    def _paint_path(self, operator: str) -> None:
        state, parts = self.state, [part for part in self.path if part]
        drawn = [segment for part in parts for segment in part]
        closed = drawn + [(part[-1][-1], part[0][0]) for part in parts if part[-1][-1] != part[0][0]]
        if drawn and operator in FILLS:
            self._add_mark(Outline(closed, operator.endswith("*")), state.fill, state.fill_opacity)
        if drawn and operator in STROKES:
            reach = self._measure_pen(has_corners=any(len(part) > 1 for part in parts))
            line = Outline(closed if operator[0] in "sb" else drawn, reach=reach)
            self._add_mark(line, None if state.is_dashed else state.stroke, state.stroke_opacity)
        if self.clip_rule:
            if not drawn or self.is_path_moved:
                raise UnreadableError("a clipping path on which readers differ")
            self._clip(Outline(closed, self.clip_rule == "W*"))
        self.path, self.clip_rule, self.is_path_moved = [], "", False

    def _measure_pen(self, has_corners: bool) -> float:
        a, b, c, d, _, _ = self.state.matrix
        scale = max(abs(a) + abs(c), abs(b) + abs(d))
        overhang = max(self.state.mitre if has_corners else 1, math.sqrt(2) if self.state.has_square_ends else 1)
        return max(self.state.pen / 2 * scale * overhang, 0.1)

    def _clip(self, outline: Outline) -> None:
        self.state.clips += (outline,)
        self.state.clip_box = self.state.clip_box.cut_to(outline.box)

    def _add_mark(self, outline: Outline | None, colour: Colour | None, opacity: float) -> None:
        """Add a mark. With no outline, it fills all that is not clipped."""
        state = self.state
        if outline is None or self.is_path_moved:
            outline, colour = Outline.of(state.clip_box, Matrix()), None
        box = outline.box.cut_to(state.clip_box)
        if box.width >= 0 and box.height >= 0:
            colour = None if state.has_effects else colour
            self.sheet.marks.append(
                Mark(self.order, box, (outline, *state.clips), colour, opacity * state.group_opacity)
            )

    def _place(self, placed: Any) -> None:
        state = self.state
        if {"/OC", "/Ref", "/Alternates"} & set(placed) or placed["/Subtype"] not in ("/Image", "/Form"):
            raise UnreadableError("a picture that a reader may hide or replace")
        if placed["/Subtype"] == "/Image":
            self._add_mark(Outline.of(Box(0, 0, 1, 1), state.matrix), None, state.fill_opacity)
            return
        matrix = _to_matrix(get_array(placed, "/Matrix") or Matrix()).then(state.matrix)
        inner = replace(state, matrix=matrix)
        if "/Group" in placed:
            inner.fill_opacity = inner.stroke_opacity = 1
            # Readers differ on whether the opacity applies to any other group than WeasyPrint's.
            if _is_a_plain_group(placed["/Group"]):
                inner.group_opacity *= state.fill_opacity
            else:
                inner.has_effects = True
        form = _Drawing(self.painter, self.sheet, placed["/Resources"], inner)
        form._clip(Outline.of(Box(*map(float, get_array(placed, "/BBox"))), matrix))
        form.follow([placed])

    def _write(self, operator: str, operands: str) -> None:
        state = self.state
        match operator:
            case "BT":
                self.text_matrix = Matrix()
            case "ET":
                self.text_matrix = None
            case "Tf":
                name, size = operands.split()
                state.font, state.font_size = self.painter.get_font(self.resources["/Font"][name]), float(size)
            case "Ts":
                state.rise = float(operands)
            case "Tr":
                state.text_mode = int(operands)
                if state.text_mode not in range(4):
                    raise UnreadableError("text that clips")
            case "Tm" if self.text_matrix:
                self.text_matrix = _to_matrix(operands.split())
            case "TJ" if self.text_matrix and state.font:
                self._add_run(self.text_matrix, state.font, operands)
            case _:
                raise UnreadableError("instructions out of their order")

    def _add_run(self, text_matrix: Matrix, font: Font, operands: str) -> None:
        state, line = self.state, set_line(font, operands)
        self.text_matrix = Matrix(e=line.advance * state.font_size).then(text_matrix)
        is_unseen = state.fill_opacity == 0 and state.text_mode == 0 and not line.text.strip(UNSEEN_SIGNS)
        if line.ink is None or (is_unseen and not state.has_effects):
            return
        matrix = Matrix(state.font_size, 0, 0, state.font_size, 0, state.rise).then(text_matrix).then(state.matrix)
        size = math.hypot(matrix.c, matrix.d)
        is_upright = abs(matrix.b) + abs(matrix.c) < 0.001 * size and matrix.d > 0 and 0.9 < matrix.a / size < 1.1
        reach = self._measure_pen(has_corners=True) if state.text_mode in (1, 2) else 0
        run = Run(
            order=self.order,
            text=line.text,
            size=size,
            body=matrix.bound(Box(line.start, BODY[0], line.end, BODY[1])),
            ink=matrix.bound(line.ink).grown(reach, reach).cut_to(state.clip_box),
            colour=None if state.has_effects or state.text_mode else state.fill,
            opacity=state.fill_opacity * state.group_opacity,
            clips=state.clips,
            is_plain=is_upright and line.is_spaced,
            is_shipped=line.is_shipped,
        )
        self.sheet.runs.append(run)


def _is_a_plain_group(group: Any) -> bool:
    """Whether a group is isolated, and blends in sRGB."""
    if set(group) != {"/Type", "/S", "/I", "/CS"} or (group["/S"], str(group["/I"])) != ("/Transparency", "True"):
        return False
    space = group["/CS"]
    return bool(space == "/DeviceRGB" or (space[0] == "/ICCBased" and is_srgb(bytes(space[1].get_object().data))))


def _to_matrix(numbers: Any) -> Matrix:
    a, b, c, d, e, f = map(float, numbers)
    return Matrix(a, b, c, d, e, f)
