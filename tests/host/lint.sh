#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The tree passes each linter, and each linter fails on a fault put in for it.
# in idle time
# shellcheck source=tests/harness/host.sh
. "$(dirname "$0")/../harness/host.sh"

test_checkpatch() {
	"$PGW_ROOT/scripts/lint.sh" checkpatch
}

# On one kernel. Debian's sparse is older than Linux 7's headers.
test_warnings_and_sparse() {
	local series chosen=${PGW_SERIES%% *}

	for series in $PGW_SERIES; do
		[[ $series != 6.* ]] || chosen=$series
	done
	PGW_SERIES=$chosen "$PGW_ROOT/scripts/lint.sh" kbuild
}

test_clang_tidy() {
	"$PGW_ROOT/scripts/lint.sh" tidy
}

test_shellcheck() {
	"$PGW_ROOT/scripts/lint.sh" shell
}

test_calls_are_direct() {
	"$PGW_ROOT/scripts/lint.sh" ibt
}

test_layers_call_only_downwards() {
	"$PGW_ROOT/scripts/lint.sh" layers
}

# calling OBJECT NAME CALLEE
calling() {
	mkdir -p "$(dirname "$1")"
	gcc -c -o "$1" -x c - <<<"void $3(void); void $2(void) { $3(); }"
}

test_the_check_of_layers_can_fail() {
	calling upward/core/cache/a.o a b
	calling upward/core/control/b.o b c
	expect_error 'core/cache/a.o uses core/control/b.o' "$PGW_ROOT/scripts/checks/layers.sh" upward
	calling circle/kloc/a.o a b
	calling circle/kloc/b.o b a
	expect_error 'in a circle' "$PGW_ROOT/scripts/checks/layers.sh" circle
}

test_policies_go_through_the_guards() {
	"$PGW_ROOT/scripts/lint.sh" guards
}

test_the_reference_page_is_current() {
	"$PGW_ROOT/scripts/compile/reference.sh" | diff -u "$PGW_ROOT/docs/reference.md" - ||
		fail "run 'make reference'"
}

# catches LINTER FILE REGEX: in a tree whose only code is standard input.
catches() {
	rm -rf tree
	mkdir -p tree/{docs/examples/sieve,modules,userspace,tests/modules}
	cp -r "$PGW_ROOT"/{Makefile,.ci,.clang-tidy,dkms.conf,scripts,include} tree
	cp "$PGW_ROOT/userspace/build.mk" tree/userspace
	cp "$PGW_ROOT/tests/build.mk" tree/tests
	echo 'obj-m := bad.o' >tree/modules/Kbuild
	touch tree/tests/modules/Kbuild
	cat >"tree/$2"
	PGW_SERIES=${PGW_SERIES%% *} expect_error "$3" tree/scripts/lint.sh "$1"
}

module_with() {
	printf '#include <linux/module.h>\n%s\nMODULE_LICENSE("GPL");\n' "$1"
}

test_each_linter_can_fail() {
	echo 'int  f(void) {return(0) ;}' | catches checkpatch modules/bad.c SPACING
	module_with 'int f(void) { return 0; }' |
		catches kbuild modules/bad.c missing-prototypes
	module_with 'int f(int __user *p); int f(int __user *p) { return *p; }' |
		catches kbuild modules/bad.c 'dereference of noderef'
	echo 'int main(void) { int *p = 0; return *p; }' |
		catches tidy userspace/bad.c NullDereference
	mkdir -p "built/build/$(kernel_release "${PGW_SERIES%% *}")"
	cp -r "$PGW_ROOT/scripts" built
	gcc -c -o "$(echo built/build/*)/pagewright_bad.ko" -x c - <<<'void iput(void); void f(void) { iput(); }'
	expect_error 'U iput' built/scripts/lint.sh guards
	printf '#!/bin/sh\nrm \x241\n' | catches shell scripts/bad.sh SC2086
}

test_the_check_for_indirect_calls_can_fail() {
	gcc -O2 -c -o bad.o -x c - <<<'long pgw_symbol_fentry(int);
		void f(void) { ((void (*)(void))pgw_symbol_fentry(0))(); }'
	expect_error 'indirect branch' "$PGW_ROOT/scripts/checks/ibt.sh" bad.o
}

run_tests
