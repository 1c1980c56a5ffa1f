"""Click's commands, from functions whose parameters are annotated with their help.

Typer does the same, but loading it takes longer than correcting a photo.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin

import click


@dataclass(frozen=True)
class Help:
    #: An option's flags, of which none means the parameter's own name. None for an argument.
    names: tuple[str, ...] | None
    text: str
    #: The heading that it stands under, and what its value is called.
    panel: str | None
    value: str | None


def option(*names: str, help: str, panel: str | None = None, value: str | None = None) -> Help:
    return Help(names, help, panel, value)


def argument(help: str, value: str) -> Help:
    return Help(None, help, "Arguments", value)


def _parameter(parameter: inspect.Parameter) -> tuple[click.Parameter, Help]:
    kind, about = get_args(parameter.annotation)
    if get_origin(kind) in (Union, UnionType):
        (kind,) = set(get_args(kind)) - {NoneType}
    is_list, is_needed = get_origin(kind) is list, parameter.default is parameter.empty
    settings: dict[str, Any] = {"required": is_needed, "metavar": about.value}
    if not (is_needed or is_list):
        settings["default"] = parameter.default
    if is_list:
        settings["callback"] = lambda _context, _parameter, values: list(values) or None
    if about.names is None:
        return click.Argument([parameter.name], nargs=-1 if is_list else 1, **settings), about
    if kind is bool:
        settings["is_flag"] = True
    else:
        settings |= {"type": str if is_list else kind, "multiple": is_list, "show_default": True}
    flags = about.names or [f"--{parameter.name.replace('_', '-')}"]
    return click.Option([*flags, parameter.name], help=about.text, **settings), about


class Command(click.Command):
    def __init__(self, name: str, function: Callable[..., None]) -> None:
        self._about = dict(map(_parameter, inspect.signature(function).parameters.values()))
        super().__init__(name, callback=function, params=[*self._about], help=function.__doc__)
        self.short_help = (function.__doc__ or "").partition("\n")[0]

    def format_arguments(self, *_: Any) -> None:
        """They are listed with the options."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        panels: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            about = self._about.get(parameter, Help((), "", None, None))
            record = None if about.names is None else parameter.get_help_record(ctx)
            row = record or (about.value or "", about.text)
            panels.setdefault(about.panel or "Options", []).append(row)
        for heading, rows in panels.items():
            with formatter.section(heading):
                formatter.write_dl(rows, col_max=26)
