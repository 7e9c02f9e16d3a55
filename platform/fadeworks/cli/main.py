"""The command's arguments and exit statuses. Each subcommand imports only what it needs."""

import argparse
import importlib
import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path

from channels_core.errors import FadeworksError, InputError
from channels_core.version import __version__
from fadeworks.starting import loading

_EPILOG = "Exit status: 0 done; 1 a check against theory failed, or the work did; 2 bad input."


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError(f"got {text}; allowed: 0 (any free port) to 65535")
    return int(text)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="fadeworks", description="A workbench for radio channels.", epilog=_EPILOG
    )
    parser.add_argument("--version", action="version", version=f"fadeworks {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    reporting = argparse.ArgumentParser(add_help=False)
    reporting.add_argument("--json", action="store_true", help="print the report as JSON")
    reporting.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="one of the command's settings; may be repeated",
    )
    scenario = argparse.ArgumentParser(add_help=False, parents=[reporting])
    scenario.add_argument("scenario", type=Path, metavar="SCENARIO.json", help="or .yaml")
    scenario.add_argument(
        "--rays", type=Path, metavar="FILE", help="reuse the rays.json of an earlier run or bundle"
    )
    data = argparse.ArgumentParser(add_help=False)
    data.add_argument(
        "--data-dir", type=Path, metavar="DIR", help="default: $FADEWORKS_DATA_DIR, or ./.fadeworks"
    )

    run = commands.add_parser(
        "run", parents=[scenario], help="simulate and check against theory", epilog=_EPILOG
    )
    run.add_argument("--out", type=Path, metavar="DIR", help="save the gains, rays and report")
    run.add_argument(
        "--format",
        action="append",
        default=[],
        choices=["npy", "mat", "sigmf", "csv"],
        help="save the gains in this format too; may be repeated",
    )
    run.add_argument("--no-gains", action="store_true", help="save the rays and report only")
    run.set_defaults(handler="offline:run")

    bundle = commands.add_parser(
        "bundle", parents=[scenario], help="build a verified FPGA bundle", epilog=_EPILOG
    )
    bundle.add_argument("--out", type=Path, metavar="FILE.zip", required=True)
    bundle.set_defaults(handler="hardware:bundle")

    verify = commands.add_parser(
        "verify", help="check a bundle without running anything in it", epilog=_EPILOG
    )
    verify.add_argument("bundle", type=Path, metavar="BUNDLE.zip")
    verify.add_argument("--json", action="store_true", help="print the report as JSON")
    verify.set_defaults(handler="hardware:verify")

    export = commands.add_parser(
        "export", parents=[scenario], help="write taps for PROPSIM, vrtsim or OpenAirLink"
    )
    export.add_argument("--out", type=Path, metavar="FILE.zip", required=True)
    export.set_defaults(handler="hardware:export")

    apply = commands.add_parser(
        "apply", parents=[scenario], help="pass a recording through the channel", epilog=_EPILOG
    )
    apply.add_argument(
        "input", type=Path, metavar="INPUT", help="SigMF, cf32, ci16, .npy or .mat; - for a pipe"
    )
    apply.add_argument(
        "--out",
        type=Path,
        default="-",
        metavar="OUTPUT",
        help="by default standard output, and the report then goes to standard error",
    )
    apply.set_defaults(handler="apply:apply")

    inspect = commands.add_parser(
        "inspect", parents=[reporting], help="say what a measurement file holds"
    )
    inspect.add_argument("files", type=Path, nargs="+", metavar="FILE")
    inspect.set_defaults(handler="analyze:inspect")

    analyze = commands.add_parser("analyze", parents=[reporting], help="analyse measurements")
    analyze.add_argument("analysis", metavar="ANALYSIS", help="such as delay-profile or path-loss")
    analyze.add_argument(
        "files", type=Path, nargs="+", metavar="FILE", help="or a zip or a directory of them"
    )
    analyze.add_argument(
        "--out", type=Path, metavar="DIR", help="save the report, tables and result"
    )
    analyze.set_defaults(handler="analyze:analyze")

    fit = commands.add_parser("fit", parents=[reporting], help="make a scenario from an analysis")
    fit.add_argument("result", type=Path, metavar="result.json", help="from analyze --out")
    fit.add_argument("--out", type=Path, metavar="SCENARIO.json", required=True)
    fit.set_defaults(handler="analyze:fit")

    submit = commands.add_parser(
        "submit",
        parents=[reporting],
        help="run a job on a server",
        description="The token comes from $FADEWORKS_TOKEN.",
        epilog=_EPILOG,
    )
    submit.add_argument(
        "scenario",
        nargs="?",
        metavar="SCENARIO",
        help="an id, or a JSON or YAML file to save there",
    )
    submit.add_argument("--server", metavar="URL", help="default: $FADEWORKS_URL")
    submit.add_argument("--team", metavar="SLUG", help="for files; default: your only one")
    submit.add_argument("--name", help="for a scenario file; default: the file's")
    submit.add_argument(
        "--operation", default="simulate", help="simulate, bundle, apply, export or an analysis"
    )
    submit.add_argument(
        "--upload", action="append", metavar="FILE", help="or an upload's id; may be repeated"
    )
    submit.add_argument("--revision", type=int, help="default: the newest")
    submit.add_argument("--seed", type=int, help="in place of the document's")
    submit.add_argument("--key", help="an Idempotency-Key: a repeat gives the same job")
    submit.add_argument("--wait", action="store_true", help="wait, and print the report")
    submit.add_argument("--timeout", type=float, metavar="SECONDS", help="of that wait")
    submit.add_argument("--out", type=Path, metavar="DIR", help="wait, and download the files")
    submit.set_defaults(handler="submit:submit")

    up = commands.add_parser("up", parents=[data], help="run the whole platform on this machine")
    up.add_argument("--port", type=_port, default=8000, help="default: 8000; 0 picks a free one")
    up.add_argument(
        "--stop-with-parent", action="store_true", help="stop when the calling process ends"
    )
    up.set_defaults(handler="up:up")

    users = commands.add_parser("user", help="manage accounts").add_subparsers(
        required=True, metavar="ACTION"
    )
    add = users.add_parser(
        "add", parents=[data], help="put a user in a team and print an API token"
    )
    add.add_argument("name", metavar="NAME")
    add.add_argument("--team", required=True, metavar="SLUG", help="made if it is new")
    add.add_argument(
        "--role",
        choices=["viewer", "editor", "owner"],
        help="default: owner for a team's first member, editor for later ones",
    )
    add.set_defaults(handler="user:add")
    unlock = users.add_parser("unlock", parents=[data], help="forget a user's wrong passwords")
    unlock.add_argument("name", metavar="NAME")
    unlock.set_defaults(handler="user:unlock")

    migrate = commands.add_parser(
        "migrate", parents=[data], help="bring the database up to this version"
    )
    migrate.set_defaults(handler="maintenance:migrate")

    backup = commands.add_parser(
        "backup", parents=[data], help="save the database and the files, running or not"
    )
    backup.add_argument("directory", type=Path, metavar="BACKUP", help="a new directory")
    backup.add_argument(
        "--skip-damaged", action="store_true", help="go on without files that are lost or changed"
    )
    backup.set_defaults(handler="maintenance:backup")

    restore = commands.add_parser(
        "restore", parents=[data], help="put a backup into an empty installation"
    )
    restore.add_argument("directory", type=Path, metavar="BACKUP")
    restore.add_argument("--check", action="store_true", help="only verify its checksums")
    restore.set_defaults(handler="maintenance:restore")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    arguments = build_parser().parse_args(argv)
    module, _, function = arguments.handler.partition(":")
    try:
        with loading() if argv is None else nullcontext():  # a caller's process is its own affair
            handler = getattr(importlib.import_module(f"fadeworks.cli.{module}"), function)
        status: int = handler(arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader left, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (FadeworksError, OSError) as error:
        print(f"fadeworks: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        return 130
    return status
