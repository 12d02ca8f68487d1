/* SPDX-License-Identifier: GPL-2.0 */
/*
 * How a guest drives the model. It executes a seven-byte NOP whose
 * displacement is a command, and reads the report from a disk whose image the
 * plugin writes. Anywhere else the NOP is only a NOP.
 */
#ifndef PGW_CACHEMODEL_PROTOCOL_H
#define PGW_CACHEMODEL_PROTOCOL_H

#define MODEL_START 0x50475701	/* model accesses from now on */
#define MODEL_ZERO 0x50475702	/* zero the counts; the caches stay warm */
#define MODEL_STOP 0x50475703	/* write the report, and stop modelling */

#ifdef __x86_64__
#define model_command(command) \
	__asm__ volatile(".byte 0x0f, 0x1f, 0x80; .long %c0" : : "i"(command) : "memory")
#else
#define model_command(command) ((void)(command))
#endif

/* Accesses to this virtual range are also counted by themselves. */
#define MODEL_WATCH_START (1ULL << 44)
#define MODEL_WATCH_BYTES (1ULL << 30)

#define MODEL_REPORT_BYTES 4096

#endif /* PGW_CACHEMODEL_PROTOCOL_H */
