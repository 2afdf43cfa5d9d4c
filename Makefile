# SPDX-License-Identifier: GPL-2.0-or-later
# "make help" lists the targets. Sources are found by wildcard.

VERSION := $(shell sed -n '1s/.*(\(.*\)).*/\1/p' debian/changelog)

BUILD := build
KVER ?= $(shell uname -r)
KDIR ?= /lib/modules/$(KVER)/build

ifeq ($(V)$(findstring s,$(firstword -$(MAKEFLAGS))),)
Q := @
say = @printf '  %-7s %s\n' $(1) $(2)
endif

MAKEFLAGS += --no-builtin-rules --no-print-directory
.DELETE_ON_ERROR:
.SECONDARY:

CCACHE ?= $(shell command -v ccache)
export CCACHE_BASEDIR := $(CURDIR)
export CCACHE_NOHASHDIR := 1
CLANG ?= clang
PKG_CONFIG ?= pkg-config

PKGS := libmnl libnl-route-3.0 libosmocore libosmogsm libosmogb talloc inih \
	jansson sqlite3 libcares libmicrohttpd libsystemd libmd nettle libbpf libxdp
PKG_CFLAGS := $(shell $(PKG_CONFIG) --cflags $(PKGS) 2>/dev/null)
PKG_CFLAGS := $(patsubst -I%,-isystem %,$(filter-out -I/usr/include/,$(PKG_CFLAGS)))
PKG_CFLAGS += $(shell $(PKG_CONFIG) --atleast-version=1.9 libosmogsm && echo -DHAVE_OSMO_AUTH_DATA2)
PKG_LIBS := $(shell $(PKG_CONFIG) --libs $(PKGS) 2>/dev/null)

CFLAGS ?= -O2 -g -D_FORTIFY_SOURCE=2 -fstack-protector-strong
# tools/check sets WERROR=-Werror. A user's newer compiler must not stop the build.
WERROR ?=
# An exported function of ours would replace a library's of the same name.
GSN_CFLAGS := -std=gnu11 -D_GNU_SOURCE -DGSN_VERSION=\"$(VERSION)\" \
	-fvisibility=hidden -Iuserspace -Iinclude/uapi $(PKG_CFLAGS) \
	-Wall -Wextra -Wno-unused-parameter -Wshadow -Wmissing-prototypes \
	-Wstrict-prototypes -Wformat-security -Wundef -Wvla $(WERROR)
GSN_LIBS := -Wl,--as-needed $(PKG_LIBS) -lm
SANITIZE := -O1 -g -fno-omit-frame-pointer -fsanitize=address,undefined \
	-fno-sanitize-recover=all

sources = $(sort $(shell find $(1) -name '*.c' ! -name '*.bpf.c' 2>/dev/null))
objects = $(patsubst %.c,$(BUILD)/$(1)/%.o,$(2))
programs = $(patsubst selftests/%.c,$(BUILD)/%,$(call sources,selftests/$(1)))

SRC := $(call sources,userspace)
MAIN_SRC := $(filter userspace/cli/main.c userspace/gsnd/main.c,$(SRC))
CLI_SRC := $(filter userspace/cli/%,$(SRC))
AGENT_SRC := $(filter-out $(CLI_SRC) $(MAIN_SRC),$(SRC))
BASE_SRC := $(filter userspace/core/% userspace/netlink/% userspace/proto/%,$(SRC))
SUPPORT_SRC := $(call sources,selftests/support)

BINS := $(if $(filter userspace/cli/main.c,$(SRC)),$(BUILD)/bin/gsn) \
	$(if $(filter userspace/gsnd/main.c,$(SRC)),$(BUILD)/bin/gsnd)
UNITS := $(call programs,unit)
FUZZERS := $(call programs,fuzz)
HELPERS := $(call programs,helpers)

.PHONY: all helpers units unit fuzzers module libraries cflags version clean help
all: $(BINS)
helpers: $(HELPERS)
units: $(UNITS)
fuzzers: $(FUZZERS)

libraries:
	@$(PKG_CONFIG) --print-errors --short-errors --exists $(PKGS) || { \
		echo 'Libraries are missing. On Debian, run: tools/setup build' >&2; \
		echo 'For other systems, Documentation/guides/hosts.rst lists them.' >&2; \
		exit 1; }

# Three flavours of every object: the product's, the unit tests', the fuzzers'.
define compile
	$(call say,CC,$@)
	@mkdir -p $(@D)
	$(Q)$(CCACHE) $(1) $(GSN_CFLAGS) $(if $(filter selftests/%,$<),-Iselftests) \
		$(CPPFLAGS) $(2) $(COVERAGE) -MMD -MP -c -o $@ $<
endef

$(BUILD)/obj/%.o: %.c | libraries
	$(call compile,$(CC),$(CFLAGS))
$(BUILD)/asan/%.o: %.c | libraries
	$(call compile,$(CC),$(SANITIZE))
$(BUILD)/libfuzzer/%.o: %.c | libraries
	$(call compile,$(CLANG),$(SANITIZE) -fsanitize=fuzzer-no-link)

# NAME.c holds the BPF object of NAME.bpf.c: see core/fastpath/embed.h.
$(BUILD)/bpf/%.bpf.o: %.bpf.c | libraries
	$(call say,BPF,$@)
	@command -v $(CLANG) >/dev/null || { \
		echo 'The XDP program needs clang. On Debian, run: tools/setup build' >&2; exit 1; }
	@mkdir -p $(@D)
	$(Q)$(CLANG) -target bpf -O2 -g -fdebug-prefix-map=$(CURDIR)=. -Wall $(WERROR) \
		-Iinclude/uapi $(PKG_CFLAGS) -idirafter /usr/include/$(shell cc -print-multiarch) \
		-MMD -MP -c -o $@ $<

define embed
$(BUILD)/$(1)/$(2).o: $(BUILD)/bpf/$(2).bpf.o
$(BUILD)/$(1)/$(2).o: GSN_CFLAGS += -Wa,-I$(BUILD)/bpf/$(dir $(2))
endef
$(foreach name,$(patsubst %.bpf.c,%,$(shell find userspace selftests -name '*.bpf.c' 2>/dev/null)), \
	$(foreach kind,obj asan libfuzzer,$(eval $(call embed,$(kind),$(name)))))

# An archive or program must also be made again when a source is removed.
$(BUILD)/sources: FORCE
	@mkdir -p $(@D)
	@echo $(SRC) $(SUPPORT_SRC) | cmp -s - $@ || echo $(SRC) $(SUPPORT_SRC) >$@
.PHONY: FORCE

$(BUILD)/obj/base.a: $(call objects,obj,$(BASE_SRC))
$(foreach kind,asan libfuzzer, \
	$(eval $(BUILD)/$(kind)/agent.a: $(call objects,$(kind),$(AGENT_SRC))) \
	$(eval $(BUILD)/$(kind)/cli.a: $(call objects,$(kind),$(filter-out $(MAIN_SRC),$(CLI_SRC)))) \
	$(eval $(BUILD)/$(kind)/support.a: $(call objects,$(kind),$(SUPPORT_SRC))))
$(BUILD)/%.a: $(BUILD)/sources
	@mkdir -p $(@D)
	$(Q)$(RM) $@ && $(AR) rcsT $@ $(filter %.o,$^)

define link
	$(call say,LD,$@)
	@mkdir -p $(@D)
	$(Q)$(1) $(COVERAGE) $(LDFLAGS) -o $@ $(filter %.o,$^) $(2) $(GSN_LIBS) $(LDLIBS)
endef

# CLI objects and agent roles register themselves in a linker section. Nothing
# refers to them, so they are linked as objects and not from an archive.
$(BUILD)/bin/gsn: $(call objects,obj,$(CLI_SRC) userspace/gateway/model/record.c) $(BUILD)/obj/base.a
	$(call link,$(CC) $(CFLAGS),$(BUILD)/obj/base.a)
$(BUILD)/bin/gsnd: $(call objects,obj,userspace/gsnd/main.c $(AGENT_SRC)) $(BUILD)/sources
	$(call link,$(CC) $(CFLAGS))
$(BUILD)/helpers/%: $(BUILD)/obj/selftests/helpers/%.o $(BUILD)/obj/base.a
	$(call link,$(CC) $(CFLAGS),$(BUILD)/obj/base.a)

# A test that defines or refers to __wrap_NAME replaces NAME. The tests of
# gsnd, the gateway and the register get the whole agent but main(), with every
# role registered. Only the tests of the CLI see the CLI.
comma := ,
wraps = $(addprefix -Wl$(comma)--wrap=,$(shell nm $< | sed -n 's/.* [TU] __wrap_//p'))
whole = -Wl,--whole-archive $(filter %/agent.a,$^) -Wl,--no-whole-archive
test_libs = $(wraps) $(if $(filter gsnd% gateway/% hlr/%,$*),$(whole)) \
	-Wl,--start-group $(filter %.a,$^) -Wl,--end-group -lcmocka
archives = $(addprefix $(BUILD)/$(1)/,$(if $(filter cli%,$(2)),cli.a) support.a agent.a)

.SECONDEXPANSION:
$(BUILD)/unit/%: $(BUILD)/asan/selftests/unit/%.o $$(call archives,asan,$$*)
	$(call link,$(CC) $(SANITIZE),$(test_libs))
$(BUILD)/fuzz/%: $(BUILD)/libfuzzer/selftests/fuzz/%.o $$(call archives,libfuzzer,$$*)
	$(call link,$(CLANG) $(SANITIZE) -fsanitize=fuzzer,$(test_libs))

unit: $(if $(T),$(addprefix $(BUILD)/unit/,$(T)),$(UNITS))
	$(Q)for test in $^; do $$test || exit; done

# Kbuild writes beside its sources, so it is given a tree of links to them.
# Without pahole the module gets no BTF, and so has no mode xdp.
module:
	@test -e $(KDIR)/Makefile || { \
		echo 'No kernel headers in $(KDIR).' >&2; \
		echo 'Install linux-headers-$(KVER), or set KVER or KDIR.' >&2; \
		exit 1; }
	@mkdir -p $(BUILD)/$(KVER)/kernel
	@find $(BUILD)/$(KVER) -xtype l -delete
	@ln -sft $(BUILD)/$(KVER) $(CURDIR)/Kbuild $(CURDIR)/include
	@ln -sft $(BUILD)/$(KVER)/kernel $(CURDIR)/kernel/*
	$(Q)$(MAKE) -C $(KDIR) M=$(abspath $(BUILD)/$(KVER)) modules \
		$(if $(shell command -v pahole),,CONFIG_DEBUG_INFO_BTF_MODULES=)

include tools/install.mk

cflags:
	@echo $(GSN_CFLAGS) -Iselftests

version:
	@echo $(VERSION)

clean:
	$(RM) -r $(BUILD)

help:
	@echo 'make                 build/bin/gsn and build/bin/gsnd'
	@echo 'make module          build/KVER/gsn.ko (KVER=release, KDIR=headers)'
	@echo 'make unit [T=NAME]   build and run the unit tests, or one of them'
	@echo 'make fuzzers         build/fuzz/*'
	@echo 'make helpers         build/helpers/*, which the system tests run'
	@echo 'make install         programs, manual and unit (PREFIX, DESTDIR)'
	@echo 'make install-module  gsn.ko, for KVER'
	@echo 'make deb             build/deb/gsn-tools_*.deb and gsn-dkms_*.deb'
	@echo 'make clean'
	@echo 'V=1 shows commands. tools/check runs every test.'

ifneq ($(MAKECMDGOALS),module)
-include $(shell find $(BUILD)/obj $(BUILD)/asan $(BUILD)/libfuzzer $(BUILD)/bpf -name '*.d' 2>/dev/null)
endif
