# SPDX-License-Identifier: GPL-2.0-or-later
# The kselftest collection. tools/check runs it in a guest. On a host that has
# gsn.ko loaded and gsn, gsnd and build/helpers on its PATH, as root:
#
#	make -C selftests run_tests

ifndef KSELFTEST
KSELFTEST := $(shell ../tools/unpack scripts)/tools/testing/selftests
endif

TEST_PROGS := $(filter-out lib/% install/% $(if $(GSN_CAPTURES),,%/captures.py) \
	$(if $(GSN_RELEASES),,%/upgrade.py) %_debug.py,$(sort $(wildcard */*.sh */*.py)))
TEST_FILES := lib.sh lib

export PYTHONPATH := $(CURDIR)

# The runner looks for a settings file only inside the kernel's tree.
kselftest_override_timeout ?= 1800
export kselftest_override_timeout

include $(KSELFTEST)/lib.mk
