# SPDX-License-Identifier: GPL-2.0-or-later
# The part of the Makefile that installs and packages.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
SBINDIR ?= $(PREFIX)/sbin
MANDIR ?= $(PREFIX)/share/man
DOCDIR ?= $(PREFIX)/share/doc/gsn
UNITDIR ?= $(PREFIX)/lib/systemd/system
MODPROBEDIR ?= $(PREFIX)/lib/modprobe.d
RST2MAN ?= rst2man

PAGES := $(patsubst Documentation/%.rst,$(BUILD)/%,$(wildcard Documentation/man/*.rst))
MANUAL := $(patsubst Documentation/%,%,$(wildcard $(addprefix Documentation/, \
	*.rst guides/*.rst reference/*.rst reference/*/*.svg internals/*.rst netlink/*.yaml)))
EXAMPLES := $(wildcard Documentation/examples/*)

.PHONY: man install install-module install-module-source deb
man: $(PAGES)

$(BUILD)/man/%: Documentation/man/%.rst $(wildcard Documentation/man/*/*.rst)
	$(call say,MAN,$@)
	@mkdir -p $(@D)
	$(Q)$(RST2MAN) --exit-status=2 $< $@

install: all man
	install -Dt $(DESTDIR)$(BINDIR) $(BUILD)/bin/gsn
	install -Dt $(DESTDIR)$(SBINDIR) $(BUILD)/bin/gsnd
	install -m644 -Dt $(DESTDIR)$(MANDIR)/man5 $(filter %.5,$(PAGES))
	install -m644 -Dt $(DESTDIR)$(MANDIR)/man8 $(filter %.8,$(PAGES))
	for page in $(MANUAL); do \
		install -m644 -D Documentation/$$page $(DESTDIR)$(DOCDIR)/$$page || exit; done
	install -d $(DESTDIR)$(DOCDIR)/examples
	cp -R --preserve=mode $(EXAMPLES) $(DESTDIR)$(DOCDIR)/examples
	chmod -R u=rwX,go=rX $(DESTDIR)$(DOCDIR)/examples
	install -m644 -Dt $(DESTDIR)$(PREFIX)/include/linux include/uapi/linux/gsn.h
	install -m644 -D userspace/cli/gsn.bash \
		$(DESTDIR)$(PREFIX)/share/bash-completion/completions/gsn
	ln -sf gsn $(DESTDIR)$(PREFIX)/share/bash-completion/completions/gsnd
	install -m644 -D userspace/gsnd/gsnd.sysusers $(DESTDIR)$(PREFIX)/lib/sysusers.d/gsnd.conf
	sed 's|@SBINDIR@|$(SBINDIR)|; s|@BINDIR@|$(BINDIR)|' userspace/gsnd/gsnd.service.in | \
		install -m644 -D /dev/stdin $(DESTDIR)$(UNITDIR)/gsnd.service
	sed 's|@BINDIR@|$(BINDIR)|' userspace/gsnd/gsn.modprobe.in | \
		install -m644 -D /dev/stdin $(DESTDIR)$(MODPROBEDIR)/gsn.conf
ifeq ($(DESTDIR),)
	@echo 'For the service, run "make install-module", "systemd-sysusers" and'
	@echo '"systemctl daemon-reload", and write /etc/gsn/gsnd.conf.'
endif

install-module: module
	install -m644 -Dt $(DESTDIR)/lib/modules/$(KVER)/updates $(BUILD)/$(KVER)/gsn.ko
ifeq ($(DESTDIR),)
	depmod $(KVER)
endif

install-module-source: SOURCE = $(DESTDIR)/usr/src/gsn-$(VERSION)
install-module-source:
	install -m644 -Dt $(SOURCE) Kbuild
	install -m644 -Dt $(SOURCE)/kernel kernel/*.[ch]
	install -m644 -Dt $(SOURCE)/include/uapi/linux include/uapi/linux/gsn.h

# dpkg-buildpackage writes in and above its tree, so it works on a copy.
deb:
	@command -v dh dh_dkms >/dev/null && dpkg-checkbuilddeps || { \
		echo 'Tools are missing. Run: tools/setup build deb' >&2; exit 1; }
	$(RM) -r $(BUILD)/deb
	mkdir -p $(BUILD)/deb/source
	cp -R COPYING Documentation Kbuild Makefile debian include kernel tools userspace \
		$(BUILD)/deb/source
	cd $(BUILD)/deb/source && MAKEFLAGS= dpkg-buildpackage -b --no-sign
	$(RM) -r $(BUILD)/deb/source
	@ls $(BUILD)/deb/*.deb
