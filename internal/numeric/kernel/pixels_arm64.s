#include "vector_arm64.h"

// Each takes a length that is a multiple of four floats, or of sixteen bytes, and not 0.

// func combineNEON(dst, src []float32, stride int, weights []float32)
TEXT ·combineNEON(SB), NOSPLIT, $0-80
	MOVD dst_base+0(FP), R0
	MOVD dst_len+8(FP), R1
	MOVD src_base+24(FP), R2
	MOVD stride+48(FP), R3
	LSL  $2, R3

four:
	MOVD weights_base+56(FP), R4
	MOVD weights_len+64(FP), R5
	MOVD R2, R6
	ZERO(V0)

weight:
	VLD1    (R6), [V1.S4]
	VLD1R.P 4(R4), [V2.S4]
	EQUAL(3, 1, 1)
	VAND    V3.B16, V1.B16, V1.B16
	MULADD(0, 1, 2)
	ADD     R3, R6
	SUBS    $1, R5
	BNE     weight
	VST1.P  [V0.S4], 16(R0)
	ADD     $16, R2
	SUBS    $4, R1
	BNE     four
	RET

// func flattenNEON(dst, src, rows []float32, stride int, weights *[4]float32)
TEXT ·flattenNEON(SB), NOSPLIT, $0-88
	MOVD  dst_base+0(FP), R0
	MOVD  dst_len+8(FP), R1
	MOVD  src_base+24(FP), R2
	MOVD  rows_base+48(FP), R3
	MOVD  stride+72(FP), R7
	ADD   R7<<2, R3, R4
	ADD   R7<<2, R4, R5
	ADD   R7<<2, R5, R6
	MOVD  weights+80(FP), R7
	VLD4R (R7), [V16.S4, V17.S4, V18.S4, V19.S4]

four:
	VLD1.P 16(R2), [V0.S4]
	VLD1.P 16(R3), [V1.S4]
	VLD1.P 16(R4), [V2.S4]
	VLD1.P 16(R5), [V3.S4]
	VLD1.P 16(R6), [V4.S4]
	MULS4(1, 1, 16)
	MULADD(1, 2, 17)
	MULADD(1, 3, 18)
	MULADD(1, 4, 19)
	SUBS4(0, 0, 1)
	VST1.P [V0.S4], 16(R0)
	SUBS   $4, R1
	BNE    four
	RET

// func divideNEON(dst, src, noise []float32, sign, limit float32)
TEXT ·divideNEON(SB), NOSPLIT, $0-80
	MOVD dst_base+0(FP), R0
	MOVD dst_len+8(FP), R1
	MOVD src_base+24(FP), R2
	MOVD noise_base+48(FP), R3
	SPREAD(sign+72(FP), V16)
	SPREAD(limit+76(FP), V17)
	ZERO(V19)
	SUBS4(18, 19, 17)

four:
	VLD1   (R0), [V0.S4]
	VLD1.P 16(R2), [V1.S4]
	VLD1.P 16(R3), [V2.S4]
	DIVS4(0, 0, 2)
	MULS4(0, 0, 16)
	MULADD(0, 1, 19)           // which makes an infinite pixel missing
	MINS4(0, 0, 17)
	MAXS4(0, 0, 18)
	VST1.P [V0.S4], 16(R0)
	SUBS   $4, R1
	BNE    four
	RET

// func momentsNEON(pixels []float32, width, rows, stride int, centre, scale float32) (count, sum, squares float32)
TEXT ·momentsNEON(SB), NOSPLIT, $0-68
	MOVD pixels_base+0(FP), R0
	MOVD rows+32(FP), R1
	MOVD stride+40(FP), R2
	SPREAD(centre+48(FP), V16)
	SPREAD(scale+52(FP), V17)
	SPLAT(0x3f800000, V18)
	ZERO(V4)
	ZERO(V5)
	ZERO(V6)

row:
	MOVD R0, R3
	MOVD width+24(FP), R4

four:
	VLD1.P 16(R3), [V0.S4]
	SUBS4(0, 0, 16)
	MULS4(0, 0, 17)
	MULS4(1, 0, 0)
	ATLEAST(2, 18, 1)
	VAND   V2.B16, V0.B16, V0.B16
	VAND   V18.B16, V2.B16, V2.B16
	ADDS4(4, 4, 2)
	ADDS4(5, 5, 0)
	MULADD(6, 0, 0)
	SUBS   $4, R4
	BNE    four
	ADD    R2<<2, R0, R0
	SUBS   $1, R1
	BNE    row
	TOTAL(4)
	TOTAL(5)
	TOTAL(6)
	FMOVS  F4, count+56(FP)
	FMOVS  F5, sum+60(FP)
	FMOVS  F6, squares+64(FP)
	RET

// func withinNEON(pixels []float32, low, high float32) int
TEXT ·withinNEON(SB), NOSPLIT, $0-40
	MOVD pixels_base+0(FP), R0
	MOVD pixels_len+8(FP), R1
	SPREAD(low+24(FP), V16)
	SPREAD(high+28(FP), V17)
	MOVD $0, R2

four:
	VLD1.P 16(R0), [V0.S4]
	GREATER(1, 16, 0)
	GREATER(2, 0, 17)
	VORR   V1.B16, V2.B16, V1.B16
	ANY(1, 1)
	VMOV   V1.S[0], R3
	CBNZ   R3, done
	ADD    $4, R2
	CMP    R1, R2
	BNE    four

done:
	MOVD R2, ret+32(FP)
	RET

// func stackNEON(dst, src []int8, offsets []int)
TEXT ·stackNEON(SB), NOSPLIT, $0-72
	MOVD dst_base+0(FP), R0
	MOVD dst_len+8(FP), R1
	MOVD src_base+24(FP), R2

sixteen:
	MOVD offsets_base+48(FP), R3
	MOVD offsets_len+56(FP), R4
	ZERO(V0)

offset:
	MOVD.P 8(R3), R5
	ADD    R2, R5
	VLD1   (R5), [V1.B16]
	ADDBYTES(0, 0, 1)
	SUBS   $1, R4
	BNE    offset
	VST1.P [V0.B16], 16(R0)
	ADD    $16, R2
	SUBS   $16, R1
	BNE    sixteen
	RET

// func pairNEON(dst, a, b []int8, halve bool) int8
TEXT ·pairNEON(SB), NOSPLIT, $0-81
	MOVD  dst_base+0(FP), R0
	MOVD  dst_len+8(FP), R1
	MOVD  a_base+24(FP), R2
	MOVD  b_base+48(FP), R3
	MOVBU halve+72(FP), R4
	VMOVI $0x80, V3.B16

sixteen:
	VLD1.P 16(R2), [V1.B16]
	VLD1.P 16(R3), [V2.B16]
	ADDBYTES(0, 1, 2)
	CBZ    R4, store
	MEANBYTES(0, 1, 2)

store:
	MAXBYTES(3, 3, 0)
	VST1.P [V0.B16], 16(R0)
	SUBS   $16, R1
	BNE    sixteen
	HIGHESTBYTE(3, 3)
	VMOV   V3.B[0], R0
	MOVB   R0, ret+80(FP)
	RET
