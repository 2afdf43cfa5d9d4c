# SPDX-License-Identifier: GPL-2.0
ccflags-y := -I$(src)/include/uapi

obj-m := gsn.o

gsn-y := $(addprefix kernel/, \
	main.o link.o rtnl.o endpoint.o peer.o session.o pdp.o tunnel.o meter.o \
	filter.o classifier.o fragment.o flow.o hold.o \
	tx.o outer.o gso.o rx.o guard.o gro.o signal.o \
	netlink.o nl_pdp.o nl_dormant.o event.o)
