"""The `trisect` command. Commands import what is heavy when they run, so that `--help` is quick."""

import io
import sys
from importlib.metadata import entry_points
from typing import Annotated

import typer

from trisect import __version__
from trisect._cli import sessions, startup
from trisect._cli.common import fail
from trisect._cli.deck import deck
from trisect._cli.front import front
from trisect._cli.queue import queue
from trisect._cli.report import report
from trisect._cli.retry import retry
from trisect._cli.run import run

_SERVER_COMMANDS = ("serve", "demo", "keys", "db")


def main() -> None:
    # A name may be in any script, and the console in any code page.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    if is_run := sys.argv[1:2] == ["run"]:
        startup.begin()
    build_app(only_run=is_run)(prog_name="trisect")


def build_app(*, only_run: bool = False) -> typer.Typer:
    """Typer prepares every command that it is given, which would delay a run's first evaluation."""
    app = typer.Typer(
        help="Global optimization for expensive simulators.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_options)
    app.command()(run)
    if only_run:
        return app
    for command in (sessions.sessions, sessions.best, front, report, deck, queue, retry):
        app.command()(command)
    app.command()(sessions.export)
    app.command("import")(sessions.import_)
    app.command()(sessions.delete)
    _add_server_commands(app)
    return app


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"trisect {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def _add_server_commands(app: typer.Typer) -> None:
    installed = {entry.name: entry.load() for entry in entry_points(group="trisect.commands")}
    for name, command in installed.items():
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    takes_anything = {"allow_extra_args": True, "ignore_unknown_options": True}
    for name in _SERVER_COMMANDS:
        if name not in installed:
            app.command(name, add_help_option=False, context_settings=takes_anything)(_needs_server)


def _needs_server(context: typer.Context) -> None:
    """Needs the server, which is not installed."""
    from trisect._sessions.connect import INSTALL_THE_SERVER

    fail(f"`trisect {context.info_name}` needs the server. {INSTALL_THE_SERVER}", 2)
