/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * MFC's explicit call. read() moves a thread to the cache that holds the data;
 * a program that uses mmap says what it is about to touch, and gets the same.
 */
#ifndef _UAPI_PAGEWRIGHT_MFC_H
#define _UAPI_PAGEWRIGHT_MFC_H

#include <linux/ioctl.h>
#include <linux/types.h>

#define PGW_MFC_DEVICE "/dev/pagewright-mfc"

/* The thread now runs on another CPU. */
#define PGW_MFC_MOVED 0x1
/* No cache is kept for these bytes; non-temporal loads would suit them. */
#define PGW_MFC_UNPOPULAR 0x2

/**
 * struct pgw_mfc_access - bytes of a file that the thread will touch next
 * @fd: a regular file, open for reading
 * @flags: 0 on the way in, PGW_MFC_* on the way out
 * @offset: where they start
 * @length: how many; on the way out, how many of them this CPU is right for
 */
struct pgw_mfc_access {
	__s32 fd;
	__u32 flags;
	__u64 offset;
	__u64 length;
};

#define PGW_MFC_IOC_ACCESS _IOWR(0xbd, 0x70, struct pgw_mfc_access)

#ifndef __KERNEL__
#include <sys/ioctl.h>

/*
 * Returns how many of the @length bytes to touch before calling again. That is
 * all of them if the call fails, so @device may be -1 where MFC is not loaded.
 */
static inline __u64 pgw_mfc_access(int device, int fd, __u64 offset, __u64 length)
{
	struct pgw_mfc_access request = { fd, 0, offset, length };

	return ioctl(device, PGW_MFC_IOC_ACCESS, &request) ? length : request.length;
}
#endif

#endif /* _UAPI_PAGEWRIGHT_MFC_H */
