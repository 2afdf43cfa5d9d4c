#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Session management between our mobiles, SGSN and GGSN, over the loop access."""

from lib.network import Loop
from lib.session_cases import run

run(Loop)
