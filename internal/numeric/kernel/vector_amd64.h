// Macros for the AVX2 kernels. Each kernel works on 8 values at a time, with AX the
// index of the first. The last 0 to 7 go through a mask, so nothing outside a
// slice is read or written, unless the kernel has asked for Slack.

#include "textflag.h"

DATA lanes<>+0(SB)/8, $0x0000000100000000
DATA lanes<>+8(SB)/8, $0x0000000300000002
DATA lanes<>+16(SB)/8, $0x0000000500000004
DATA lanes<>+24(SB)/8, $0x0000000700000006
GLOBL lanes<>(SB), RODATA|NOPTR, $32

// The predicates of VCMPPS.
#define EQUAL $0x00
#define UNORDERED $0x03
#define ORDERED $0x07
#define LESS $0x11
#define AT_MOST $0x12
#define AT_LEAST $0x1d
#define GREATER $0x1e

// MASK sets the first DX lanes of Y14.
#define MASK \
	VMOVD        DX, X14; \
	VPBROADCASTD X14, Y14; \
	VPCMPGTD     lanes<>(SB), Y14, Y14

// SPLIT rounds the length in CX down to a multiple of 8, puts the rest in DX and
// its mask in Y14, and clears AX.
#define SPLIT \
	MOVQ CX, DX; \
	ANDQ $7, DX; \
	SUBQ DX, CX; \
	MASK; \
	XORQ AX, AX

// A kernel defines STEP(move, trim), its work on 8 values, and is given these in the loop and in the
// tail. The first loads or stores, and the second clears the lanes that are past the end.
#define WHOLE(from, to) VMOVUPS from, to
#define MASKED(from, to) VMASKMOVPS from, Y14, to
#define KEEP(register) NOP
#define TRIM(register) VANDPS Y14, register, register

// LOOP does a STEP for each 8 of the CX values, and EACH does the tail too.
#define LOOP \
	XORQ AX, AX; \
	JMP  test; \
loop: \
	STEP(WHOLE, KEEP); \
	ADDQ $8, AX; \
test: \
	CMPQ AX, CX; \
	JLT  loop
#define EACH SPLIT; LOOP; STEP(MASKED, TRIM)

#define DONE VZEROUPPER; RET

// VECTOR defines 8 equal floats, given the bits of two.
#define VECTOR(name, bits) \
	DATA  name+0(SB)/8, bits; \
	DATA  name+8(SB)/8, bits; \
	DATA  name+16(SB)/8, bits; \
	DATA  name+24(SB)/8, bits; \
	GLOBL name(SB), RODATA|NOPTR, $32

VECTOR(one<>, $0x3f8000003f800000)

// TOTAL adds up the lanes of y into the first lane of x, its lower half.
#define TOTAL(y, x) \
	VEXTRACTF128 $1, y, X13; \
	VADDPS       X13, x, x; \
	VHADDPS      x, x, x; \
	VHADDPS      x, x, x
