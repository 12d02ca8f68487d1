# SPDX-License-Identifier: GPL-2.0
# Builds a policy against an installed Pagewright. Copy this folder, and run make.
KVER ?= $(shell uname -r)
KDIR ?= /lib/modules/$(KVER)/build

# DKMS leaves the headers and Module.symvers here, for each kernel.
PAGEWRIGHT ?= /var/lib/dkms/pagewright/kernel-$(KVER)-$(shell uname -m)/devel

obj-m := pagewright_sieve.o
ccflags-y := -I$(PAGEWRIGHT)/include

ifeq ($(KERNELRELEASE),)
modules clean:
	@test -f "$(PAGEWRIGHT)/Module.symvers" || { \
		echo "no Pagewright in $(PAGEWRIGHT); install it, or set PAGEWRIGHT=" >&2; exit 1; }
	$(MAKE) -C "$(KDIR)" M="$(CURDIR)" PAGEWRIGHT="$(abspath $(PAGEWRIGHT))" \
		KBUILD_EXTRA_SYMBOLS="$(abspath $(PAGEWRIGHT))/Module.symvers" $@

.PHONY: modules clean
endif
