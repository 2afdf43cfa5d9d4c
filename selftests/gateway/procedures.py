#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""The GGSN's procedures and causes, against an SGSN that shares no code with it."""

from cases import activation, faults, modification, options, secondary, shared  # noqa: F401
from lib import main

main(shared.setup)
