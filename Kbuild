# SPDX-License-Identifier: GPL-2.0
ifneq ($(shell expr $(VERSION) \* 1000 + $(PATCHLEVEL) \< 6001),0)
$(error gsn needs Linux 6.1 or later, and this is $(VERSION).$(PATCHLEVEL))
endif

# A warning fails our own checks, which set WERROR, but never a user's build.
ccflags-y := -I$(src)/include/uapi -I$(obj) $(or $(WERROR),-Wno-error)

obj-m := gsn.o

gsn-y := $(addprefix kernel/, \
	main.o link.o rtnl.o endpoint.o peer.o path.o session.o pdp.o bearer.o meter.o \
	filter.o classifier.o fragment.o flow.o hold.o dormant.o \
	tx.o outer.o gso.o rx.o guard.o gro.o signal.o \
	fastpath.o input.o blocks.o ingress.o xdp.o \
	netlink.o nl_pdp.o nl_dormant.o nl_fastpath.o event.o)

# Each PROBE_NAME of kernel/probes.c that compiles becomes GSN_HAVE_NAME in
# probes.h, for kernel/compat.h. The compiler's complaint stays in NAME.log.
gsn-probes := $(shell sed -n 's/^.ifdef PROBE_\([A-Z0-9_]*\).*/probes\/\1.h/p' $(src)/kernel/probes.c)

quiet_cmd_probe = PROBE   $*
      cmd_probe = mkdir -p $(@D); \
	if $(CC) $(filter-out -Wp$(comma)%,$(c_flags)) -Wno-error -DPROBE_$* \
		-fsyntax-only $< 2>$(@:.h=.log); \
	then echo '$(pound)define GSN_HAVE_$*'; fi >$@

$(obj)/probes/%.h: $(src)/kernel/probes.c $(objtree)/include/generated/autoconf.h
	$(call cmd,probe)

$(obj)/probes.h: $(addprefix $(obj)/,$(gsn-probes))
	$(Q)cat $^ >$@

$(addprefix $(obj)/,$(gsn-y)): $(obj)/probes.h

clean-files := probes probes.h
