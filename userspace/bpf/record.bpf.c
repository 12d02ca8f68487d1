// SPDX-License-Identifier: GPL-2.0
/* Reports the page-cache accesses of a cgroup, or of a process and its children. */
#include <asm/ptrace.h>
#include <linux/bpf.h>
#include <linux/magic.h>

#include <bpf/bpf_core_read.h>
#include <bpf/bpf_helpers.h>
#include <bpf/bpf_tracing.h>

#include "record.h"

/* A trace is in pages of 4 KiB, whatever the kernel's are. */
#define PAGE_SHIFT 12
#define MAX_PAGES (1 << 20)

/* Not in BTF, and the same since before 6.1. */
#define FMODE_RANDOM 0x1000
#define FS_REQUIRES_DEV 1
#define VM_EXEC 4
#define VM_RAND_READ 0x10000

enum fault_flag { FAULT_FLAG_TRIED = 0x20 };

/* Only the members that we read. libbpf finds where this kernel has them. */
#pragma clang attribute push(__attribute__((preserve_access_index)), apply_to = record)
struct file_system_type { int fs_flags; };
struct super_block { __u32 s_dev; unsigned long s_magic; struct file_system_type *s_type; };
struct inode { struct super_block *i_sb; unsigned long i_ino; long long i_size; __u32 i_generation; };
struct address_space { struct inode *host; };
struct file_ra_state { long long prev_pos; };
struct file { unsigned int f_mode; struct file_ra_state f_ra; struct address_space *f_mapping; };
struct kiocb { struct file *ki_filp; long long ki_pos; };
struct iov_iter { unsigned long count; };
struct vm_area_struct { unsigned long vm_flags; struct file *vm_file; };
struct vm_fault { struct vm_area_struct *vma; unsigned long pgoff; enum fault_flag flags; };
struct task_struct { int pid; int tgid; };
#pragma clang attribute pop

struct {
	__uint(type, BPF_MAP_TYPE_RINGBUF);
	__uint(max_entries, 16 << 20);
} accesses SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_CGROUP_ARRAY);
	__uint(max_entries, 1);
	__type(key, __u32);
	__type(value, __u32);
} cgroup SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(max_entries, 65536);
	__type(key, __u32);
	__type(value, __u8);
} threads SEC(".maps");

const volatile int by_cgroup;
const volatile __u32 pages_per_frame;
__u64 lost;

/* The tool itself, whose child is the command. */
__u32 parent;

static int watched(void)
{
	__u32 thread = bpf_get_current_pid_tgid();

	return by_cgroup ? bpf_current_task_under_cgroup(&cgroup, 0) == 1 :
			   !!bpf_map_lookup_elem(&threads, &thread);
}

/* Of a disk or a server, and not only of memory. */
static int is_cache(struct super_block *sb)
{
	unsigned long magic = BPF_CORE_READ(sb, s_magic);

	return (BPF_CORE_READ(sb, s_type, fs_flags) & FS_REQUIRES_DEV) || magic == NFS_SUPER_MAGIC ||
	       magic == FUSE_SUPER_MAGIC;
}

static void report(struct file *file, __u64 first, __u64 end, char kind)
{
	struct inode *inode = BPF_CORE_READ(file, f_mapping, host);
	__u64 pages = (BPF_CORE_READ(inode, i_size) + (1 << PAGE_SHIFT) - 1) >> PAGE_SHIFT;
	struct pgw_access *access;

	if (end > pages && kind == 'w')
		pages = end;
	else if (end > pages)
		end = pages;
	if (first >= end || !is_cache(BPF_CORE_READ(inode, i_sb)))
		return;

	access = bpf_ringbuf_reserve(&accesses, sizeof(*access), 0);
	if (!access) {
		__sync_fetch_and_add(&lost, 1);
		return;
	}
	access->inode = BPF_CORE_READ(inode, i_ino);
	access->device = BPF_CORE_READ(inode, i_sb, s_dev);
	access->generation = BPF_CORE_READ(inode, i_generation);
	access->page = first;
	access->file_pages = pages;
	access->nr = end - first < MAX_PAGES ? end - first : MAX_PAGES;
	access->kind = kind;
	/* The tool polls, which spares the traced task a wake-up for each access. */
	bpf_ringbuf_submit(access, BPF_RB_NO_WAKEUP);
}

static char read_kind(struct file *file)
{
	return BPF_CORE_READ(file, f_mode) & FMODE_RANDOM ? 'R' : 'r';
}

/* As for the kernel, going on within the page of the last read is no new use of it. */
static void report_read(struct file *file, __u64 pos, __u64 len)
{
	__u64 first = pos >> PAGE_SHIFT;

	if (!len || pos >= BPF_CORE_READ(file, f_mapping, host, i_size))
		return;
	if ((BPF_CORE_READ(file, f_ra.prev_pos) - 1) >> PAGE_SHIFT == first)
		first++;
	report(file, first, ((pos + len - 1) >> PAGE_SHIFT) + 1, read_kind(file));
}

SEC("kprobe/filemap_read")
int BPF_KPROBE(on_read, struct kiocb *iocb, struct iov_iter *iter)
{
	if (watched())
		report_read(BPF_CORE_READ(iocb, ki_filp), BPF_CORE_READ(iocb, ki_pos),
			    BPF_CORE_READ(iter, count));
	return 0;
}

/* It is asked for more than a pipe holds, so only its result tells the length. */
SEC("fexit/filemap_splice_read")
int BPF_PROG(on_splice, struct file *file, long long *pos, void *pipe, unsigned long len,
	     unsigned int flags, long got)
{
	long long end = 0;

	if (got > 0 && watched() && !bpf_probe_read_kernel(&end, sizeof(end), pos))
		report(file, (end - got) >> PAGE_SHIFT, ((end - 1) >> PAGE_SHIFT) + 1,
		       read_kind(file));
	return 0;
}

/* The tool attaches it to each function through which a filesystem writes to the cache. */
SEC("kprobe")
int BPF_KPROBE(on_write, struct kiocb *iocb, struct iov_iter *iter)
{
	__u64 pos = BPF_CORE_READ(iocb, ki_pos), len = BPF_CORE_READ(iter, count);

	if (len && watched())
		report(BPF_CORE_READ(iocb, ki_filp), pos >> PAGE_SHIFT,
		       ((pos + len - 1) >> PAGE_SHIFT) + 1, 'w');
	return 0;
}

static int report_fault(struct vm_fault *vmf)
{
	struct vm_area_struct *vma = BPF_CORE_READ(vmf, vma);
	__u64 page = BPF_CORE_READ(vmf, pgoff) * pages_per_frame, flags = BPF_CORE_READ(vma, vm_flags);

	if (watched() && !(BPF_CORE_READ(vmf, flags) & FAULT_FLAG_TRIED))
		report(BPF_CORE_READ(vma, vm_file), page, page + pages_per_frame,
		       flags & VM_EXEC ? 'x' : flags & VM_RAND_READ ? 'M' : 'm');
	return 0;
}

/* A fault passes one of these two, or both. The tool drops the repeat. */
SEC("kprobe/filemap_map_pages")
int BPF_KPROBE(on_map, struct vm_fault *vmf)
{
	return report_fault(vmf);
}

SEC("kprobe/filemap_fault")
int BPF_KPROBE(on_fault, struct vm_fault *vmf)
{
	return report_fault(vmf);
}

/* The tool runs this on itself, since its id differs inside a PID namespace. */
SEC("raw_tp")
int claim_parent(void *context)
{
	parent = bpf_get_current_pid_tgid();
	return 0;
}

SEC("raw_tp/sched_process_fork")
int BPF_PROG(on_fork, struct task_struct *from, struct task_struct *child)
{
	__u32 thread = BPF_CORE_READ(child, pid);
	__u8 yes = 1;

	if (!by_cgroup && (BPF_CORE_READ(from, pid) == parent || watched()) &&
	    bpf_map_update_elem(&threads, &thread, &yes, BPF_ANY))
		__sync_fetch_and_add(&lost, 1);
	return 0;
}

/* A thread that calls exec takes its leader's id. */
SEC("raw_tp/sched_process_exec")
int BPF_PROG(on_exec, struct task_struct *task, __u32 old)
{
	__u32 thread = bpf_get_current_pid_tgid();
	__u8 yes = 1;

	if (old != thread && !bpf_map_delete_elem(&threads, &old))
		bpf_map_update_elem(&threads, &thread, &yes, BPF_ANY);
	return 0;
}

SEC("raw_tp/sched_process_exit")
int on_thread_exit(void *context)
{
	__u32 thread = bpf_get_current_pid_tgid();

	bpf_map_delete_elem(&threads, &thread);
	return 0;
}

char LICENSE[] SEC("license") = "GPL";
