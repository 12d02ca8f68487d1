// SPDX-License-Identifier: GPL-2.0
/*
 * io_uring with one registered buffer, one request at a time. It does without
 * liburing, because "make check-kernel" asks its user for no library.
 */
#include <linux/io_uring.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "differ.h"

static struct io_uring_params layout;
static struct io_uring_sqe *request;
static char *rings;
static int ring_fd;

/* Both rings are in one mapping. The only entry is number 0, as the new array says. */
void ring_init(void *memory, size_t size)
{
	struct iovec area = { memory, size };

	ring_fd = (int)syscall(SYS_io_uring_setup, 1, &layout);
	if (ring_fd < 0 || syscall(SYS_io_uring_register, ring_fd, IORING_REGISTER_BUFFERS, &area, 1))
		err(1, "io_uring");
	rings = must_map(ring_fd, layout.cq_off.cqes + layout.cq_entries * sizeof(struct io_uring_cqe),
			 PROT_READ | PROT_WRITE);
	request = mmap(NULL, sizeof(*request), PROT_READ | PROT_WRITE, MAP_SHARED, ring_fd,
		       IORING_OFF_SQES);
	if (request == MAP_FAILED)
		err(1, "mmap");
}

static uint32_t advance(uint32_t offset)
{
	return __atomic_fetch_add((uint32_t *)(rings + offset), 1, __ATOMIC_ACQ_REL);
}

/* Returns what the request gave. No other can overwrite its answer. */
int ring_transfer(bool writing, int fd, void *memory, size_t len, uint64_t offset)
{
	const struct io_uring_cqe *answers = (void *)(rings + layout.cq_off.cqes);

	*request = (struct io_uring_sqe){
		.opcode = writing ? IORING_OP_WRITE_FIXED : IORING_OP_READ_FIXED,
		.fd = fd, .off = offset, .addr = (uintptr_t)memory, .len = len,
	};
	advance(layout.sq_off.tail);
	if (syscall(SYS_io_uring_enter, ring_fd, 1, 1, IORING_ENTER_GETEVENTS, NULL, 0) != 1)
		err(1, "io_uring_enter");
	return answers[advance(layout.cq_off.head) % layout.cq_entries].res;
}
