/* SPDX-License-Identifier: GPL-2.0 */
/* How x86-64 and arm64 differ. What also depends on the kernel's version is in compat.h. */
#ifndef _PGW_ARCH_H
#define _PGW_ARCH_H

#if defined(CONFIG_X86_64)

/* Whether accessed bits are cleared by functions of their own, which can be hooked. */
#define PGW_HOOKS_YOUNG 1
#define PGW_STREAMING_PREFETCH "prefetchnta (%0)"

#elif defined(CONFIG_ARM64)

/*
 * A static call is a call through a pointer here, and ours go to just behind a function's
 * call of ftrace. No landing pad is there, and no hash of a type before it.
 */
#ifdef CONFIG_ARM64_BTI_KERNEL
#error "Pagewright does not support CONFIG_ARM64_BTI_KERNEL: its calls into hooked functions would fault"
#endif
#if defined(CONFIG_CFI_CLANG) || defined(CONFIG_CFI)
#error "Pagewright does not support kCFI on arm64: its calls into hooked functions would trap"
#endif

#define PGW_HOOKS_YOUNG 0
#define PGW_STREAMING_PREFETCH "prfm pldl1strm, [%0]"

#else
#error "Pagewright supports x86-64 and arm64 only"
#endif

/* Bring a line near the core, disturbing the shared cache as little as the processor can. */
static inline void pgw_prefetch_non_temporal(const void *address)
{
	asm volatile(PGW_STREAMING_PREFETCH : : "r" (address));
}

#endif /* _PGW_ARCH_H */
