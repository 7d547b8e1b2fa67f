"""The operator's page."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from monitor.config.network import Address, ListenAddress
from monitor.config.section import Section, Text, variable_name


def _host_name(name: str) -> str:
    if not all(letter.isascii() and (letter.isalnum() or letter in "-._") for letter in name):
        raise ValueError(f"'{name}' is not a bare host name such as bridge.ship.lan")
    return name.lower()


class Display(Section):
    listen: ListenAddress = Field(
        Address("127.0.0.1", 8080), description="Where the page and its API are served."
    )
    secret_env: Annotated[Text, variable_name("DISPLAY_SECRET")] | None = Field(
        None,
        description="The environment variable that holds the secret for acknowledging and "
        "shelving. Without it, a display that listens beyond loopback can only be watched.",
    )
    host_names: tuple[Annotated[Text, AfterValidator(_host_name)], ...] = Field(
        (),
        description="Names by which browsers reach the display, besides its IP addresses, "
        "`localhost` and the computer's own name.",
    )
    units: Literal["metric", "us"] = Field(
        "metric", description="The units that a screen shows until its operator chooses."
    )
    basis: Literal["grains", "in_situ"] = Field(
        "grains",
        description="Whether a screen counts grains or soil in place, until its operator chooses.",
    )
