# SPDX-License-Identifier: GPL-2.0-or-later
"""The linter of the tree's shape, on small trees that are compiled for it."""

import subprocess
import tempfile
import unittest
from pathlib import Path

from lab import layers, lint

ORDER = {"userspace": ["cli", "left right", "base"], "userspace/left": [".", "a b", "low"]}


def source(defines, *calls):
    """A file that defines one function, which calls others without any header."""
    return ("".join(f"void {name}(void);\n" for name in calls) +
            f"void {defines}(void) {{ {''.join(f'{name}();' for name in calls)} }}\n")


def circle(count):
    return {f"base/f{i}.c": source(f"f{i}", f"f{(i + 1) % count}") for i in range(count)}


def faults(files, top="userspace"):
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        names = [f"{top}/{name}" for name in files]
        for name, text in zip(names, files.values()):
            path = root / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
            if top == "userspace" and path.suffix == ".c":
                subprocess.run(["cc", "-c", path.name], cwd=path.parent, check=True)
        objects = root if any(root.rglob("*.o")) else None
        return [fault.text for fault in layers.faults(root, names, objects, ORDER)]


class Layers(unittest.TestCase):
    def assert_fault(self, found, *parts):
        self.assertEqual(len(found), 1, found)
        for part in parts:
            self.assertIn(part, found[0])

    def test_calls_may_run_down_and_skip_floors(self):
        self.assertEqual(faults({"left/x.c": source("top", "mid", "low", "base"),
                                 "left/a/x.c": source("mid", "low"),
                                 "left/low/x.c": source("low", "base"),
                                 "base/x.c": source("base")}), [])

    def test_a_call_upwards_or_sideways_names_its_symbol(self):
        for user, owner in (("base", "left"), ("left/low", "left/a"), ("left/a", "left"),
                            ("left/a", "left/b"), ("right", "left/low"), ("left/low", "right")):
            with self.subTest(user=user, owner=owner):
                self.assert_fault(faults({f"{user}/u.c": source("user", "wanted"),
                                          f"{owner}/o.c": source("wanted")}),
                                  f"{user}/u.c uses wanted of userspace/{owner}/o.c")

    def test_a_variable_or_an_address_counts(self):
        self.assert_fault(faults({"left/o.c": "int state;\n" + source("hook"),
                                  "base/u.c": "extern int state; void hook(void);\n"
                                              "void *table[] = { &state, hook };\n"}),
                          "uses hook, state of")

    def test_the_command_and_the_agent_may_share_a_name(self):
        self.assertEqual(faults({"cli/o.c": source("show"), "left/o.c": source("show"),
                                 "left/u.c": source("user", "show")}), [])

    def test_includes_follow_the_same_order(self):
        self.assertEqual(faults({"left/x.h": '#include "left/a/x.h"\n#include "base/x.h"\n'}), [])
        for header in ("left/x.h", "left/b/x.h", "right/x.h", "../b/x.h"):
            self.assert_fault(faults({"left/a/x.h": f'#include "{header}"\n'}), header)

    def test_a_new_folder_needs_a_floor(self):
        for folder, parent in (("new", ""), ("left/new", "/left"), ("base/new", "/base")):
            self.assert_fault(faults({f"{folder}/x.h": ""}), f'ORDER["userspace{parent}"]')

    def test_some_symbols_are_for_a_few_files_of_the_gateway(self):
        for symbol, allowed, other in (("gtp_cause_name", "gn/u.c", "engine/u.c"),
                                       ("pool_take", "engine/u.c", "gn/u.c"),
                                       ("kernel_add_context", "engine/commit.c", "engine/u.c")):
            calls = {f"userspace/gateway/{user}": {"o.c": [symbol]} for user in (allowed, other)}
            self.assert_fault([fault.text for fault in layers.reserved_calls(calls)],
                              f"gateway/{other} uses {symbol}")

    def test_a_circle_may_have_six_files(self):
        self.assertEqual(faults(circle(6) | {"base/user.c": source("user", "f0")}), [])
        self.assert_fault(faults(circle(7)), "circle of 7", "f6.c uses f0 of f0.c")

    def test_a_folder_may_have_24_sources(self):
        files = {f"x/{i}{('.c', '.py', '.sh')[i % 3]}": "" for i in range(24)} | {"x/y.h": ""}
        self.assertEqual(faults(files, "selftests"), [])
        self.assert_fault(faults(files | {"x/y.c": ""}, "selftests"), "selftests/x/ has 25")

    def test_a_file_opens_with_its_purpose(self):
        for opening in ("/* Reads it. */\n", "/*\n * Reads it.\n */\n"):
            self.assertTrue(lint.OPENING.match("// SPDX\n" + opening))
        for opening in ("#include <x.h>\n/* Reads it. */\n", "/* */\nint x;\n"):
            self.assertFalse(lint.OPENING.match("// SPDX\n" + opening))


unittest.main(verbosity=2)
