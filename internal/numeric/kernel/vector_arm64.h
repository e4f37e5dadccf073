#include "textflag.h"

// Go's assembler lacks most of NEON's arithmetic, so it is encoded here. The operands are the numbers of registers
// of four floats, or of sixteen bytes, in Arm's order: the result first.
#define OP(code, d, n, m) WORD $((code) | (m)<<16 | (n)<<5 | (d))

#define ADDS4(d, n, m)    OP(0x4e20d400, d, n, m)
#define SUBS4(d, n, m)    OP(0x4ea0d400, d, n, m)
#define MULS4(d, n, m)    OP(0x6e20dc00, d, n, m)
#define DIVS4(d, n, m)    OP(0x6e20fc00, d, n, m)
#define MAXS4(d, n, m)    OP(0x4e20f400, d, n, m)
#define MINS4(d, n, m)    OP(0x4ea0f400, d, n, m)
#define MULADD(d, n, m)   OP(0x4e20cc00, d, n, m)
#define EQUAL(d, n, m)    OP(0x4e20e400, d, n, m)
#define ATLEAST(d, n, m)  OP(0x6e20e400, d, n, m)
#define GREATER(d, n, m)  OP(0x6ea0e400, d, n, m)
#define ROOT(d, n)        OP(0x6ea1f800, d, n, 0)
#define ROUND(d, n)       OP(0x4e218800, d, n, 0)
#define WHOLE(d, n)       OP(0x4ea1b800, d, n, 0)
#define HIGHEST(d, n)     OP(0x6e30f800, d, n, 0)
#define ANY(d, n)         OP(0x6eb0a800, d, n, 0)
#define TOTAL(d)          OP(0x6e20d400, d, d, d); OP(0x6e20d400, d, d, d)

#define ADDBYTES(d, n, m)  OP(0x4e200c00, d, n, m)
#define MEANBYTES(d, n, m) OP(0x4e201400, d, n, m)
#define MAXBYTES(d, n, m)  OP(0x4e206400, d, n, m)
#define HIGHESTBYTE(d, n)  OP(0x4e30a800, d, n, 0)

#define ZERO(v) VEOR v.B16, v.B16, v.B16

// SPLAT fills a register with the float of some bits, and SPREAD with an argument. Both use R15.
#define SPLAT(bits, v) MOVW $(bits), R15; VDUP R15, v.S4
#define SPREAD(argument, v) MOVWU argument, R15; VDUP R15, v.S4
