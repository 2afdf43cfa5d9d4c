#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""The GGSN in service: paths, charging, restarts, reloads and the operator's commands."""

from cases import charging, console, paths, restart, sgsnemu  # noqa: F401
from lib import main

main()
