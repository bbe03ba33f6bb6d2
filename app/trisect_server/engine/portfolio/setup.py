"""What `hybrid` is made of. Tests and benchmarks vary it; a session uses the defaults."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from trisect_server.engine.history.archive import ArchiveSettings
from trisect_server.engine.numerics import NUMERICAL_FAILURES
from trisect_server.engine.portfolio.schedule import ScheduleSettings
from trisect_server.engine.searchers.protocol import Searcher
from trisect_server.engine.searchers.registry import SEARCHERS
from trisect_server.engine.searchers.settings import SharedSettings


def raise_unless_numerical(searcher: str, error: Exception) -> None:
    if not isinstance(error, NUMERICAL_FAILURES):
        raise error


@dataclass(frozen=True)
class Setup:
    searchers: tuple[type[Searcher], ...] = SEARCHERS
    # Tuned constants to change, by names such as "trust_region.expand_ratio".
    overrides: Mapping[str, float] = field(default_factory=dict)
    # Is given a searcher's name and what it raised. If it returns, only that searcher's run ends.
    on_error: Callable[[str, Exception], None] = raise_unless_numerical

    def __post_init__(self) -> None:
        if self.overrides and (unknown := self.overrides.keys() - self.defaults().keys()):
            raise ValueError(f"There is no tuned constant named {', '.join(sorted(unknown))}.")

    def defaults(self) -> dict[str, float]:
        """Every tuned constant, by its name."""
        return {
            f"{part}.{name}": value
            for part, settings in self._default_settings().items()
            for name, value in asdict(settings).items()
        }

    def settings(self) -> dict[str, Any]:
        """The settings of each part that has any, with the overrides applied."""
        parts = self._default_settings()
        for name, value in self.overrides.items():
            part, _, constant = name.partition(".")
            parts[part] = replace(parts[part], **{constant: value})
        return parts

    def _default_settings(self) -> dict[str, Any]:
        of_searchers = {kind.name: getattr(kind(), "settings", None) for kind in self.searchers}
        return {
            "schedule": ScheduleSettings(),
            "archive": ArchiveSettings(),
            "shared": SharedSettings(),
            **{name: settings for name, settings in of_searchers.items() if settings},
        }
