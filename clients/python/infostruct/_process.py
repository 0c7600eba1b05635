"""Runs the command."""

import json
import os
import re
import shutil
import signal
import subprocess
import tempfile
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from ._encode import Encoder
from ._errors import BinaryNotFound, Error, InfostructWarning, InputError, Interrupted

Result = TypeVar("Result")

BAD_INPUT, INTERRUPTED = 2, 130  # exit statuses


def find_binary() -> str:
    named = os.environ.get("INFOSTRUCT_BINARY")
    if named:
        found = shutil.which(named)
    else:
        found = shutil.which("infostruct") or shutil.which("infostruct", path=Path.home() / "go" / "bin")
    if found is None:
        where = f"at {named}, which INFOSTRUCT_BINARY names" if named else "on the PATH or in ~/go/bin"
        raise BinaryNotFound(
            f"the infostruct command is not {where}. Install it with 'go install ./cmd/infostruct' in the clone, "
            "or set INFOSTRUCT_BINARY to its path"
        )
    return found


def run(
    command: str,
    problem: Any,
    options: Mapping[str, Any],
    settings: Mapping[str, Any],
    flags: Sequence[str],
    read: Callable[[dict[str, Any], Path], Result],
    save: bool = False,
) -> Result:
    """Run a command, and `read` its JSON and the file of strategies, which exists if `save` asks for it.

    Options are the command's flags. Settings are the model's: keys of the field if the problem is a table
    in memory, and flags otherwise.
    """
    binary = find_binary()
    if not isinstance(problem, (str, os.PathLike, Mapping)):
        problem, settings = {"field": {"data": problem, **settings}}, {}
    with tempfile.TemporaryDirectory(prefix="infostruct-") as name:
        folder = Path(name)
        encoder, saved = Encoder(folder), folder / "strategies.npz"
        document, source = "", "-"
        if isinstance(problem, Mapping):
            document = json.dumps(encoder.document(problem), ensure_ascii=False)
        else:
            source = os.fspath(problem)
        arguments = [command, "--json", *encoder.flags({**options, **settings}), *flags]
        if save:
            arguments.append(f"--save={saved}")
        status, output, messages = communicate([binary, *arguments, "--", source], document, folder)

        messages = messages.replace(name + os.sep, "")
        messages = re.sub(r"standard input(:\d+)?: ", "", messages)
        failure = ""
        for message in re.split(r"^(?=warning: |infostruct: )", messages, flags=re.MULTILINE):
            if message.startswith("warning: "):
                warnings.warn(message.removeprefix("warning: ").strip(), InfostructWarning, stacklevel=3)
            else:
                failure += message.removeprefix("infostruct: ")
        if status == INTERRUPTED:
            raise Interrupted(read(json.loads(output), saved) if output else None)
        if status == BAD_INPUT:
            raise InputError(failure.strip())
        if status != 0:
            raise Error(failure.strip() or f"infostruct ended with status {status}")
        return read(json.loads(output), saved)


def communicate(arguments: list[str], document: str, folder: Path) -> tuple[int, str, str]:
    """Return the exit status, the output and the messages. They go through files, so an interrupt loses none."""
    source, output, messages = folder / "input", folder / "output", folder / "messages"
    source.write_text(document, encoding="utf-8")
    with source.open("rb") as stdin, output.open("wb") as stdout, messages.open("wb") as stderr:
        # In its own session the command hears Ctrl-C once, from here. A second would end it without a result.
        process = subprocess.Popen(arguments, stdin=stdin, stdout=stdout, stderr=stderr, start_new_session=True)
    try:
        status = process.wait()
    except KeyboardInterrupt:
        if os.name == "posix":  # on Windows the console has told it already
            process.send_signal(signal.SIGINT)
        process.wait()
        status = INTERRUPTED
    finally:
        process.kill()
        process.wait()
    return status, output.read_text(encoding="utf-8"), messages.read_text(encoding="utf-8", errors="replace")
