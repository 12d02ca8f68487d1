// SPDX-License-Identifier: GPL-2.0
/* /dev/pagewright-mfc: the explicit call, for programs that use mmap. */
#include <linux/file.h>
#include <linux/miscdevice.h>
#include <linux/uaccess.h>
#include <pagewright/reader.h>
#include <uapi/pagewright_mfc.h>

#include "mfc.h"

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
	pgw_policy_announce(&pgw_mfc_policy, &piece);

	request->length = piece.len;
	request->flags = (piece.moved ? PGW_MFC_MOVED : 0) |
			 (piece.unpopular ? PGW_MFC_UNPOPULAR : 0);
	return 0;
}

static long device_ioctl(struct file *device, unsigned int command,
			 unsigned long argument)
{
	struct pgw_mfc_access __user *user = (void __user *)argument;
	struct pgw_mfc_access request;
	struct file *file;
	int err;

	if (command != PGW_MFC_IOC_ACCESS)
		return -ENOTTY;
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

static const struct file_operations device_fops = {
	.owner = THIS_MODULE,
	.unlocked_ioctl = device_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};

static struct miscdevice device = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = "pagewright-mfc",
	.fops = &device_fops,
	.mode = 0666,
};

int pgw_device_register(void)
{
	return misc_register(&device);
}

void pgw_device_unregister(void)
{
	misc_deregister(&device);
}
