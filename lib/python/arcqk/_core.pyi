from typing import Any, Callable, Optional

version: str


def solve(parts: dict[str, Any], x: Any, settings: dict[str, str],
          watch: Callable[..., bool]) -> dict[str, Any]: ...


def covariance(parts: dict[str, Any], x: Any, absolute_sigma: bool,
               settings: dict[str, str]) -> tuple[list[float], str]: ...


class Shifted:
    def __init__(self, parts: dict[str, Any], least_squares: bool,
                 settings: dict[str, str]) -> None: ...

    def solve(self, position: Optional[int]) -> Any: ...
