// SPDX-License-Identifier: GPL-2.0
/* pagewright record: writes a trace, with BPF and no module. */
#include <bpf/bpf.h>
#include <bpf/btf.h>
#include <bpf/libbpf.h>
#include <errno.h>
#include <fcntl.h>
#include <getopt.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>
#include <zlib.h>

#include <pagewright/portable.h>

#include "bpf/record.h"
#include "cli/cli.h"
#include "lib/cgroups.h"
#include "lib/disks.h"
#include "lib/system.h"
#include "record.skel.h"
#include "sim/map.h"
#include "sim/trace.h"

#define POLL_MICROSECONDS 20000

struct options {
	const char *output;
	char *directory;	/* of the cgroup, or NULL */
	char **command;
	double seconds;
	bool json;
};

struct recording {
	gzFile out;
	struct pgw_map numbers;	/* of files, plus 1, by a digest of their identity */
	u64 *sizes;
	size_t nr_files, capacity;
	u64 accesses;
	struct pgw_access last;
};

static volatile sig_atomic_t stopping;

static void stop(int signal_number)
{
	stopping = 1;
}

static size_t file_number(struct recording *recording, const struct pgw_access *access)
{
	u64 key = pgw_mix64((u64)access->device << 32 | access->generation) ^ access->inode;
	size_t number = pgw_map_get(&recording->numbers, key);

	if (!number) {
		number = ++recording->nr_files;
		pgw_map_set(&recording->numbers, key, number);
		recording->sizes = pgw_grow(recording->sizes, &recording->capacity, number,
					    sizeof(*recording->sizes));
		recording->sizes[number - 1] = 0;
	}
	if (recording->sizes[number - 1] < access->file_pages) {
		recording->sizes[number - 1] = access->file_pages;
		gzprintf(recording->out, "file %zu %llu\n", number - 1, access->file_pages);
	}
	return number - 1;
}

static int on_access(void *data, void *event, size_t size)
{
	const struct pgw_access *access = event;
	struct recording *recording = data;
	bool repeat = strchr("mMx", access->kind) && access->kind == recording->last.kind &&
		      access->inode == recording->last.inode && access->page == recording->last.page;

	recording->last = *access;
	if (!repeat) {
		size_t file = file_number(recording, access);

		gzprintf(recording->out, "%c %zu %llu %u\n", access->kind, file, access->page,
			 access->nr);
		recording->accesses++;
	}
	return 0;
}

static bool kernel_has(const char *function)
{
	struct btf *btf = btf__load_vmlinux_btf();
	bool has = btf && btf__find_by_name_kind(btf, function, BTF_KIND_FUNC) > 0;

	btf__free(btf);
	return has;
}

/* Each takes a kiocb and an iterator. A filesystem's own is there only with its module. */
static const char *const write_functions[] = {
	"generic_perform_write", "iomap_file_buffered_write", "btrfs_buffered_write",
};

static struct bpf_link *write_links[ARRAY_SIZE(write_functions)];

static void writes_attach(struct record_bpf *tracer)
{
	for (size_t i = 0; i < ARRAY_SIZE(write_functions); i++)
		write_links[i] = bpf_program__attach_kprobe(tracer->progs.on_write, false,
							    write_functions[i]);
	if (!write_links[0])
		warn("writes will be missing; cannot trace %s", write_functions[0]);
}

static void tracer_stop(struct record_bpf *tracer)
{
	for (size_t i = 0; i < ARRAY_SIZE(write_functions); i++)
		bpf_link__destroy(write_links[i]);
	record_bpf__detach(tracer);
}

/* A service that restarts gets a new cgroup of the same name. Returns false if there is none. */
static bool tracer_aim(struct record_bpf *tracer, const char *directory)
{
	static u64 watched;
	u64 id = pgw_cgroup_id(directory);
	int fd, zero = 0;

	if (!id || id == watched)
		return id;
	fd = open(directory, O_DIRECTORY | O_CLOEXEC);
	if (fd < 0)
		return false;
	if (!bpf_map_update_elem(bpf_map__fd(tracer->maps.cgroup), &zero, &fd, BPF_ANY)) {
		if (watched)
			warnx("%s was made anew; following it", directory);
		watched = id;
	}
	close(fd);
	return watched == id;
}

static struct record_bpf *tracer_start(const char *cgroup)
{
	struct record_bpf *tracer;

	if (cgroup && !pgw_cgroup_id(cgroup))
		err(1, "%s", cgroup);
	if (!getenv("PGW_DEBUG"))
		libbpf_set_print(NULL);
	tracer = record_bpf__open();
	if (!tracer)
		err(1, "cannot open the tracer");
	tracer->rodata->by_cgroup = !!cgroup;
	tracer->rodata->pages_per_frame = getpagesize() / PGW_PAGE_SIZE;
	bpf_program__set_autoload(tracer->progs.on_splice, kernel_has("filemap_splice_read"));
	bpf_program__set_autoattach(tracer->progs.claim_parent, false);
	bpf_program__set_autoattach(tracer->progs.on_write, false);

	if (record_bpf__load(tracer) ||
	    (cgroup && !tracer_aim(tracer, cgroup)) ||
	    bpf_prog_test_run_opts(bpf_program__fd(tracer->progs.claim_parent),
				   &(struct bpf_test_run_opts){ sizeof(struct bpf_test_run_opts) }) ||
	    record_bpf__attach(tracer))
		errx(1, "cannot start the tracer: %s", errno == EPERM || errno == EACCES ?
		     "it needs root, and a kernel not locked down for confidentiality" :
		     pgw_format("%s; PGW_DEBUG=1 shows more", strerror(errno)));
	writes_attach(tracer);
	return tracer;
}

static pid_t command_start(char **command)
{
	pid_t pid = fork();

	if (pid < 0)
		err(1, "fork");
	if (!pid) {
		execvp(command[0], command);
		warn("%s", command[0]);
		_exit(127);
	}
	return pid;
}

/* A command shares our cgroup, which says something of its cache only if it has a limit. */
static char *cache_owner(const struct options *options)
{
	char *own = pgw_read_file("/proc/self/cgroup"), *path = own ? strstr(own, "0::") : NULL;
	char *directory = NULL;

	if (options->directory) {
		directory = pgw_format("%s", options->directory);
	} else if (path) {
		*strchrnul(path, '\n') = '\0';
		if (pgw_read_number(PGW_CGROUP_ROOT "%s/memory.max", path + 3) > 0)
			directory = pgw_cgroup_directory(path + 3);
	}
	free(own);
	return directory;
}

/* Say how much cache the cgroup in @directory has, if that is more than the @most so far. */
static void note_cache(const char *directory, gzFile out, u64 *most)
{
	u64 pages = directory ? pgw_cgroup_cache(directory) / PGW_PAGE_SIZE : 0;

	if (pages > *most)
		gzprintf(out, "cache %lu\n", pages);
	*most = max(*most, pages);
}

static void note_filesystem(const struct options *options, pid_t command)
{
	static bool said;
	char *type = said ? NULL : options->directory ? pgw_left_alone_in(options->directory) :
							pgw_left_alone_by(command);

	if (type)
		warnx(PGW_LEFT_ALONE, type);
	said |= !!type;
	free(type);
}

/* Returns the command's exit status, or 0. */
static int follow(const struct options *options, struct record_bpf *tracer, struct ring_buffer *ring,
		  gzFile out)
{
	double flushed = pgw_seconds(), end = flushed + options->seconds;
	pid_t pid = *options->command ? command_start(options->command) : 0;
	char *owner = cache_owner(options);
	u64 cache = 0;
	int status = 0;

	signal(SIGINT, stop);
	signal(SIGTERM, stop);
	signal(SIGQUIT, stop);
	/* nohup asks for the recording to go on. */
	if (signal(SIGHUP, stop) == SIG_IGN)
		signal(SIGHUP, SIG_IGN);
	signal(SIGPIPE, SIG_IGN);
	if (!pid)
		warnx("recording%s", options->seconds ? "" : "; press Ctrl-C to stop");
	while (!stopping && !(options->seconds && pgw_seconds() > end) &&
	       !(pid && waitpid(pid, &status, WNOHANG))) {
		usleep(POLL_MICROSECONDS);
		if (options->directory)
			tracer_aim(tracer, options->directory);
		ring_buffer__consume(ring);
		/* Even a kill leaves all but the last second. */
		if (pgw_seconds() > flushed + 1) {
			note_cache(owner, out, &cache);
			note_filesystem(options, pid);
			gzflush(out, Z_SYNC_FLUSH);
			flushed = pgw_seconds();
		}
	}
	note_cache(owner, out, &cache);
	free(owner);
	return WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
}

static struct options parse_options(int argc, char **argv)
{
	static const struct option known[] = {
		{ "output", required_argument, NULL, 'o' },
		{ "cgroup", required_argument, NULL, 'c' },
		{ "unit", required_argument, NULL, 'u' },
		{ "pod", required_argument, NULL, 'P' },
		{ "duration", required_argument, NULL, 'd' },
		{ "json", no_argument, NULL, 'j' },
		{}
	};
	struct options options = { .output = "pagewright.trace.gz" };
	int option;

	while ((option = getopt_long(argc, argv, "+:o:", known, NULL)) != -1) {
		if (option == 'o')
			options.output = optarg;
		else if (strchr("cuP", option) && options.directory)
			pgw_usage_error("name one cgroup, unit or pod");
		else if (strchr("cuP", option))
			options.directory = pgw_cgroup_option(option, optarg);
		else if (option == 'd')
			options.seconds = (double)pgw_seconds_option("--duration", optarg, 604800);
		else if (option == 'j')
			options.json = true;
		else
			pgw_bad_option(option, argv);
	}
	options.command = argv + optind;
	if (!options.directory && !*options.command)
		pgw_usage_error("name a cgroup with --unit or --cgroup, or a command to run");
	return options;
}

static void summarise(const struct options *options, const struct recording *recording, u64 lost)
{
	json_object *summary;

	if (!recording->accesses)
		warnx("it used no cached file of a disk, NFS or FUSE; tmpfs and O_DIRECT are not recorded");
	if (!options->json) {
		warnx("wrote %lu accesses to %zu files to %s; %lu were lost", recording->accesses,
		      recording->nr_files, options->output, lost);
		return;
	}
	summary = json_object_new_object();
	pgw_json_string(summary, "trace", options->output);
	pgw_json_number(summary, "accesses", recording->accesses);
	pgw_json_number(summary, "files", recording->nr_files);
	pgw_json_number(summary, "lost", lost);
	pgw_json_print(summary);
}

static int record_run(int argc, char **argv)
{
	struct options options = parse_options(argc, argv);
	struct record_bpf *tracer = tracer_start(options.directory);
	const char *suffix = strrchr(options.output, '.');
	struct recording recording = {
		/* 'T' writes plain text. */
		.out = gzopen(options.output, suffix && !strcmp(suffix, ".gz") ? "we1" : "weT"),
	};
	struct ring_buffer *ring;
	int status;

	if (!recording.out)
		err(1, "%s", options.output);
	ring = ring_buffer__new(bpf_map__fd(tracer->maps.accesses), on_access, &recording, NULL);
	if (!ring)
		err(1, "cannot read from the tracer");
	gzprintf(recording.out, PGW_TRACE_MAGIC " %d\n", PGW_TRACE_VERSION);

	status = follow(&options, tracer, ring, recording.out);
	tracer_stop(tracer);
	ring_buffer__consume(ring);
	gzprintf(recording.out, "end %llu\n", tracer->bss->lost);
	if (gzflush(recording.out, Z_FINISH) != Z_OK || gzclose(recording.out) != Z_OK)
		err(1, "cannot write %s", options.output);
	summarise(&options, &recording, tracer->bss->lost);

	ring_buffer__free(ring);
	record_bpf__destroy(tracer);
	pgw_map_free(&recording.numbers);
	free(recording.sizes);
	free(options.directory);
	return status;
}

static void record_help(void)
{
	puts("\nRecords a cgroup with its descendants, or else the command and its children.\n"
	     "It stops when the command ends, after --duration, or at Ctrl-C. FILE is\n"
	     "pagewright.trace.gz by default, and is compressed if its name ends in .gz.\n"
	     "It holds no file names. Give it to 'pagewright sim'.");
}

const struct pgw_command pgw_command_record = {
	"record", "[-o FILE] [--duration TIME] [--json] [--unit NAME|--cgroup PATH|--pod SPACE/NAME] [-- COMMAND...]",
	"Record page-cache accesses, with no module loaded", record_run, record_help,
};
