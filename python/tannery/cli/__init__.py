"""The ``tannery`` command. Each subcommand is the ``command`` of the module with its name."""

import contextlib
import errno
import io
import os
import stat
import sys
from collections.abc import Sequence
from importlib import import_module

import click

from tannery import __version__
from tannery.cli._messages import complain, plain_warnings

# The summaries stand here so that `tannery --help` need not import the commands.
_COMMANDS = {
    "simulate": "Measure the error rates of decoders.",
    "floor": "Estimate error floors, and find what causes them.",
    "run": "Run a campaign described in a TOML file.",
    "plot": "Plot or export stored results.",
    "merge": "Join stores of results.",
    "encode": "Encode a file or pipe of message bits.",
    "decode": "Decode a file or pipe of LLRs or hard bits.",
    "send": "Turn bytes into the signal of a standard.",
    "receive": "Turn the signal of a standard into bytes.",
    "info": "Show a code's size, rank, degrees and girth.",
    "codes": "List the built-in codes.",
    "convert": "Write a code in another file format.",
    "construct": "Build a new code.",
    "reproduce": "Repeat an experiment from one of the papers.",
}


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = import_module(f"tannery.cli.{cmd_name}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_COMMANDS.items()))


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="tannery")
def _tannery() -> None:
    """Simulate, encode, decode, analyse and construct LDPC codes."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status. A user's mistake is one line and status 2."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A label must not cost a finished run its table. Windows redirects in a legacy code page.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with plain_warnings():
            return _tannery.main(arguments, prog_name="tannery", standalone_mode=False) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return 2
    except click.ClickException as error:
        return complain(error.format_message())
    except (click.Abort, KeyboardInterrupt):
        click.echo("tannery: interrupted", err=True)
        return 130
    except OSError as error:
        if _is_closed_pipe(error):
            # Python flushes standard output as it exits, which would fail again.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 1
        return complain(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except MemoryError:
        return complain("there is not enough memory for this")
    except (ValueError, TypeError) as error:
        return complain(str(error))


def _is_closed_pipe(error: OSError) -> bool:
    """Windows reports one as an invalid argument."""
    if error.errno == errno.EINVAL and error.filename is None:
        with contextlib.suppress(OSError):
            return stat.S_ISFIFO(os.fstat(sys.stdout.fileno()).st_mode)
    return isinstance(error, BrokenPipeError)
