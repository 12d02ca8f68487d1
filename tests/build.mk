# SPDX-License-Identifier: GPL-2.0
SANITIZE := -fsanitize=address,undefined -fno-sanitize-recover=all
UNIT_TESTS := $(patsubst tests/%.c,build/tests/%,$(wildcard tests/unit/*.c))

# Each folder under tests/tools is one program for the guests.
TOOL_NAMES := $(notdir $(patsubst %/,%,$(wildcard tests/tools/*/)))

.PHONY: test-programs tidy-flags
.SECONDARY:
.SECONDEXPANSION:

test-programs: $(UNIT_TESTS) $(TOOL_NAMES:%=build/tests/pgw-%) build/tests/cachemodel.so \
	build/tests/pgw-count-lines

build/tests/pgw-count-lines: build/obj/docs/examples/count-lines.o
	$(call link)

tidy-flags:
	@echo $(PGW_CPPFLAGS) $(PGW_CFLAGS)

build/sanitized/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(PGW_CPPFLAGS) $(PGW_CFLAGS) $(CFLAGS) $(SANITIZE) -MMD -MP -c -o $@ $<

build/tests/unit/%: build/sanitized/tests/unit/%.o build/sanitized/tests/tools/util.o \
		$(patsubst %.c,build/sanitized/%.o,$(SIM_SOURCES) $(LIB_SOURCES)) \
		build/sanitized/tests/cachemodel/model.o
	$(call link,$(SANITIZE) -lcmocka -lm $(CLI_LIBS))

build/tests/cachemodel.so: $(wildcard tests/cachemodel/*)
	@mkdir -p $(@D)
	$(CC) $(PGW_CPPFLAGS) $(PGW_CFLAGS) -O2 -shared -fPIC -Wl,-Bsymbolic \
		-o $@ $(filter %.c,$^)

build/tests/pgw-%: $$(call objects,$$(wildcard tests/tools/$$*/*.c) tests/tools/util.c)
	$(call link,-lm -pthread)
