// SPDX-License-Identifier: GPL-2.0
/*
 * libbpf has known the struct_ops types of modules only since 1.4, and Debian 12 has 1.1. So a
 * program's callbacks are sections of a kind of ours, which libbpf loads as we tell it, and we
 * make the struct_ops map. Once that has its value, the kernel keeps it until it is deleted.
 */
#include <bpf/bpf.h>
#include <bpf/btf.h>
#include <bpf/libbpf.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <pagewright_bpf.h>

#include "lib/programs.h"
#include "lib/system.h"

#define MODULE "pagewright_bpf"
#define OPS_TYPE "pgw_bpf_ops"
#define MAP_NAME "pagewright"
#define SECTION "pagewright/"

/* From the kernel's interface of 6.9, which older headers lack. */
#define VALUE_TYPE_IS_A_MODULES (1U << 15)
#define STATE_IN_USE 1

struct map_request {
	__u32 type, key_size, value_size, max_entries, flags, inner_map, node;
	char name[BPF_OBJ_NAME_LEN];
	__u32 interface, btf_fd, key_type, value_type, kernel_value_type;
	__u64 extra;
	__s32 kernel_btf_fd, token_fd;
};

/* The module's types: its struct_ops, and the value of a map that holds one. */
static struct {
	struct btf *kernel, *btf;
	int fd, ops, value;
} types;

static bool is_the_modules(int fd)
{
	char name[64] = "";
	struct bpf_btf_info info = { .name = (uintptr_t)name, .name_len = sizeof(name) };
	__u32 len = sizeof(info);

	return !bpf_obj_get_info_by_fd(fd, &info, &len) && info.kernel_btf && !strcmp(name, MODULE);
}

static void types_close(void)
{
	btf__free(types.btf);
	btf__free(types.kernel);
	if (types.fd > 0)
		close(types.fd);
	memset(&types, 0, sizeof(types));
}

static int types_open(struct pgw_error *error)
{
	__u32 id = 0;

	if (!getenv("PGW_DEBUG"))
		libbpf_set_print(NULL);
	while (!bpf_btf_get_next_id(id, &id)) {
		types.fd = bpf_btf_get_fd_by_id(id);
		if (is_the_modules(types.fd)) {
			types.kernel = btf__load_vmlinux_btf();
			types.btf = btf__load_from_kernel_by_id_split(id, types.kernel);
			break;
		}
		types_close();
	}
	if (!types.btf) {
		pgw_fail(error, "%s", errno == EPERM ? "BPF programs need root" : MODULE " is not loaded");
		types_close();
		return -1;
	}
	types.ops = btf__find_by_name_kind(types.btf, OPS_TYPE, BTF_KIND_STRUCT);
	types.value = btf__find_by_name_kind(types.btf, "bpf_struct_ops_" OPS_TYPE, BTF_KIND_STRUCT);
	return 0;
}

/* The place of a member among those of a structure, or -1. */
static int member_index(int type, const char *name)
{
	const struct btf_type *structure = btf__type_by_id(types.btf, type);

	for (int i = 0; i < btf_vlen(structure); i++)
		if (!strcmp(btf__name_by_offset(types.btf, btf_members(structure)[i].name_off), name))
			return i;
	return -1;
}

static size_t member_offset(int type, const char *name)
{
	return btf_member_bit_offset(btf__type_by_id(types.btf, type), member_index(type, name)) / 8;
}

/* A member of the struct_ops within a map's @value. */
static char *in_value(char *value, const char *member)
{
	return value + member_offset(types.value, "data") + member_offset(types.ops, member);
}

static size_t member_size(const char *member)
{
	const struct btf_member *members = btf_members(btf__type_by_id(types.btf, types.ops));

	return btf__resolve_size(types.btf, members[member_index(types.ops, member)].type);
}

static char *new_value(void)
{
	return pgw_alloc(1, btf__resolve_size(types.btf, types.value));
}

/* The name of the callback that @program is, or NULL. */
static const char *callback_of(const struct bpf_program *program)
{
	const char *section = bpf_program__section_name(program), *name = section + strlen(SECTION);

	return !strncmp(section, SECTION, strlen(SECTION)) && member_index(types.ops, name) >= 0 &&
	       member_size(name) == sizeof(long) ? name : NULL;
}

static int prepare_load(struct bpf_program *program, struct bpf_prog_load_opts *options, long cookie)
{
	options->expected_attach_type = member_index(types.ops, callback_of(program));
	options->attach_btf_id = types.ops;
	options->attach_btf_obj_fd = types.fd;
	return 0;
}

static int show_warning(enum libbpf_print_level level, const char *format, va_list arguments)
{
	return level == LIBBPF_WARN || getenv("PGW_DEBUG") ? vfprintf(stderr, format, arguments) : 0;
}

/* libbpf says on standard error why it has failed, with the verifier's log. */
static struct bpf_object *load(const char *path, struct pgw_error *error)
{
	LIBBPF_OPTS(libbpf_prog_handler_opts, handler, .prog_prepare_load_fn = prepare_load);
	LIBBPF_OPTS(bpf_object_open_opts, options, .pin_root_path = PGW_PIN_FOLDER);
	static bool registered;
	struct bpf_program *program;
	struct bpf_object *object;

	if (!registered)
		libbpf_register_prog_handler(SECTION, BPF_PROG_TYPE_STRUCT_OPS, 0, &handler);
	registered = true;
	object = bpf_object__open_file(path, &options);
	if (!object) {
		pgw_fail(error, "%s: %s", path, access(path, R_OK) ? strerror(errno) :
			 "it is no BPF object; compile it with 'clang -target bpf -O2 -g'");
		return NULL;
	}
	program = bpf_object__next_program(object, NULL);
	while (program && callback_of(program))
		program = bpf_object__next_program(object, program);
	libbpf_set_print(show_warning);
	if (program || !bpf_object__next_program(object, NULL))
		pgw_fail(error, "%s: %.60s is not one of the callbacks of <pagewright_bpf.h>", path,
			 program ? bpf_program__section_name(program) : "what it has");
	else if (!bpf_object__btf(object))
		pgw_fail(error, "%s: it has no BTF; compile it with -g", path);
	else if (bpf_object__load(object))
		pgw_fail(error, "%s was refused: %s", path, errno != EOPNOTSUPP ? strerror(errno) :
			 "a callback may use no iterator, no may_goto and none of the kernel's own kfuncs");
	else
		return object;
	bpf_object__close(object);
	return NULL;
}

static int create_map(struct bpf_object *object)
{
	struct map_request request = {
		.type = BPF_MAP_TYPE_STRUCT_OPS, .key_size = sizeof(int), .max_entries = 1,
		.value_size = btf__resolve_size(types.btf, types.value),
		.flags = VALUE_TYPE_IS_A_MODULES, .name = MAP_NAME,
		.btf_fd = bpf_object__btf_fd(object), .kernel_value_type = types.value, .kernel_btf_fd = types.fd,
	};

	return (int)syscall(SYS_bpf, BPF_MAP_CREATE, &request, sizeof(request));
}

static int register_object(struct bpf_object *object, const char *path, const char *cgroups,
			   struct pgw_error *error)
{
	const char *name = basename(path), *suffix = strstr(name + 1, ".bpf.o") ?: name + strlen(name);
	int map = create_map(object), zero = 0, status = 0;
	struct bpf_program *program;
	char *value = new_value();

	snprintf(in_value(value, "name"), member_size("name"), "%.*s", (int)(suffix - name), name);
	bpf_object__for_each_program(program, object)
		memcpy(in_value(value, callback_of(program)), &(long){ bpf_program__fd(program) }, sizeof(long));
	if ((size_t)snprintf(in_value(value, "cgroups"), member_size("cgroups"), "%s", cgroups) >= member_size("cgroups"))
		status = pgw_fail(error, "the list of cgroups is too long");
	else if (map >= 0 && !bpf_map_update_elem(map, &zero, value, 0))
		status = 0;
	else if (errno == E2BIG)
		status = pgw_fail(error, "%s was refused: a callback could run long. It may have %d instructions with its loops unrolled, and call only static functions",
				  path, PGW_BPF_MAX_INSTRUCTIONS);
	else
		status = pgw_fail(error, "cannot attach %s: %s; see dmesg", path, strerror(errno));
	if (map >= 0)
		close(map);
	free(value);
	return status;
}

static void add_if_attached(json_object *programs, __u32 id)
{
	int map = bpf_map_get_fd_by_id(id), zero = 0;
	struct bpf_map_info info = {};
	__u32 len = sizeof(info), state[2];
	char *value = new_value();

	if (map >= 0 && !bpf_obj_get_info_by_fd(map, &info, &len) && info.type == BPF_MAP_TYPE_STRUCT_OPS &&
	    !strcmp(info.name, MAP_NAME) && info.btf_vmlinux_value_type_id == (__u32)types.value &&
	    !bpf_map_lookup_elem(map, &zero, value) && ((__u32 *)memcpy(state, value, sizeof(state)))[1] == STATE_IN_USE) {
		json_object *program = json_object_new_object();

		json_object_object_add(program, "name", json_object_new_string(in_value(value, "name")));
		json_object_object_add(program, "cgroups", json_object_new_string(in_value(value, "cgroups")));
		json_object_object_add(program, "map", json_object_new_int64(id));
		json_object_array_add(programs, program);
	}
	if (map >= 0)
		close(map);
	free(value);
}

static json_object *list_attached(void)
{
	json_object *programs = json_object_new_array();

	for (__u32 id = 0; !bpf_map_get_next_id(id, &id);)
		add_if_attached(programs, id);
	return programs;
}

static bool has(json_object *program, const char *key, const char *text)
{
	return !text || !strcmp(json_object_get_string(json_object_object_get(program, key)), text);
}

/* Returns how many. */
static int detach_among(json_object *programs, const char *name, const char *cgroups)
{
	int nr = 0, zero = 0, map;

	for (size_t i = 0; i < json_object_array_length(programs); i++) {
		json_object *program = json_object_array_get_idx(programs, i);

		if (!has(program, "name", name) || !has(program, "cgroups", cgroups))
			continue;
		map = bpf_map_get_fd_by_id(json_object_get_int64(json_object_object_get(program, "map")));
		nr += map >= 0 && !bpf_map_delete_elem(map, &zero);
		if (map >= 0)
			close(map);
	}
	return nr;
}

int pgw_program_attach(const char *path, const char *cgroups, struct pgw_error *error)
{
	struct bpf_object *object;
	json_object *earlier;
	int status;

	if (types_open(error))
		return -1;
	earlier = list_attached();
	object = load(path, error);
	status = object ? register_object(object, path, cgroups, error) : -1;
	if (!status)
		detach_among(earlier, NULL, cgroups);
	json_object_put(earlier);
	bpf_object__close(object);
	types_close();
	return status;
}

int pgw_programs_detach(const char *name, const char *cgroups, struct pgw_error *error)
{
	json_object *programs;
	int nr;

	if (types_open(error))
		return -1;
	programs = list_attached();
	types_close();
	nr = detach_among(programs, name, cgroups);

	/* The kernel frees them later, and until then they pin the module. */
	for (int poll = 0; poll < 100 && (size_t)nr == json_object_array_length(programs) &&
	     pgw_read_number("/sys/module/" MODULE "/refcnt") > 0; poll++)
		usleep(100000);
	json_object_put(programs);
	return nr;
}

json_object *pgw_programs(void)
{
	struct pgw_error error;
	json_object *programs = types_open(&error) ? NULL : list_attached();

	types_close();
	return programs;
}
