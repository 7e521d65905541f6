"""The `fmidx` command, and the one place where errors become exit codes."""

import warnings
from collections.abc import Sequence

import click

import fmidx
from fmidx._cli import indexes, options, searching
from fmidx._errors import FmidxError, FmidxWarning, UsageError
from fmidx._progress import CLEAR_LINE, on_terminal


@click.group(
    commands=[
        indexes.index,
        searching.query,
        searching.scan,
        searching.pcr,
        indexes.repeats,
        indexes.extract,
        indexes.info,
        indexes.verify,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    epilog=options.examples("fmidx index genome.fa.gz -o genome.npz", "fmidx query genome.npz GAATTC"),
)
@click.version_option(fmidx.__version__, prog_name="fmidx")
def commands() -> None:
    """Find every occurrence of a DNA pattern in a genome. Index once, then ask anything."""


def _complain(kind: str, message: object) -> None:
    click.echo(f"{CLEAR_LINE * on_terminal()}fmidx: {kind}: {message}", err=True)


def run(arguments: Sequence[str]) -> int:
    """Returns the exit status."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", FmidxWarning)
            warnings.showwarning = lambda message, *_, **__: _complain("warning", message)
            with commands.make_context("fmidx", list(arguments)) as context:
                commands.invoke(context)
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # The reader, such as `head`, has all it wants.
        return 0
    except (FmidxError, OSError) as error:
        _complain("error", error)
        return 2 if isinstance(error, UsageError) else 1
    except MemoryError:
        _complain("error", "out of memory. Use fewer threads, or a larger machine.")
        return 1
    return 0
