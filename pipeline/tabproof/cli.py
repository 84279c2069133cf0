"""The commands. Each imports what it needs when it runs, so that help is instant."""

import gc
import shlex
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tabproof.errors import Exit, TabproofError, UnreadableError
from tabproof.terminal import prepare_process, say, show_comparison, show_log, show_summary, workers_with_progress

if TYPE_CHECKING:
    from tabproof.serving import LocalServer

app = typer.Typer(
    help="""Turn scanned tables into checked data.

    \b
    tabproof run auto book.pdf --out out   find, read and check every table
    tabproof review out                    look at what was flagged, in a browser
    tabproof app                           do both in a browser

    tabproof checks each number by the sums and formulas of its table, and flags what it cannot be sure of. A spec is
    optional: it gives the tables your own names and formulas. `tabproof COMMAND --help` shows an example.
    """,
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)

SpecName = Annotated[str, typer.Argument(metavar="SPEC", help="A spec's file, or the name of a bundled spec.")]
# With `readable`, Typer would refuse the whole call for one file without read permission.
Sources = Annotated[list[Path], typer.Argument(metavar="SOURCE...", readable=False, help="Files or folders of pages.")]
Jobs = Annotated[
    int | None,
    typer.Option(
        min=1, envvar="TABPROOF_JOBS", help="Processes that read pages and check tables. [default: all cores]"
    ),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", envvar="TABPROOF_SCHEDULER", help="Do that work on this Dask cluster.")
]
Cache = Annotated[
    Path | None, typer.Option(metavar="DIR", envvar="TABPROOF_CACHE", help="Where pages that were read are kept.")
]
Decisions = Annotated[
    Path | None, typer.Option(metavar="FILE", help="The decisions file. [default: decisions.yaml in the folder]")
]
PageRanges = Annotated[
    str | None,
    typer.Option("--pages", metavar="3-7,12", help="Only these pages of each file, or of a folder of images."),
]
Language = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="Also read words with this language data of Tesseract's, such as rus or frk."),
]
Port = Annotated[int, typer.Option(min=0, max=65535, help="0 takes the port of the last time, or else a free one.")]
Browser = Annotated[bool, typer.Option(help="Open the page.")]


def _show_details(verbose: bool) -> None:
    if verbose:
        show_log(verbose=True)


Verbose = Annotated[
    bool,
    typer.Option(
        "--verbose", "-v", envvar="TABPROOF_VERBOSE", callback=_show_details, help="Log what each stage decides."
    ),
]


class Heads(StrEnum):
    joined = "joined"
    levels = "levels"


class Format(StrEnum):
    csv = "csv"
    xlsx = "xlsx"


class Stage(StrEnum):
    ingest = "ingest"
    learn = "learn"
    extract = "extract"
    structure = "structure"
    clean = "clean"
    validate = "validate"
    publish = "publish"
    report = "report"


def _finish(message: str, code: Exit) -> None:
    say(message)
    raise typer.Exit(code)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(version("tabproof"))
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
    verbose: Verbose = False,
) -> None:
    pass


@app.command()
def run(
    spec: Annotated[
        str, typer.Argument(metavar="SPEC", help="`auto` to need no spec, or a spec's file or bundled name.")
    ],
    sources: Sources,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the data and the report.")],
    decisions: Decisions = None,
    formats: Annotated[
        list[Format] | None, typer.Option("--format", help="Also write the tables in this format.")
    ] = None,
    strict: Annotated[bool, typer.Option("--strict", help="Exit 1 if discrepancies remain.")] = False,
    pages: PageRanges = None,
    language: Language = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    cache: Cache = None,
    verbose: Verbose = False,
) -> None:
    """Read and check tables, and write the data and a report.

    \b
    tabproof run auto book.pdf --out out
    tabproof run pipes.yaml scans --out out --format xlsx
    """
    from tabproof import api

    if decisions and not decisions.exists():
        say(f"{decisions} does not exist yet, so no decision is applied. `tabproof review` will create it.", err=True)
    with workers_with_progress(jobs, scheduler) as workers:
        result = api.run(
            spec,
            sources,
            out,
            decisions=decisions,
            formats=formats or (),
            pages=pages,
            language=language,
            cache=cache,
            workers=workers,
        )
    show_summary(result.summary, out, out, is_a_draft=spec == api.AUTO and (out / api.DRAFT).is_file())
    if result.series:
        say(f"  series: {out / 'series'} has {', '.join(result.series)}")
    if result.summary["questions"]:
        say(f"Next: `tabproof review {shlex.quote(str(out))}` asks you about what is flagged.")
    raise typer.Exit(result.exit_code(strict))


@app.command()
def compare(
    typed: Annotated[
        Path,
        typer.Argument(
            metavar="TYPED", readable=False, help="A file or a folder: CSV, Excel, HTML, Markdown or Docling's JSON."
        ),
    ],
    sources: Sources,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the verdicts and the report.")],
    strict: Annotated[bool, typer.Option("--strict", help="Exit with 1 if anything does not agree.")] = False,
    pages: PageRanges = None,
    language: Language = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    cache: Cache = None,
    verbose: Verbose = False,
) -> None:
    """Check a transcription against the pages that it was made from.

    \b
    tabproof compare typed.xlsx book.pdf --out checked
    """
    from tabproof import api
    from tabproof.frames import AGREES

    with workers_with_progress(jobs, scheduler) as workers:
        verdicts = api.compare(typed, sources, out, pages=pages, language=language, cache=cache, workers=workers)
    show_comparison(verdicts, out)
    if verdicts.attrs["unreadable"]:
        raise typer.Exit(Exit.UNREAD_PAGES)
    raise typer.Exit(Exit.DISCREPANCIES if strict and (verdicts["verdict"] != AGREES).any() else Exit.DONE)


@app.command()
def read(
    sources: Sources,
    out: Annotated[Path | None, typer.Option(metavar="FILE.csv", help="The file for the list of cells.")] = None,
    tables: Annotated[Path | None, typer.Option(metavar="DIR", help="The folder for each table as printed.")] = None,
    formats: Annotated[
        list[Format] | None, typer.Option("--format", help="The format of the tables. [default: csv]")
    ] = None,
    heads: Annotated[Heads, typer.Option(help="The headers in one row, or in levels as printed.")] = Heads.joined,
    overlay: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Draw what was read on each page, and what it was taken for.")
    ] = None,
    pages: PageRanges = None,
    language: Language = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    cache: Cache = None,
    verbose: Verbose = False,
) -> None:
    """Read the tables of some pages, without checking them.

    \b
    tabproof read book.pdf --tables tables
    """
    from tabproof import api

    if not (out or tables or overlay) or (formats and not tables):
        raise TabproofError("Say where to write: --out FILE.csv for the cells, or --tables DIR for the tables.")
    with workers_with_progress(jobs, scheduler) as workers:
        cells = api.read(
            sources,
            out=out,
            overlay=overlay,
            tables=tables,
            formats=formats or (),
            heads=heads,
            pages=pages,
            language=language,
            cache=cache,
            workers=workers,
        )
    for reason in (reason for kind in ("unreadable", "cautions", "notation", "joins") for reason in cells.attrs[kind]):
        say(reason, err=True)
    if cells.attrs["unreadable"] and cells.empty:
        raise UnreadableError("Nothing could be read, so nothing was written.")
    in_tables = int((cells["table"] > 0).sum())
    written = ", ".join(str(each) for each in (out, tables, overlay) if each)
    say(f"{in_tables:,} cells in tables, and {len(cells) - in_tables:,} other words: {written}")
    raise typer.Exit(Exit.UNREAD_PAGES if cells.attrs["unreadable"] else Exit.DONE)


@app.command()
def review(
    book: Annotated[str, typer.Argument(metavar="BOOK", help="A book of this project, or the --out folder of a run.")],
    decisions: Decisions = None,
    port: Port = 0,
    browser: Browser = True,
    verbose: Verbose = False,
) -> None:
    """Answer a run's questions and fix its tables, in a browser.

    \b
    tabproof review out
    """
    from tabproof.review import open_review

    with open_review(book, decisions, port) as server:
        say(f"Reviewing at {server.url}\nDecisions are saved to {server.store.path}. Press Ctrl-C to stop.")
        _serve(server, browser)


@app.command("app")
def serve_app(
    folder: Annotated[
        Path | None, typer.Argument(help="Where the books are kept. [default: tabproof-books in your home folder]")
    ] = None,
    port: Port = 0,
    browser: Browser = True,
    verbose: Verbose = False,
) -> None:
    """Drop scans in a browser, review them and download the data.

    \b
    tabproof app
    """
    from tabproof.app.server import AppServer

    with AppServer(folder or Path.home() / "tabproof-books", port) as server:
        say(f"tabproof is at {server.url}\nIts books are kept in {server.folder}. Press Ctrl-C to stop.")
        _serve(server, browser)


def _serve(server: "LocalServer", in_a_browser: bool) -> None:
    import webbrowser

    if in_a_browser and sys.stdout.isatty():
        webbrowser.open(server.url)
    server.serve_forever()


@app.command()
def new(folder: Annotated[Path, typer.Argument(metavar="DIR", help="The project's folder.")]) -> None:
    """Make a DVC project for books of your own.

    \b
    tabproof new library
    """
    from tabproof.scaffold import new_project

    new_project(folder)
    say(f"Made a project in {folder}. There, add a book with `tabproof add NAME SOURCE...`, and run `dvc repro`.")


@app.command()
def add(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The new book's name.")],
    sources: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[SOURCE...]", readable=False, help="Pages to copy, unless they are in raw_scans/NAME."),
    ] = None,
) -> None:
    """Add a book to this DVC project. It needs no spec.

    \b
    tabproof add census census.pdf
    """
    from tabproof.authoring.init import add_book

    _finish(*add_book(name, sources or []))


@app.command()
def init(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The new book's name.")],
    sources: Sources,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write only the spec, to this file.")] = None,
    pages: PageRanges = None,
    jobs: Jobs = None,
    cache: Cache = None,
    verbose: Verbose = False,
) -> None:
    """Draft a spec from some pages. In a project, also add the book to DVC.

    \b
    tabproof init pipes scans --out pipes.yaml
    """
    from tabproof.authoring.init import start_book

    with workers_with_progress(jobs, None) as workers:
        message, code = start_book(name, sources, out, cache, workers, pages)
    _finish(message, code)


@app.command()
def calibrate(
    spec: SpecName,
    sources: Sources,
    write: Annotated[
        bool, typer.Option("--write", help="Put the findings into the spec, keeping its comments.")
    ] = False,
    pages: PageRanges = None,
    jobs: Jobs = None,
    cache: Cache = None,
    verbose: Verbose = False,
) -> None:
    """Find the constants and the rounding that a book used.

    \b
    tabproof calibrate pipes.yaml scans --write
    """
    from tabproof.authoring.calibrate import calibrate_file

    with workers_with_progress(jobs, None) as workers:
        message, code = calibrate_file(spec, sources, write, cache, workers, pages)
    _finish(message, code)


@app.command(hidden=True)
def stage(
    name: Stage,
    book: str,
    alone: Annotated[bool, typer.Option("--alone", help="Without it, `extract` runs `structure` too.")] = False,
    language: Language = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    verbose: Verbose = False,
) -> None:
    """Run one stage of dvc.yaml for one book."""
    from tabproof.project import Book

    with workers_with_progress(jobs, scheduler) as workers:
        summary = (target := Book(book)).run_stage(name.value, workers, alone, language)
    if summary:
        show_summary(summary, target.published, target.reports)


@app.command(hidden=True)
def collect(datasets: Annotated[list[str] | None, typer.Argument()] = None) -> None:
    """Run the last stage of dvc.yaml, which spans all books."""
    from tabproof import project

    say("\n".join(f"All books: {path}" for path in project.collect(datasets or [])))


def main() -> None:
    prepare_process()
    show_log()
    try:
        app(prog_name="tabproof")
    except TabproofError as error:
        say(f"error: {error}", err=True)
        sys.exit(error.exit_code)
    except OSError as error:
        say(
            f"error: {error.filename or 'a file'}: {error.strerror}. Check the path, its permissions and free space.",
            err=True,
        )
        sys.exit(Exit.BAD_INPUT)
    finally:
        gc.freeze()  # the system frees them faster
