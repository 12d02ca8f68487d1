// SPDX-License-Identifier: GPL-2.0
/* Finds a systemd unit's cgroup. */
#include <stdio.h>
#include <stdlib.h>
#include <systemd/sd-bus.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "lib/cgroups.h"
#include "lib/units.h"

#define SYSTEMD "org.freedesktop.systemd1"

/* The part of systemd's interface that has the cgroup, by the unit's suffix; or NULL. */
static const char *interface_of(const char *unit)
{
	static const char *const kinds[][2] = {
		{ ".service", SYSTEMD ".Service" }, { ".scope", SYSTEMD ".Scope" }, { ".slice", SYSTEMD ".Slice" },
	};

	for (size_t i = 0; strrchr(unit, '.') && i < ARRAY_SIZE(kinds); i++)
		if (!strcmp(strrchr(unit, '.'), kinds[i][0]))
			return kinds[i][1];
	return NULL;
}

static char *full_name(const char *unit)
{
	return pgw_format("%s%s", unit, interface_of(unit) ? "" : ".service");
}

/* systemd puts '_' before a name that the kernel might want for a file of its own. */
static const char *escape_for(const char *unit)
{
	static const char controllers[] = " cgroup cpu cpuacct cpuset io blkio memory devices pids ";
	char *stem = pgw_format(" %.*s ", (int)(strrchr(unit, '.') - unit), unit);
	bool escaped = strchr("_.", *unit) || strstr(controllers, stem);

	free(stem);
	return escaped ? "_" : "";
}

/* "a-b.slice" lies in "a.slice". The root slice, "-.slice", gives "". */
static char *slice_path(const char *slice)
{
	char *path = pgw_alloc(strlen(slice) + 8, strlen(slice) + 1), *end = path;

	for (const char *at = slice; *slice != '-' && *at; at++)
		if (*at == '-' || at == strrchr(slice, '.'))
			end += sprintf(end, "/%.*s.slice", (int)(at - slice), slice);
	return path;
}

static char *path_in(const char *slice, const char *unit)
{
	char *parent = slice_path(slice), *path = pgw_format("%s/%s%s", parent, escape_for(unit), unit);

	free(parent);
	return path;
}

char *pgw_unit_default_cgroup(const char *unit)
{
	char *name = full_name(unit);
	char *path = strcmp(strrchr(name, '.'), ".slice") != 0 ? path_in("system.slice", name) : slice_path(name);

	free(name);
	return path;
}

/* As systemctl does, root talks to systemd directly, which needs no D-Bus daemon. */
static sd_bus *connect_to_systemd(void)
{
	sd_bus *bus = NULL;

	if (!geteuid() && sd_bus_new(&bus) >= 0 &&
	    sd_bus_set_address(bus, "unix:path=/run/systemd/private") >= 0 && sd_bus_start(bus) >= 0)
		return bus;
	bus = sd_bus_unref(bus);
	return sd_bus_open_system(&bus) >= 0 ? bus : NULL;
}

/* Asking for a property loads the unit, under any of its aliases. Returns "" if it has none. */
static char *property(sd_bus *bus, const char *unit, const char *interface, const char *name)
{
	char *object = NULL, *value = NULL;

	if (sd_bus_path_encode("/org/freedesktop/systemd1/unit", unit, &object) >= 0)
		sd_bus_get_property_string(bus, SYSTEMD, object, interface, name, NULL, &value);
	free(object);
	return value ?: pgw_alloc(1, 1);
}

static bool property_is(sd_bus *bus, const char *unit, const char *interface, const char *name,
			const char *wanted)
{
	char *value = property(bus, unit, interface, name);
	bool is = !strcmp(value, wanted);

	free(value);
	return is;
}

static bool is_known(sd_bus *bus, const char *unit)
{
	return property_is(bus, unit, SYSTEMD ".Unit", "LoadState", "loaded");
}

/* The slice that the instances of the template of the same name share, or NULL. */
static char *instances_path(sd_bus *bus, const char *unit)
{
	int stem = (int)min(strcspn(unit, "@"), (size_t)(strrchr(unit, '.') - unit));
	char *instance = pgw_format("%.*s@pagewright.service", stem, unit), *path = NULL;
	char *slice = property(bus, instance, interface_of(instance), "Slice");

	if (is_known(bus, instance) && *slice && strcmp(slice, "system.slice") != 0 &&
	    (!strchr(unit, '@') || strstr(unit, "@.")))
		path = slice_path(slice);
	free(slice);
	free(instance);
	return path;
}

/* A unit such as Debian's postgresql.service runs nothing, and only starts those instances. */
static char *ask_systemd(sd_bus *bus, const char *unit)
{
	const char *interface = interface_of(unit);
	char *path = property(bus, unit, interface, "ControlGroup"), *slice, *id;
	bool known = is_known(bus, unit);
	char *shared = !known || property_is(bus, unit, interface, "Type", "oneshot") ?
		       instances_path(bus, unit) : NULL;

	if (*path && !shared)
		return path;
	free(path);
	if (shared || !known)
		return shared;
	slice = property(bus, unit, interface, "Slice");
	id = property(bus, unit, SYSTEMD ".Unit", "Id");
	path = !*slice || !interface_of(id) ? NULL : strstr(interface, "Slice") ? slice_path(id) : path_in(slice, id);
	free(slice);
	free(id);
	return path;
}

/* Below anything but slices, a unit is a container's or a user's. */
static bool is_the_hosts(const char *path)
{
	for (const char *at = path; (at = strchr(at + 1, '/'));)
		if (at - path < 6 || strncmp(at - 6, ".slice", 6) != 0)
			return false;
	return true;
}

/* With no systemd to ask, as in a chroot, a folder of the unit's or its instances' name will do. */
static char *look_in_tree(const char *unit)
{
	char *own = pgw_format("%s%s", escape_for(unit), unit), *found = NULL;
	char *shared = pgw_format("system-%.*s.slice", (int)strcspn(unit, "@."), unit);
	json_object *paths = pgw_cgroup_paths();

	json_object_object_foreach(paths, id, value) {
		const char *path = json_object_get_string(value), *name = strrchr(path, '/') + 1;

		if (*id && is_the_hosts(path) && (!strcmp(name, own) || (!found && !strcmp(name, shared)))) {
			free(found);
			found = pgw_format("%s", path);
		}
	}
	json_object_put(paths);
	free(shared);
	free(own);
	return found;
}

char *pgw_unit_cgroup(const char *unit)
{
	sd_bus *bus = sd_booted() > 0 ? connect_to_systemd() : NULL;
	char *name = full_name(unit), *path = bus ? ask_systemd(bus, name) : look_in_tree(name);

	sd_bus_flush_close_unref(bus);
	free(name);
	return path;
}
