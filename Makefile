# SPDX-License-Identifier: GPL-2.0
KVER ?= $(shell uname -r)
KDIR ?= /lib/modules/$(KVER)/build
JOBS ?= $(shell nproc)

# With KDIR alone, the headers say which release they are for.
ifeq ($(origin KVER)$(origin KDIR),filecommand line)
KVER := $(shell cut -d'"' -f2 $(KDIR)/include/generated/utsrelease.h)
endif

MAKEFLAGS += --no-print-directory

.PHONY: all modules tools setup guest test lint demo bench reference clean help \
	install uninstall deb rpm soak debug-kernel system-test check-kernel

all: modules tools ## the modules and the tools

modules: ## build/<release>/*.ko, for KVER=<release> or KDIR=<headers>
	@scripts/compile/modules.sh "$(KDIR)" "build/$(KVER)" -j$(JOBS)

install: tools ## DKMS, the tools, the unit and a config; takes PREFIX and DESTDIR
	@scripts/packaging/install.sh install

uninstall: ## remove all that but an edited config
	@scripts/packaging/install.sh uninstall

deb: tools ## build/deb/*.deb
	@scripts/packaging/deb.sh build/deb

rpm: tools ## build/rpm/*.rpm
	@scripts/packaging/rpm.sh build/rpm

setup: ## install what tests need, and unpack Debian's kernels into a cache
	@scripts/setup.sh

guest: setup ## build all that a guest runs, for each kernel in PGW_SERIES
	@$(MAKE) -s -j$(JOBS) tools test-programs
	@scripts/compile/guest.sh -s -j$(JOBS)

test: guest ## linters, unit tests and guest tests; ONLY=<regex> picks files
	@PGW_FULL=$(FULL) tests/run.sh "$(ONLY)"

soak: guest ## the long forms of the safety tests; takes MINUTES, SEED and ONLY
	@tests/soak/run.sh "$(or $(MINUTES),30)" "$(or $(SEED),1)" "$(ONLY)"

debug-kernel: ## build SERIES (6.12 or latest) with KASAN and lockdep, as <series>-debug
	@scripts/debug-kernel/build.sh $(SERIES)

system-test: ## install, reboot and purge on Debian 12 and 13 with systemd; needs root
	@tests/system/run.sh

lint: guest ## the linters alone
	@scripts/lint.sh

demo: ## each policy in a guest, without and with; takes SERIES
	@scripts/demo.sh "$(KVER)" "$(KDIR)" $(SERIES)

check-kernel: ## a verdict for each policy on the installed kernel KVER, in guests; takes KIMAGE
	@tests/check-kernel/run.sh "$(KVER)" "$(KDIR)" "$(ONLY)"

bench: guest ## the benchmarks; TRACES=<folder> adds those of public traces, ONLY=<regex> picks
	@tests/bench/run.sh "$(TRACES)" "$(ONLY)"

reference: guest ## make docs/reference.md from the modules
	@scripts/compile/reference.sh >docs/reference.md

clean: ## remove build/
	rm -rf build

help: ## this list
	@sed -n 's/^\([a-z-]*\):.*## /\1\t/p' $(MAKEFILE_LIST) | expand -t 14

include userspace/build.mk
include tests/build.mk
