// SPDX-License-Identifier: GPL-2.0
/* pagewright/{disable_all,stats} and pagewright/<policy>/{state,stats,<tunable>}. */
#include <linux/debugfs.h>
#include <linux/seq_file.h>
#include <linux/slab.h>

#include "core/cache/domain.h"
#include "core/control/debugfs.h"
#include "core/control/settings.h"
#include "core/registry/policy.h"
#include "core/registry/stats.h"

static struct dentry *root;

static int stats_show(struct seq_file *seq, void *unused)
{
	const struct pgw_stats *stats = seq->private;
	unsigned int i;

	pgw_domains_admit();
	/* A gauge summed while it moves between CPUs can dip below zero. */
	for (i = 0; i < stats->nr; i++)
		seq_printf(seq, "%s %ld\n", stats->counters[i].name,
			   max(pgw_stats_read(stats, i), 0L));
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(stats);

static int state_show(struct seq_file *seq, void *unused)
{
	const struct pgw_policy *policy = seq->private;
	struct pgw_state state;

	mutex_lock(&pgw_mutex);
	state = pgw_policy_state(policy);
	seq_printf(seq, "%s%s%s\n", state.name, *state.reason ? ": " : "", state.reason);
	mutex_unlock(&pgw_mutex);
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(state);

static ssize_t tunable_read(struct file *file, char __user *buffer,
			    size_t count, loff_t *pos)
{
	char *page = kmalloc(PAGE_SIZE, GFP_KERNEL);
	ssize_t ret;

	if (!page)
		return -ENOMEM;
	ret = pgw_tunable_show(file->private_data, page);
	ret = simple_read_from_buffer(buffer, count, pos, page, ret);
	kfree(page);
	return ret;
}

/* Each write is one whole value, wherever the file position is. */
static ssize_t tunable_write(struct file *file, const char __user *buffer,
			     size_t count, loff_t *pos)
{
	size_t len = min_t(size_t, count, PAGE_SIZE);
	struct pgw_tunable *tunable = file->private_data;
	char *text;
	int err;

	if (!count)
		return 0;
	text = memdup_user_nul(buffer, len);
	if (IS_ERR(text))
		return PTR_ERR(text);
	if (strlen(text) == len) {
		err = pgw_tunable_write(tunable, text);
	} else {
		pr_err("%s: the value contains a NUL byte\n", tunable->name);
		err = -EINVAL;
	}
	kfree(text);
	return err ?: count;
}

static const struct file_operations tunable_fops = {
	.owner = THIS_MODULE,
	.open = simple_open,
	.read = tunable_read,
	.write = tunable_write,
	.llseek = default_llseek,
};

static int disable_all_set(void *unused, u64 value)
{
	if (value != 1) {
		pr_err("disable_all: write 1\n");
		return -EINVAL;
	}
	pgw_policies_disable();
	return 0;
}
DEFINE_SIMPLE_ATTRIBUTE(disable_all_fops, NULL, disable_all_set, "%llu\n");

void pgw_debugfs_add(struct pgw_policy *policy)
{
	struct pgw_tunable *tunable;

	policy->dir = debugfs_create_dir(policy->name, root);
	debugfs_create_file("stats", 0400, policy->dir, &policy->stats,
			    &stats_fops);
	debugfs_create_file("state", 0400, policy->dir, policy, &state_fops);
	pgw_for_each_tunable(tunable, policy)
		debugfs_create_file(tunable->name, 0600, policy->dir, tunable,
				    &tunable_fops);
}

/* Waits for readers and writers, so the caller must not hold pgw_mutex. */
void pgw_debugfs_remove(struct pgw_policy *policy)
{
	debugfs_remove(policy->dir);
}

void pgw_debugfs_init(void)
{
	root = debugfs_create_dir("pagewright", NULL);
	debugfs_create_file("stats", 0400, root, &pgw_core_stats, &stats_fops);
	debugfs_create_file("disable_all", 0200, root, NULL, &disable_all_fops);
}

void pgw_debugfs_exit(void)
{
	debugfs_remove(root);
}
