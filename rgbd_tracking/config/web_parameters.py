"""The parameters of the live page."""

from dataclasses import dataclass

from rgbd_tracking.base.parameter import ParameterGroup, parameter


@dataclass(frozen=True)
class WebParameters(ParameterGroup):
    prefix = "web"

    enabled: bool = parameter(
        False, "Whether the nodes serve the live page. `rgbd-tracking live` always does."
    )
    host: str = parameter(
        "127.0.0.1",
        "The address to listen on; 0.0.0.0 is all of them. Any but loopback needs the token.",
    )
    port: int = parameter(8420, "The port to listen on. 0: any that is free.", low=0, high=65535)
    names: str = parameter(
        "",
        "Further host names by which browsers reach the page, such as a proxy's, separated by "
        "commas. With any, the token is needed on loopback too.",
    )
    token_file: str = parameter(
        "",
        "A file that holds the token, which is then needed on loopback too. Empty: `.token` in "
        "the output folder, which is made when it is first needed.",
    )
