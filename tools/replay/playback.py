"""The settings of a replay."""

from pathlib import Path

from pydantic import BaseModel, ConfigDict, Field


class Playback(BaseModel):
    """What a replay shows, and which pictures it saves. Each field is a flag of `sumopool replay`.

    Attributes
    ----------
    begin
        The simulation time to start from, in seconds. The default is the start of the run, or
        of whoever is followed.
    end
        The simulation time to stop at, in seconds. The default is the end of the same.
    follow
        The id of a taxi, a request or a person to keep in the middle.
    speed
        Simulated seconds per second, on the screen and in a GIF.
    gif
        A file to save an animation to.
    screenshots
        A folder to save pictures into, named by their time.
    every
        The simulated seconds between pictures. Without it, about 100 are taken.
    width
        Of the pictures, in pixels.
    height
        Of the pictures, in pixels.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    begin: float | None = Field(None, description="Show the run from this time.", ge=0)
    end: float | None = Field(None, description="Stop at this time.", gt=0)
    follow: str | None = Field(None, description="Keep this taxi or rider in the middle.")
    speed: float = Field(
        30.0, description="Simulated seconds per second, on the screen and in a GIF.", gt=0
    )
    gif: Path | None = Field(None, description="Save an animation to this file.")
    screenshots: Path | None = Field(
        None, description="Save pictures into this folder, named by their time."
    )
    every: float | None = Field(
        None, description="Time between pictures; without it, about 100 are taken.", gt=0
    )
    width: int = Field(960, description="Of the pictures, in pixels.", ge=320, le=4096)
    height: int = Field(720, description="Of the pictures, in pixels.", ge=240, le=4096)
