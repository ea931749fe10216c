"""libSBML's verdict on a document. It runs in a child process, since it can crash or take minutes."""

import json
import subprocess
import sys
from typing import NamedTuple

from kali_io.formats.xml import plain_utf8

_SECONDS = 60
_DONE = "done"


class Complaint(NamedTuple):
    code: int
    is_error: bool
    line: int
    message: str


def validate(data: bytes, origin: str) -> tuple[list[Complaint], str | None]:
    """libSBML's errors and warnings, and why they are incomplete if they are."""
    # With no DOCTYPE left in it, libSBML has nothing to load either.
    document = b'<?xml version="1.0" encoding="UTF-8"?>' + plain_utf8(data, origin)[0]
    command = [sys.executable, "-P", "-m", __name__]
    try:
        child = subprocess.run(command, input=document, capture_output=True, timeout=_SECONDS, check=False)
        output, cause = child.stdout, f"it stopped with status {child.returncode}"
    except subprocess.TimeoutExpired as timeout:
        output, cause = timeout.stdout or b"", f"it took over {_SECONDS} seconds"
    lines = output.decode().splitlines()
    complaints = [
        Complaint(*json.loads(line)) for line in lines if line.startswith("[") and line.endswith("]")
    ]
    return complaints, None if _DONE in lines else cause


def _main() -> None:
    import libsbml

    document = libsbml.readSBMLFromString(sys.stdin.buffer.read().decode())

    def report(first: int) -> int:
        for error in map(document.getError, range(first, document.getNumErrors())):
            if error.getSeverity() >= libsbml.LIBSBML_SEV_WARNING:
                is_error = error.getSeverity() >= libsbml.LIBSBML_SEV_ERROR
                print(json.dumps([error.getErrorId(), is_error, error.getLine(), error.getShortMessage()]))
        sys.stdout.flush()
        return int(document.getNumErrors())

    reported = report(0)
    # Units and modelling practice are about reactions and their quantities.
    document.setConsistencyChecks(libsbml.LIBSBML_CAT_UNITS_CONSISTENCY, False)
    document.setConsistencyChecks(libsbml.LIBSBML_CAT_MODELING_PRACTICE, False)
    document.checkConsistency()
    report(reported)
    print(_DONE, flush=True)


if __name__ == "__main__":
    _main()
