"""Click's commands, from functions whose parameters are annotated with their help.

Typer does the same, but loading it takes longer than correcting a photo.
"""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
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
    #: From its text to its value, if Click's types do not do that.
    read: Sequence[Callable[[Any], Any]] = field(default=(), compare=False)


def option(
    *names: str, help: str, panel: str | None = None, value: str | None = None, read: Any = ()
) -> Help:
    return Help(names, help, panel, value, read)


def argument(help: str, value: str) -> Help:
    return Help(None, help, "Arguments", value)


def _parameter(name: str, annotation: Any, default: Any) -> tuple[click.Parameter, Help]:
    kind, about = get_args(annotation)
    if get_origin(kind) in (Union, UnionType):
        (kind,) = set(get_args(kind)) - {NoneType}
    is_list, is_needed = get_origin(kind) is list, default is inspect.Parameter.empty

    def value(_context: Any, _parameter: Any, given: Any) -> Any:
        given = (list(given) or None) if is_list else given
        return about.read[0](given) if about.read and given is not None else given

    settings: dict[str, Any] = {"required": is_needed, "metavar": about.value, "callback": value}
    if not (is_needed or is_list):
        settings["default"] = default
    if about.names is None:
        return click.Argument([name], nargs=-1 if is_list else 1, **settings), about
    if kind is bool:
        settings["is_flag"] = True
    else:
        settings |= {"type": str if is_list else kind, "multiple": is_list, "show_default": True}
    flags = about.names or [f"--{name.replace('_', '-')}"]
    return click.Option([*flags, name], help=about.text, **settings), about


class Command(click.Command):
    def __init__(self, name: str, function: Callable[..., None]) -> None:
        own, shared = [], {}
        for p in inspect.signature(function).parameters.values():
            if p.kind is p.VAR_KEYWORD:
                shared = get_args(p.annotation)[1]
            else:
                own.append(_parameter(p.name, p.annotation, p.default))
        more = [_parameter(key, annotation, None) for key, annotation in shared.items()]
        self._about = dict(own[:2] + more + own[2:])

        def run(**given: Any) -> None:
            function(**{k: v for k, v in given.items() if v is not None or k not in shared})

        super().__init__(name, callback=run, params=[*self._about], help=function.__doc__)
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
