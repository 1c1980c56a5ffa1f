"""``spectral-cat validate``"""

from typing import Annotated

from spectral_cat.cli import options as o
from spectral_cat.cli.output import say, say_json
from spectral_cat.errors import require
from spectral_cat.reflectance.methods import method_for
from spectral_cat.spectra.surfaces import surfaces
from spectral_cat.storage import as_path
from spectral_cat.validation import study


def spread_lamps(arguments: list[str]) -> list[str]:
    """Let ``--lamps A FL2 D65`` stand for three ``--lamps``: an option takes only one value."""
    spread: list[str] = []
    for argument in arguments:
        if spread[-2:-1] == ["--lamps"] and not argument.startswith("-"):
            spread.append("--lamps")
        spread.append(argument)
    return spread


def command(
    output: Annotated[
        str | None,
        o.option("-o", "--output", help="Write index.html and CSV files here.", value="FOLDER"),
    ] = None,
    reflectances: Annotated[
        str | None, o.option(help="Your own surfaces, from 0 to 1 or in percent.", value="FILE")
    ] = None,
    lamps: Annotated[
        list[str] | None,
        o.option(help="Your own lamps. One alone is paired with D65.", value="LAMP..."),
    ] = None,
    model: Annotated[
        str | None,
        o.option("--model", "--method", help="Also test this model from 'fit'.", value="FILE"),
    ] = None,
    overwrite: o.Overwrite = False,
    as_json: o.Json = False,
) -> None:
    """Measure every method against the true colours of real surfaces."""
    from spectral_cat.validation import report

    if output:
        require("matplotlib", "plot", "the page of plots")
        report.check_folder(as_path(output), overwrite, reflectances, model, *lamps or ())
    tested = surfaces(reflectances) if reflectances else study.coloured_patches()
    subject = "the 18 coloured patches of the ColorChecker"
    if reflectances:
        subject = f"the {len(tested.names)} surfaces of {as_path(reflectances).name}"
    sets = (
        {"Your lamps": lamps if len(lamps) > 1 else [*lamps, "D65"]} if lamps else study.LAMP_SETS
    )
    extra = method_for(model) if model else None
    studies = [study.run(name, tested, members, extra) for name, members in sets.items()]
    if output:
        report.write_folder(as_path(output), studies, subject, overwrite)
    if as_json:
        say_json(report.as_json(studies, subject))
        return
    for line in report.headline(studies, subject).split("\n"):
        say(line)
    if output:
        say(f"Open {as_path(output) / 'index.html'} for the pictures.")
