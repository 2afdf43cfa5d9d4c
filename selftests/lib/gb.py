# SPDX-License-Identifier: GPL-2.0-or-later
"""The Gb access, for a Network (see network.py)."""

K, OPC = "465b5ce8b199b49faa5f0a2ee238a6bc", "cd63cb71954a9f4e48a5994e37a02baf"
KEYS = {"algorithm": "milenage", "k": K, "opc": OPC}
CARDS = f"k = {K}\nopc = {OPC}"
DECODE = "option -d udp.port==23000,gprs-ns"


class Gb:
    """Mobiles reach their own process's SGSN over UDP, authenticated and ciphered."""

    name = "gb"
    keys = KEYS

    @staticmethod
    def config(listen):
        # Without gea0, no mobile gets in unless it ciphers.
        return f"""[gb]
                   listen = {listen}
                   ciphers = gea3 gea4
                   ready-time = 30m
                   queue-time = 10m
                   [ms]
                   gb = {listen}
                   {CARDS}"""
