/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Declares a replacement, and refers to it so that the test is linked with it. */
#ifndef SUPPORT_WRAP_H
#define SUPPORT_WRAP_H

#define WRAP(name)                            \
	typeof(name) __wrap_##name;           \
	static typeof(name) *const use_##name \
		__attribute__((used)) = __wrap_##name

#endif
