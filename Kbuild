# SPDX-License-Identifier: GPL-2.0
ccflags-y := -I$(src)/include/uapi

# Headers that stable kernels gain by backport; see kernel/compat.h.
gsn-probe = $(if $(wildcard $(srctree)/include/$(1)),-D$(2))
ccflags-y += $(call gsn-probe,net/gso.h,GSN_HAVE_NET_GSO_H)
ccflags-y += $(call gsn-probe,linux/unaligned.h,GSN_HAVE_LINUX_UNALIGNED_H)

obj-m := gsn.o

gsn-y := $(addprefix kernel/, \
	main.o link.o rtnl.o endpoint.o peer.o session.o pdp.o tunnel.o meter.o \
	filter.o classifier.o fragment.o flow.o hold.o dormant.o \
	tx.o outer.o gso.o rx.o guard.o gro.o signal.o \
	netlink.o nl_pdp.o nl_dormant.o event.o)
