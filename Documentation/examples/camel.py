#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Service logic for the SGSN's CAMEL points: prepaid connections.

    camel.py /var/lib/gsn/control 001010000000001=3 001010000000002=10

Each subscriber may establish as many PDP contexts as its credit says. Only
subscribers marked with "gsn subscriber change IMSI camel on" come here.
"""

import json
import socket
import sys
from typing import Any, Iterator

Item = dict[str, Any]


def request(path: str, command: str, **args: Any) -> Iterator[Item]:
    """Yield the lines of the answer. A connection serves one request at a time."""
    with socket.socket(socket.AF_UNIX) as sock:
        sock.connect(path)
        sock.sendall(json.dumps({"command": command, "args": args}).encode() + b"\n")
        with sock.makefile() as lines:
            for line in map(json.loads, lines):
                if "error" in line:
                    raise RuntimeError(line["error"])
                if "ok" in line:
                    return
                yield line
    raise ConnectionError("gsnd has stopped")


def decide(point: Item, credit: dict[str, int]) -> bool:
    """Whether the procedure may continue. Only a context that the GGSN grants is paid for."""
    imsi = point["imsi"]
    if point["point"] == "change-of-qos":
        return True
    if credit.get(imsi, 0) <= 0:
        return False
    if point["point"] == "acknowledgement":
        credit[imsi] -= 1
    return True


def answer(path: str, point: Item, credit: dict[str, int]) -> str:
    try:
        if decide(point, credit):
            list(request(path, "camel continue", id=point["id"]))
            return "continue"
        list(request(path, "camel release", id=point["id"], cause=33))
        return "release"
    except RuntimeError as error:  # too late: the SGSN has applied its default
        return str(error)


def serve(path: str, credit: dict[str, int]) -> None:
    for line in request(path, "camel listen"):
        if "progress" in line:
            print("listening", flush=True)
            continue
        point = line["item"]
        # A disconnection has no id, and needs no answer.
        outcome = answer(path, point, credit) if "id" in point else "noted"
        print(point["imsi"], point["point"], outcome, flush=True)


def main() -> None:
    try:
        path, *accounts = sys.argv[1:]
        credit = {imsi: int(count) for imsi, count in (word.split("=") for word in accounts)}
    except ValueError:
        sys.exit("usage: camel.py CONTROL-SOCKET [IMSI=CREDIT]...")
    try:
        serve(path, credit)
    except (OSError, RuntimeError) as error:
        sys.exit(f"camel.py: {error}")
    except KeyboardInterrupt:
        pass


if __name__ == "__main__":
    main()
