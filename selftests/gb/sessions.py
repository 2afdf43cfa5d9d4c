#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Session management between our mobiles, SGSN and GGSN, over Gb."""

from lib.network import Gb
from lib.session_cases import run

run(Gb)
