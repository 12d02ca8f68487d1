# SPDX-License-Identifier: GPL-2.0
SANITIZE := -fsanitize=address,undefined -fno-sanitize-recover=all
UNIT_TESTS := $(patsubst tests/%.c,build/tests/%,$(wildcard tests/unit/*.c))

# Each folder under tests/tools is one program for the guests.
TOOL_NAMES := $(notdir $(patsubst %/,%,$(wildcard tests/tools/*/)))

.PHONY: guest-programs test-programs tidy-flags
.SECONDARY:
.SECONDEXPANSION:

BPF_TESTS := $(shell sed -n 's/^.*if defined(\(.*\))$$/\1/p' tests/bpf/faulty.bpf.c)

guest-programs: $(TOOL_NAMES:%=build/tests/pgw-%) build/tests/pgw-count-lines \
	$(BPF_TESTS:%=build/tests/bpf/%.bpf.o) build/tests/bpf/clock.bpf.o

# The manual's example, as it stands there.
build/tests/bpf/clock.bpf.o: docs/bpf.md include/uapi/pagewright_bpf.h
	@mkdir -p $(@D)
	sed -n '/^```c$$/,/^```$$/ { /^```/!p }' $< | $(CLANG) $(BPF_FLAGS) -x c -c -o $@ -

build/tests/bpf/%.bpf.o: tests/bpf/faulty.bpf.c include/uapi/pagewright_bpf.h
	@mkdir -p $(@D)
	$(CLANG) $(BPF_FLAGS) -D$* -c -o $@ $<

test-programs: guest-programs $(UNIT_TESTS) build/tests/cachemodel.so build/tests/fuzz build/tests/guest/pagewright

# Only the parsers need the fuzzer's instrumentation.
FUZZED := $(addprefix userspace/, lib/cgroups.c lib/config.c lib/schema.c lib/system.c lib/textfile.c \
	lib/unpack.c lib/util.c sim/map.c sim/trace.c) $(wildcard userspace/sim/formats/*.c)

build/tests/fuzz: tests/fuzz/parsers.c $(FUZZED) $(wildcard userspace/lib/*.h)
	@mkdir -p $(@D)
	$(CLANG) $(PGW_CPPFLAGS) $(PGW_CFLAGS) -O1 -g $(SANITIZE) -fsanitize=fuzzer \
		-o $@ $(filter %.c,$^) $(LIB_LIBS)

# The shared libarchive brings 38 MB of ICU and libxml2, which would lie in every guest's memory.
build/tests/guest/pagewright: $(call objects,$(wildcard userspace/cli/*.c)) build/obj/libpagewright.a
	$(call link,$(LIB_LIBS:-larchive=-l:libarchive.a -lbz2 -llz4 -llzma -lnettle -lzstd))

build/tests/pgw-count-lines: build/obj/docs/examples/count-lines.o
	$(call link)

tidy-flags:
	@echo $(PGW_CPPFLAGS) $(PGW_CFLAGS)

build/sanitized/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(PGW_CPPFLAGS) $(PGW_CFLAGS) $(CFLAGS) $(SANITIZE) -MMD -MP -c -o $@ $<

build/sanitized/libpagewright.a: $(patsubst %.c,build/sanitized/%.o, \
	$(LIB_SOURCES) tests/tools/util.c tests/cachemodel/model.c)

build/tests/unit/%: build/sanitized/tests/unit/%.o build/sanitized/libpagewright.a
	$(call link,$(SANITIZE) -lcmocka $(LIB_LIBS))

build/tests/cachemodel.so: $(wildcard tests/cachemodel/*)
	@mkdir -p $(@D)
	$(CC) $(PGW_CPPFLAGS) $(PGW_CFLAGS) -O2 -shared -fPIC -Wl,-Bsymbolic \
		-o $@ $(filter %.c,$^)

# The others need only libc, so that "make check-kernel" does.
TOOL_LIBS_netlink := -lmnl
TOOL_LIBS_fexit := -lbpf

build/tests/pgw-%: $$(call objects,$$(wildcard tests/tools/$$*/*.c) tests/tools/util.c \
		userspace/lib/util.c)
	$(call link,$(TOOL_LIBS_$*) -lm -pthread)
