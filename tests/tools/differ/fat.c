// SPDX-License-Identifier: GPL-2.0
/* FAT has no holes, so making its largest file the usual way would write 4 GiB. */
#include <fcntl.h>
#include <linux/msdos_fs.h>
#include <stdlib.h>
#include <unistd.h>

#include "differ.h"

/* Enters such a file, under an 8.3 name, into a FAT32 volume that mkfs has just made. */
int cmd_fat_largest(int argc, char **argv)
{
	struct msdos_dir_entry entry = { .attr = ATTR_ARCH, .size = UINT32_MAX };
	int fd = must_open(argv[1], O_RDWR);
	struct fat_boot_sector boot;
	uint32_t first, clusters, *chain;
	off_t table, table_bytes;

	if (pread(fd, &boot, sizeof(boot), 0) != sizeof(boot) || !boot.sec_per_clus)
		errx(1, "%s is no FAT volume", argv[1]);
	table = (off_t)boot.reserved * SECTOR_SIZE;
	table_bytes = (off_t)boot.fat32.length * SECTOR_SIZE;
	first = boot.fat32.root_cluster + 1;
	clusters = (1ULL << 32) / SECTOR_SIZE / boot.sec_per_clus;

	chain = must_alloc(clusters * sizeof(*chain));
	for (uint32_t i = 0; i < clusters; i++)
		chain[i] = i < clusters - 1 ? first + i + 1 : EOF_FAT32;
	for (int copy = 0; copy < boot.fats; copy++)
		if (pwrite(fd, chain, clusters * sizeof(*chain),
			   table + copy * table_bytes + (off_t)(first * sizeof(*chain))) < 0)
			err(1, "write");
	free(chain);

	/* The root directory is the first cluster after the tables. */
	memset(entry.name, ' ', sizeof(entry.name));
	memcpy(entry.name, argv[2], strnlen(argv[2], 8));
	entry.start = first;
	if (pwrite(fd, &entry, sizeof(entry), table + boot.fats * table_bytes) < 0 || fsync(fd))
		err(1, "write");
	return 0;
}
