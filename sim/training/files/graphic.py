"""The ``[graphic]`` table of a unit: its process drawing, as data. The origin is top left."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field


class TomlTable(BaseModel):
    """A table of a scenario file. A key that it does not know is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


Coordinate = Annotated[float, Field(ge=0, le=4000)]
Point = tuple[Coordinate, Coordinate]
Size = tuple[Annotated[float, Field(ge=4, le=4000)], Annotated[float, Field(ge=4, le=4000)]]
Caption = Annotated[str, Field(max_length=200)]
Side = Literal["right", "left", "above", "below", "none"]
Align = Literal["left", "centre", "right"]
Shape = Literal[
    "box", "tank", "stirred-tank", "jacketed-tank", "drum", "heater", "exchanger", "mixer", "pump", "furnace"
]


class Equipment(TomlTable):
    shape: Shape
    at: Point  # top left corner
    size: Size
    label: Caption = ""
    fill: str = ""  # the path that sets the liquid level or the height of the flame
    fill_range: tuple[float, float] = (0.0, 100.0)


class Line(TomlTable):
    points: Annotated[list[Point], Field(min_length=2, max_length=50)]
    arrow: bool = True
    dim: str = ""  # the path of a scheme or switch: the line is dimmed while that is off
    dim_when: str | bool | None = None  # or while it has this value


class Tag(TomlTable):
    """A block, drawn by its type: a valve, an instrument bubble or a function box."""

    tag: str
    at: Point  # centre
    side: Side = "right"  # where its live value goes
    vertical: bool = False  # a valve in a vertical pipe; its actuator is on the left
    flip: bool = False  # a valve's actuator goes below, or on the right


class ShownValue(TomlTable):
    path: str
    at: Point  # the caption sits above this point and the value below it
    label: Caption = ""
    align: Align = "left"


class Label(TomlTable):
    text: Caption
    at: Point
    align: Align = "left"


_Many = Field(max_length=200)


class Graphic(TomlTable):
    size: Size = (660.0, 360.0)
    equipment: Annotated[list[Equipment], _Many] = []
    pipes: Annotated[list[Line], _Many] = []
    signals: Annotated[list[Line], _Many] = []
    tags: Annotated[list[Tag], _Many] = []
    values: Annotated[list[ShownValue], _Many] = []
    labels: Annotated[list[Label], _Many] = []
