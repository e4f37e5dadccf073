#include "vector_arm64.h"

// Each takes a length that is a multiple of four, and not 0.

#define EXPCONSTANTS \
	SPLAT(0xc1f00000, V22); /* -30 */ \
	SPLAT(0x42700000, V23); /* 60 */ \
	SPLAT(0x3fb8aa3b, V24); /* 1/ln 2 */ \
	SPLAT(0xbf317218, V25); /* -ln 2 */ \
	SPLAT(0x3f800000, V26); /* 1 */ \
	SPLAT(0x3f000000, V27); /* 1/2! */ \
	SPLAT(0x3e2aaaab, V28); /* 1/3! */ \
	SPLAT(0x3d2aaaab, V29); /* 1/4! */ \
	SPLAT(0x3c088889, V30); /* 1/5! */ \
	SPLAT(0x3ab60b61, V31) /* 1/6! */

// EXP is exp of V10, into V12: a power of two, times a series in what is left. It uses V11 and V13.
#define EXP \
	ATLEAST(13, 10, 22); \
	MAXS4(10, 10, 22); MINS4(10, 10, 23); \
	MULS4(11, 10, 24); ROUND(11, 11); MULADD(10, 11, 25); \
	MULS4(12, 31, 10); ADDS4(12, 12, 30); \
	MULS4(12, 12, 10); ADDS4(12, 12, 29); \
	MULS4(12, 12, 10); ADDS4(12, 12, 28); \
	MULS4(12, 12, 10); ADDS4(12, 12, 27); \
	MULS4(12, 12, 10); ADDS4(12, 12, 26); \
	MULS4(12, 12, 10); ADDS4(12, 12, 26); \
	WHOLE(11, 11); \
	VSHL $23, V11.S4, V11.S4; \
	VADD V11.S4, V12.S4, V12.S4; \
	VAND V13.B16, V12.B16, V12.B16

// func bellNEON(distances []float32)
TEXT ·bellNEON(SB), NOSPLIT, $0-24
	MOVD distances_base+0(FP), R0
	MOVD distances_len+8(FP), R1
	EXPCONSTANTS
	ZERO(V16)

four:
	VLD1   (R0), [V0.S4]
	MULS4(0, 0, 0)
	SUBS4(10, 16, 0)
	EXP
	VST1.P [V12.S4], 16(R0)
	SUBS   $4, R1
	BNE    four
	RET

// func exponentsNEON(dst []float32, s, e, prior *float32, mean, variance, half float32) float32
TEXT ·exponentsNEON(SB), NOSPLIT, $0-68
	MOVD dst_base+0(FP), R0
	MOVD dst_len+8(FP), R1
	MOVD s+24(FP), R2
	MOVD e+32(FP), R3
	MOVD prior+40(FP), R4
	SPREAD(mean+48(FP), V16)
	SPREAD(variance+52(FP), V17)
	SPREAD(half+56(FP), V18)
	MULS4(19, 16, 16)
	ZERO(V20)
	SPLAT(0x3f800000, V21)
	SPLAT(0xf149f2ca, V4) // Excluded

four:
	VLD1.P 16(R2), [V0.S4]
	VLD1.P 16(R3), [V1.S4]
	VLD1.P 16(R4), [V2.S4]
	MULS4(0, 0, 17)
	ADDS4(0, 0, 16)
	MAXS4(0, 0, 20)            // the peak
	MULS4(0, 0, 0)
	MULS4(1, 1, 17)
	ADDS4(1, 1, 21)
	DIVS4(0, 0, 1)
	SUBS4(0, 0, 19)
	MULADD(2, 0, 18)
	MAXS4(4, 4, 2)
	VST1.P [V2.S4], 16(R0)
	SUBS   $4, R1
	BNE    four
	HIGHEST(4, 4)
	FMOVS  F4, ret+64(FP)
	RET

// func weighNEON(weights []float32, exponents, s, e *float32, mean, variance, shift float32, sums *Sums)
TEXT ·weighNEON(SB), NOSPLIT, $0-72
	MOVD weights_base+0(FP), R0
	MOVD weights_len+8(FP), R1
	MOVD exponents+24(FP), R2
	MOVD s+32(FP), R3
	MOVD e+40(FP), R4
	SPREAD(mean+48(FP), V16)
	SPREAD(variance+52(FP), V17)
	SPREAD(shift+56(FP), V18)
	EXPCONSTANTS
	ZERO(V20)
	ZERO(V4)
	ZERO(V5)
	ZERO(V6)
	ZERO(V7)

four:
	VLD1.P 16(R2), [V10.S4]
	VLD1.P 16(R3), [V0.S4]
	VLD1.P 16(R4), [V1.S4]
	VLD1   (R0), [V3.S4]
	ADDS4(10, 10, 18)
	EXP
	MULS4(1, 1, 17)
	ADDS4(1, 1, 26)
	DIVS4(1, 26, 1)            // the narrowing
	ROOT(2, 1)
	MULS4(2, 2, 12)            // the weight
	MULS4(0, 0, 17)
	ADDS4(0, 0, 16)
	MAXS4(0, 0, 20)
	MULS4(0, 0, 1)
	SUBS4(0, 0, 16)            // the gap
	ADDS4(3, 3, 2)
	VST1.P [V3.S4], 16(R0)
	ADDS4(4, 4, 2)
	MULADD(7, 2, 1)
	MULS4(2, 2, 0)
	ADDS4(5, 5, 2)
	MULADD(6, 2, 0)
	SUBS   $4, R1
	BNE    four
	TOTAL(4)
	TOTAL(5)
	TOTAL(6)
	TOTAL(7)
	MOVD   sums+64(FP), R0
	FMOVS  F4, (R0)
	FMOVS  F5, 4(R0)
	FMOVS  F6, 8(R0)
	FMOVS  F7, 12(R0)
	RET
