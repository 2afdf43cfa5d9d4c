/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How NAME.c holds the object that the Makefile compiles from NAME.bpf.c. */
#ifndef GSN_CORE_FASTPATH_EMBED_H
#define GSN_CORE_FASTPATH_EMBED_H

/* Defines bpf_octets and bpf_size. */
#define EMBED_BPF(file)                                                       \
	__asm__(".pushsection .rodata\n"                                      \
		".balign 8\n"                                                 \
		"bpf_octets: .incbin \"" file "\"\n"                          \
		"bpf_end: .balign 4\n"                                        \
		"bpf_size: .int bpf_end - bpf_octets\n"                       \
		".popsection");                                               \
	extern const char bpf_octets[] __attribute__((visibility("hidden"))); \
	extern const unsigned int bpf_size __attribute__((visibility("hidden")))

#endif
