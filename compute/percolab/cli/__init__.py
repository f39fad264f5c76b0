"""The `percolab` command."""

import atexit
import gc
import logging
import os
import sys
from collections.abc import Sequence

from percolab import InputError, Unclear
from percolab.cli.parser import build_parser
from percolab.cli.spelling import spell_out_missing_letters

BAD_INPUT, FAILED, INTERRUPTED = 2, 1, 130


class _Notices(logging.Handler):
    """Prints the library's log messages, such as what it waits for, above any progress bar."""

    def emit(self, record: logging.LogRecord) -> None:
        from tqdm import tqdm

        tqdm.write(f"percolab: {self.format(record)}", sys.stderr)


_NOTICES = _Notices()


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command with these arguments, or those of the process; return its exit status."""
    spell_out_missing_letters(sys.stdout, sys.stderr)
    # Jupyter hands down a backend that this Python may lack, and matplotlib then fails on import.
    os.environ.pop("MPLBACKEND", None)
    atexit.register(gc.freeze)  # or Python would search all of numba's objects on its way out
    logging.getLogger("percolab").addHandler(_NOTICES)
    logging.getLogger("percolab").setLevel(logging.INFO if sys.stderr.isatty() else logging.WARNING)
    try:
        options = build_parser().parse_args(arguments)
        options.words = list(sys.argv[1:] if arguments is None else arguments)
        if getattr(options, "plot", None) is not None:
            from percolab.cli.options import figure_path

            options.plot = figure_path(options.plot)
        options.run(options)
        sys.stdout.flush()
    except Unclear as error:
        return _fail(BAD_INPUT, f"{error}, with --{error.keyword.replace('_', '-')}")
    except InputError as error:
        return _fail(BAD_INPUT, str(error))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except OSError as error:
        where = f": {error.filename}" if error.filename else ""
        return _fail(FAILED, f"{error.strerror or error}{where}")
    except MemoryError:
        advice = "try a smaller system, fewer --workers, or a machine with more"
        return _fail(FAILED, f"out of memory; {advice}")
    except KeyboardInterrupt:
        print("percolab: interrupted", file=sys.stderr, flush=True)
        sys.stdout.flush()
        os._exit(INTERRUPTED)  # a normal exit would wait for a kernel that is being compiled
    return 0


def _fail(status: int, message: str) -> int:
    print(f"percolab: {message}", file=sys.stderr)
    return status
