# SPDX-License-Identifier: GPL-2.0-or-later
"""The cases of ../procedures.py and ../operation.py, one topic a file.

They share two programs because each one pays for a boot and for scapy's import.
"""
