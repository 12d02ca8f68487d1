#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# DKMS's POST_BUILD, which runs in its build folder. Keeps the headers and
# Module.symvers beside that kernel's modules, where "dkms remove" takes them too.
#
# usage: dkms-devel.sh KERNEL ARCH
set -eu
rm -rf "../$1/$2/devel"
cp -r build/dkms/devel "../$1/$2/devel"
