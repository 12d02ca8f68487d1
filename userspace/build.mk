# SPDX-License-Identifier: GPL-2.0
CFLAGS ?= -O2 -g
PGW_CPPFLAGS := -D_GNU_SOURCE -Iinclude -Iinclude/uapi -Iuserspace -Imodules -Itests
PGW_CFLAGS := -std=gnu11 -Wall -Wextra -Wshadow -Wmissing-prototypes \
	-Wno-unused-parameter -Wno-missing-field-initializers

# The parts of the modules that call nothing in the kernel.
ALGORITHMS := $(addprefix modules/rrip/, cache.c duel.c history.c ring.c) \
	$(addprefix modules/w2r/, lookahead.c room.c runs.c) modules/srm/colours.c \
	modules/mfc/decide.c modules/kloc/heat.c

SIM_SOURCES := $(wildcard userspace/sim/*.c) $(ALGORITHMS)
LIB_SOURCES := $(wildcard userspace/lib/*.c)
CLI_SOURCES := $(wildcard userspace/cli/*.c) $(SIM_SOURCES) $(LIB_SOURCES)
CLI_LIBS := -ljson-c -lzstd -lz

objects = $(patsubst %.c,build/obj/%.o,$(1))

define link
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(1)
endef

build/obj/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(PGW_CPPFLAGS) $(CPPFLAGS) $(PGW_CFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

tools: build/bin/pagewright ## build/bin/*

build/bin/pagewright: $(call objects,$(CLI_SOURCES))
	$(call link,$(CLI_LIBS))

-include $(shell find build/obj build/sanitized -name '*.d' 2>/dev/null)
