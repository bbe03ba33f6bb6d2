"""Fills a study's templates with a stored trial's values, for the user to keep."""

import os
from pathlib import Path

from trisect._errors import TrisectError
from trisect._records import SessionInfo, TrialRecord
from trisect._run.errors import NoValue, WrongCommand, warn
from trisect._run.inputs.folder import Folders, is_file
from trisect._run.inputs.values import Point, placeholder_names
from trisect._run.resuming.fingerprint import listed
from trisect._run.resuming.record import recorded
from trisect._run.resuming.sources import template_key
from trisect._run.study import Study


class Deck:
    def __init__(self, study: Study, session: SessionInfo) -> None:
        self._names = placeholder_names(session)
        self._folders, self._session = Folders(study, self._names), session
        self._templates = self._folders.templates

    def check_templates(self, *, accept_changes: bool) -> None:
        """A deck from another template was never simulated, whatever its values."""
        name, record = self._session.name, recorded(self._session)
        if record is None:
            warn(f"Session {name} has no record of its templates, which may have changed since.")
            return
        changed = [
            str(template.source.name)
            for target, template in self._templates.items()
            if not record.has(template_key(target), template.content)
        ]
        difference = f"Session {name} did not run with {listed(changed)} as it is now"
        if changed and not accept_changes:
            raise WrongCommand(f"{difference}. To fill it all the same, add --accept-changes.")
        if changed:
            warn(f"{difference}, so its results may not hold for this deck.")

    def write(self, trial: TrialRecord, folder: Path, *, replacing: bool) -> list[Path]:
        """Nothing is written unless every file can be. One that is the same already is kept."""
        values = Point(trial.params, trial.id, trial.attempt, trial.get("seed") or 1).values(
            self._names
        )
        templates = {folder / target: template for target, template in self._templates.items()}
        try:
            contents = {path: template.filled(values) for path, template in templates.items()}
        except NoValue as failure:
            raise TrisectError(f"{failure}.") from None
        due = [path for path, content in contents.items() if not self._holds(path, content)]
        if not replacing and (taken := [str(path) for path in due if os.path.lexists(path)]):
            raise TrisectError(
                f"{listed(taken)} exists, and differs. Give another --folder, or --force to "
                "replace it."
            )
        for path in due:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.unlink(missing_ok=True)  # and so never written through a link
            templates[path].write(path, values)
        return list(templates)

    def _holds(self, path: Path, content: bytes) -> bool:
        if not is_file(path):
            return False
        if any(path.samefile(template.source) for template in self._templates.values()):
            raise WrongCommand(f"{path} is the template itself. Give another --folder.")
        return self._folders.databases.readable(path, "replaced").read_bytes() == content
