// SPDX-License-Identifier: GPL-2.0
/*
 * pgw-fuseblk: a FUSE server on a disk, like ntfs-3g, whose root holds one file of zeros under
 * every name. It replies to reads by SPLICE_F_MOVE, which swaps folios in the page cache.
 *
 * usage: pgw-fuseblk DISK FOLDER
 */
#include <errno.h>
#include <fcntl.h>
#include <linux/fuse.h>
#include <stdio.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#include "tools/util.h"

#define FILE_ID 2
#define FILE_BYTES (96 * MIB)
#define MOST_BYTES (128 * KIB)
#define VALID_SECONDS 1000

static int device, ends[2];

static struct fuse_attr attributes(uint64_t id)
{
	bool root = id == FUSE_ROOT_ID;

	return (struct fuse_attr){
		.ino = id,
		.size = root ? 0 : FILE_BYTES,
		.mode = root ? S_IFDIR | 0755 : S_IFREG | 0644,
		.nlink = 1,
	};
}

static void reply(const struct fuse_in_header *request, int error, const void *body, size_t len)
{
	struct fuse_out_header header = { sizeof(header) + len, -error, request->unique };
	struct iovec parts[] = { { &header, sizeof(header) }, { (void *)body, len } };

	/* The caller may have been killed meanwhile. */
	if (writev(device, parts, 2) < 0 && errno != ENOENT)
		err(1, "reply");
}

/* Only whole pages are moved. A write of whole pages is not merged into the header's. */
static void reply_by_moving(const struct fuse_in_header *request, size_t len)
{
	static const char zeros[MOST_BYTES];
	struct fuse_out_header header = { sizeof(header) + len, 0, request->unique };

	if (write(ends[1], &header, sizeof(header)) < 0 || write(ends[1], zeros, len) < 0 ||
	    (splice(ends[0], NULL, device, NULL, header.len, SPLICE_F_MOVE) < 0 && errno != ENOENT))
		err(1, "splice");
}

static void serve(const struct fuse_in_header *request)
{
	const struct fuse_read_in *read = (const void *)(request + 1);
	union {
		struct fuse_init_out init;
		struct fuse_entry_out entry;
		struct fuse_attr_out attr;
		struct fuse_open_out open;
	} out;

	memset(&out, 0, sizeof(out));
	switch (request->opcode) {
	case FUSE_INIT:
		out.init.major = FUSE_KERNEL_VERSION;
		out.init.minor = FUSE_KERNEL_MINOR_VERSION;
		out.init.max_readahead = MOST_BYTES;
		out.init.flags = FUSE_ASYNC_READ;
		/* If it seemed congested, the kernel would drop readahead, and the core would see that. */
		out.init.max_background = 64;
		out.init.congestion_threshold = 48;
		reply(request, 0, &out, sizeof(out.init));
		break;
	case FUSE_LOOKUP:
		out.entry.nodeid = FILE_ID;
		out.entry.entry_valid = VALID_SECONDS;
		out.entry.attr_valid = VALID_SECONDS;
		out.entry.attr = attributes(FILE_ID);
		reply(request, 0, &out, sizeof(out.entry));
		break;
	case FUSE_GETATTR:
		out.attr.attr_valid = VALID_SECONDS;
		out.attr.attr = attributes(request->nodeid);
		reply(request, 0, &out, sizeof(out.attr));
		break;
	case FUSE_OPEN:
		reply(request, 0, &out, sizeof(out.open));
		break;
	case FUSE_READ:
		reply_by_moving(request, read->size);
		break;
	case FUSE_FORGET:
	case FUSE_BATCH_FORGET:
	case FUSE_INTERRUPT:
		break;
	default:
		reply(request, ENOSYS, NULL, 0);
	}
}

int main(int argc, char **argv)
{
	static _Alignas(8) char request[MOST_BYTES];
	char options[128];

	if (argc != 3)
		errx(2, "usage: pgw-fuseblk DISK FOLDER");
	device = must_open("/dev/fuse", O_RDWR);
	snprintf(options, sizeof(options), "fd=%d,rootmode=40000,user_id=0,group_id=0,blksize=4096",
		 device);
	if (pipe(ends) || fcntl(ends[1], F_SETPIPE_SZ, (int)(2 * MOST_BYTES)) < 0 ||
	    mount(argv[1], argv[2], "fuseblk", 0, options))
		err(1, "%s", argv[2]);
	while (read(device, request, sizeof(request)) > 0)
		serve((const void *)request);
	return errno != ENODEV;
}
