// SPDX-License-Identifier: GPL-2.0
/*
 * /dev/pagewright-mfc: the explicit call, for programs that use mmap.
 *
 * Anyone may open it, so an open file must not pin the module. Unloading hangs
 * each one up instead, as a terminal's are: it gets back the kernel's own
 * operations for a device node, under which the call fails with ENOTTY.
 */
#include <linux/file.h>
#include <linux/miscdevice.h>
#include <linux/slab.h>
#include <linux/srcu.h>
#include <linux/uaccess.h>
#include <pagewright/reader.h>
#include <uapi/pagewright_mfc.h>

#include "mfc.h"

struct opening {
	struct list_head node;
	struct file *file;
};

static struct pgw_policy *policy;
static LIST_HEAD(openings);
static DEFINE_SPINLOCK(openings_lock);
DEFINE_STATIC_SRCU(calls);

/* It can do only what a read() of the same bytes could. */
static int access_file(struct file *file, struct pgw_mfc_access *request)
{
	struct pgw_piece piece = {
		.pos = request->offset,
		.len = min_t(u64, request->length, MAX_RW_COUNT),
		.first = true,
		.may_block = true,
		.announced = true,
	};

	if (!(file->f_mode & FMODE_READ))
		return -EBADF;
	if (!S_ISREG(file_inode(file)->i_mode))
		return -EINVAL;

	/* Through overlayfs, the pages are those of the file underneath. */
	piece.inode = d_real_inode(file->f_path.dentry);
	pgw_policy_announce(policy, &piece);

	request->length = piece.len;
	request->flags = (piece.moved ? PGW_MFC_MOVED : 0) |
			 (piece.unpopular ? PGW_MFC_UNPOPULAR : 0);
	return 0;
}

static int access_request(struct pgw_mfc_access __user *user)
{
	struct pgw_mfc_access request;
	struct file *file;
	int err;

	if (copy_from_user(&request, user, sizeof(request)))
		return -EFAULT;
	if (request.flags || !request.length || request.offset > LLONG_MAX)
		return -EINVAL;

	file = fget(request.fd);
	if (!file)
		return -EBADF;
	err = access_file(file, &request);
	fput(file);
	if (!err && copy_to_user(user, &request, sizeof(request)))
		err = -EFAULT;
	return err;
}

static long device_ioctl(struct file *file, unsigned int command, unsigned long argument)
{
	int srcu, err;

	if (command != PGW_MFC_IOC_ACCESS)
		return -ENOTTY;
	srcu = srcu_read_lock(&calls);
	err = access_request((void __user *)argument);
	srcu_read_unlock(&calls, srcu);
	return err;
}

/* Under the misc driver's mutex, which misc_deregister() takes too. */
static int device_open(struct inode *inode, struct file *file)
{
	struct opening *opening = kmalloc(sizeof(*opening), GFP_KERNEL_ACCOUNT);

	if (!opening)
		return -ENOMEM;
	opening->file = file;
	spin_lock(&openings_lock);
	file->private_data = opening;
	list_add(&opening->node, &openings);
	spin_unlock(&openings_lock);
	return 0;
}

/* Under openings_lock. */
static void hang_up(struct file *file)
{
	struct opening *opening = file->private_data;

	if (!opening)
		return;
	list_del(&opening->node);
	kfree(opening);
	file->private_data = NULL;
	WRITE_ONCE(file->f_op, file_inode(file)->i_fop);
}

/* __fput() reads the operations once more after this, when the module may have gone. */
static int device_release(struct inode *inode, struct file *file)
{
	spin_lock(&openings_lock);
	hang_up(file);
	spin_unlock(&openings_lock);
	return 0;
}

static const struct file_operations device_fops = {
	.open = device_open,
	.release = device_release,
	.unlocked_ioctl = device_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};

static struct miscdevice device = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = "pagewright-mfc",
	.fops = &device_fops,
	.mode = 0666,
};

int pgw_device_register(struct pgw_policy *owner)
{
	policy = owner;
	return misc_register(&device);
}

void pgw_device_unregister(void)
{
	misc_deregister(&device);

	spin_lock(&openings_lock);
	while (!list_empty(&openings)) {
		hang_up(list_first_entry(&openings, struct opening, node)->file);
		cond_resched_lock(&openings_lock);
	}
	spin_unlock(&openings_lock);

	/* Nothing sleeps between reading the operations and entering a call, or leaving one. */
	synchronize_rcu_tasks();
	synchronize_srcu(&calls);
	synchronize_rcu_tasks();
}
