// Macros for the AVX2 kernels. Each kernel works on 8 values at a time, with AX the
// index of the first. The last 0 to 7 go through a mask, so nothing outside a
// slice is read or written, unless the kernel has asked for Slack.

DATA lanes<>+0(SB)/8, $0x0000000100000000
DATA lanes<>+8(SB)/8, $0x0000000300000002
DATA lanes<>+16(SB)/8, $0x0000000500000004
DATA lanes<>+24(SB)/8, $0x0000000700000006
GLOBL lanes<>(SB), RODATA|NOPTR, $32

// The predicates of VCMPPS.
#define UNORDERED $0x03
#define ORDERED $0x07
#define LESS $0x11
#define AT_MOST $0x12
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

// These are the two ways to load, for a macro that serves a loop and its tail.
#define WHOLE(address, register) VMOVUPS address, register
#define MASKED(address, register) VMASKMOVPS address, Y14, register

// TOTAL adds up the lanes of y into the first lane of x, its lower half.
#define TOTAL(y, x) \
	VEXTRACTF128 $1, y, X13; \
	VADDPS       X13, x, x; \
	VHADDPS      x, x, x; \
	VHADDPS      x, x, x
