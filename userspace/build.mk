# SPDX-License-Identifier: GPL-2.0
# The distro's own flags, unless the caller has some. Each is asked for once.
ifeq ($(origin CFLAGS),undefined)
distro_flags = $(shell DEB_BUILD_MAINT_OPTIONS=hardening=+all dpkg-buildflags --get $(1) 2>/dev/null || \
	rpm --eval '%{?$(2)}' 2>/dev/null)
CFLAGS := $(or $(call distro_flags,CFLAGS,build_cflags),-O2 -g -fstack-protector-strong)
CPPFLAGS := $(CPPFLAGS) $(call distro_flags,CPPFLAGS,build_cppflags)
LDFLAGS := $(LDFLAGS) $(call distro_flags,LDFLAGS,build_ldflags)
endif
PGW_CPPFLAGS := -D_GNU_SOURCE -Iinclude -Iinclude/uapi -Iuserspace -Imodules \
	-Itests -isystem build/generated
PGW_CFLAGS := -std=gnu11 -Wall -Wextra -Wshadow -Wmissing-prototypes \
	-Wno-unused-parameter -Wno-missing-field-initializers

# The parts of the modules that call nothing in the kernel.
ALGORITHMS := $(wildcard modules/*/algorithm/*.c)

LIB_SOURCES := $(wildcard userspace/lib/*.c userspace/sim/*.c userspace/sim/formats/*.c) $(ALGORITHMS)
LIB_LIBS := -Wl,--as-needed -larchive -lbpf -lcsv -ljson-c -lkmod -lmnl -lsystemd -lz -lm

CLANG ?= clang
BPFTOOL ?= $(firstword $(shell command -v bpftool) /usr/sbin/bpftool)

objects = $(patsubst %.c,build/obj/%.o,$(1))

define link
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(1)
endef

build/obj/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(PGW_CPPFLAGS) $(CPPFLAGS) $(PGW_CFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

# An archive, so that each program takes only the parts, and libraries, it uses.
%/libpagewright.a:
	rm -f $@
	$(AR) qcs $@ $^

build/obj/libpagewright.a: $(call objects,$(LIB_SOURCES))

# BPF programs see the registers of the machine that $(CC) compiles for.
MACHINE := $(firstword $(subst -, ,$(shell $(CC) -dumpmachine)))
BPF_FLAGS := -target bpf -O2 -g -Wall -Werror -fdebug-prefix-map=$(CURDIR)=. -Iinclude/uapi \
	-D__$(MACHINE)__ -D__TARGET_ARCH_$(if $(filter aarch64,$(MACHINE)),arm64,x86) \
	-isystem $(SYSROOT)/usr/include/$(MACHINE)-linux-gnu -idirafter $(SYSROOT)/usr/include

build/obj/%.bpf.o: %.bpf.c
	@mkdir -p $(@D)
	$(CLANG) $(BPF_FLAGS) -MMD -MP -c -o $@ $<

# Linking it drops the debug information and keeps the BTF.
build/generated/%.skel.h: build/obj/userspace/bpf/%.bpf.o
	@mkdir -p $(@D)
	$(BPFTOOL) gen object $(@D)/$*.o $<
	{ echo '/* NOLINTBEGIN(*Malloc): libbpf frees a skeleton */' && \
		$(BPFTOOL) gen skeleton $(@D)/$*.o name $*_bpf && echo '/* NOLINTEND(*Malloc) */'; } >$@

build/obj/userspace/cli/record.o: build/generated/record.skel.h
build/obj/userspace/cli/remote.o: build/generated/remote.skel.h

build/bpf/%.bpf.o: build/obj/userspace/bpf/policies/%.bpf.o
	@mkdir -p $(@D)
	$(BPFTOOL) gen object $@ $<

BPF_POLICIES := $(patsubst userspace/bpf/policies/%.c,build/bpf/%.o,$(wildcard userspace/bpf/policies/*.c))

tools: build/bin/pagewright build/bin/pagewrightd $(BPF_POLICIES) ## build/bin/* and build/bpf/*

build/bin/pagewright: $(call objects,$(wildcard userspace/cli/*.c)) build/obj/libpagewright.a
	$(call link,$(LIB_LIBS))

build/bin/pagewrightd: $(call objects,$(wildcard userspace/daemon/*.c)) build/obj/libpagewright.a
	$(call link,$(LIB_LIBS))

.DELETE_ON_ERROR:

-include $(shell find build/obj build/sanitized -name '*.d' 2>/dev/null)
