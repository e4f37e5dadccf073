// The AVX2 twins of pixels.go.

#include "vector_amd64.h"

DATA limits<>+0(SB)/4, $0x4e6e6b28 // Limit
DATA limits<>+4(SB)/4, $0xce6e6b28 // -Limit
GLOBL limits<>(SB), RODATA|NOPTR, $8

// FIRST_TAP points R11 at the first row of pixels, and counts taps in BX.
#define FIRST_TAP \
	LEAQ   (SI)(AX*4), R11; \
	XORQ   BX, BX; \
	VXORPS Y0, Y0, Y0

#define NEXT_TAP(loop) \
	LEAQ (R11)(R8*4), R11; \
	INCQ BX; \
	CMPQ BX, R10; \
	JLT  loop

// WEIGHTED_SUM is the body of two kernels, which differ in how TERM adds Y8 times
// 8 pixels to a sum. It takes 32 pixels at a time, which hides the latency of the
// sums, and then what is left under a mask. It prefetches the row after the last,
// which a filter wants next.
#define WEIGHTED_SUM \
	MOVQ         dst_base+0(FP), DI; \
	MOVQ         dst_len+8(FP), CX; \
	MOVQ         src_base+24(FP), SI; \
	MOVQ         stride+48(FP), R8; \
	MOVQ         weights_base+56(FP), R9; \
	MOVQ         weights_len+64(FP), R10; \
	XORQ         AX, AX; \
wide: \
	LEAQ         32(AX), R12; \
	CMPQ         R12, CX; \
	JGT          narrow; \
	FIRST_TAP; \
	VXORPS       Y1, Y1, Y1; \
	VXORPS       Y2, Y2, Y2; \
	VXORPS       Y3, Y3, Y3; \
wideTap: \
	VBROADCASTSS (R9)(BX*4), Y8; \
	TERM((R11), Y0); \
	TERM(32(R11), Y1); \
	TERM(64(R11), Y2); \
	TERM(96(R11), Y3); \
	NEXT_TAP(wideTap); \
	PREFETCHT1   (R11); \
	PREFETCHT1   64(R11); \
	VMOVUPS      Y0, (DI)(AX*4); \
	VMOVUPS      Y1, 32(DI)(AX*4); \
	VMOVUPS      Y2, 64(DI)(AX*4); \
	VMOVUPS      Y3, 96(DI)(AX*4); \
	MOVQ         R12, AX; \
	JMP          wide; \
narrow: \
	MOVQ         CX, DX; \
	SUBQ         AX, DX; \
	JLE          done; \
	MASK; \
	FIRST_TAP; \
narrowTap: \
	VBROADCASTSS (R9)(BX*4), Y8; \
	VMASKMOVPS   (R11), Y14, Y6; \
	TERM(Y6, Y0); \
	NEXT_TAP(narrowTap); \
	VMASKMOVPS   Y0, Y14, (DI)(AX*4); \
	ADDQ         $8, AX; \
	JMP          narrow; \
done: \
	DONE

#define TERM(pixels, sum) \
	VMOVUPS     pixels, Y4; \
	VCMPPS      ORDERED, Y4, Y4, Y5; \
	VANDPS      Y5, Y4, Y4; \
	VFMADD231PS Y8, Y4, sum

// func combineAVX2(dst, src []float32, stride int, weights []float32)
TEXT ·combineAVX2(SB), NOSPLIT, $0-80
	WEIGHTED_SUM

#undef TERM
#define TERM(pixels, sum) VFMADD231PS pixels, Y8, sum

// func blendAVX2(dst, src []float32, stride int, weights []float32)
TEXT ·blendAVX2(SB), NOSPLIT, $0-80
	WEIGHTED_SUM

#define STEP(move, trim) \
	move((SI)(AX*4), Y0); \
	move((R8)(AX*4), Y1); \
	VSUBPS Y1, Y0, Y0; \
	move(Y0, (DI)(AX*4))

// func subtractAVX2(dst, src, level []float32)
TEXT ·subtractAVX2(SB), NOSPLIT, $0-72
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ src_base+24(FP), SI
	MOVQ level_base+48(FP), R8
	EACH
	DONE

#undef STEP
#define STEP(move, trim) \
	move((SI)(AX*4), Y0); \
	move((R8)(AX*4), Y1); \
	move((R9)(AX*4), Y2); \
	VMINPS Y1, Y0, Y3; \
	VMAXPS Y1, Y0, Y0; \
	VMINPS Y2, Y0, Y0; \
	VMAXPS Y3, Y0, Y0; \
	move(Y0, (DI)(AX*4))

// func mediansAVX2(dst, src []float32, stride int)
TEXT ·mediansAVX2(SB), NOSPLIT, $0-56
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ src_base+24(FP), SI
	MOVQ stride+48(FP), R9
	LEAQ (SI)(R9*4), R8
	LEAQ (R8)(R9*4), R9
	EACH
	DONE

VECTOR(quarter<>, $0x3e8000003e800000)

#undef STEP
#define STEP(move, trim) \
	VMOVUPS (SI)(AX*8), Y0; \
	VMOVUPS 32(SI)(AX*8), Y1; \
	VADDPS  (R8)(AX*8), Y0, Y0; \
	VADDPS  32(R8)(AX*8), Y1, Y1; \
	VHADDPS Y1, Y0, Y0; \
	VPERMPD $0xd8, Y0, Y0; \
	VMULPS  quarter<>(SB), Y0, Y0; \
	VMOVUPS Y0, (DI)(AX*4)

// func halveAVX2(dst, upper, lower []float32)
TEXT ·halveAVX2(SB), NOSPLIT, $0-72
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ upper_base+24(FP), SI
	MOVQ lower_base+48(FP), R8
	LOOP
	DONE

// AHEAD is how far before its use a frame's memory is asked for, in bytes. The
// processor's own prefetching stops at the end of each page.
#define AHEAD 2048

// CURVE takes the first row in R8, the stride in R12 and the address of the weights in
// BX to the rows in R8 and R10 to R12, and the weights in Y4 to Y7.
#define CURVE \
	LEAQ         (R8)(R12*4), R10; \
	LEAQ         (R10)(R12*4), R11; \
	LEAQ         (R11)(R12*4), R12; \
	VBROADCASTSS (BX), Y4; \
	VBROADCASTSS 4(BX), Y5; \
	VBROADCASTSS 8(BX), Y6; \
	VBROADCASTSS 12(BX), Y7

// FLATTEN leaves 8 pixels in Y0, and in Y1 the same less the curve.
#define FLATTEN(move) \
	PREFETCHT0  AHEAD(SI)(AX*4); \
	move((R8)(AX*4), Y0); \
	VMULPS      Y0, Y4, Y1; \
	move((R10)(AX*4), Y0); \
	VFMADD231PS Y0, Y5, Y1; \
	move((R11)(AX*4), Y0); \
	VFMADD231PS Y0, Y6, Y1; \
	move((R12)(AX*4), Y0); \
	VFMADD231PS Y0, Y7, Y1; \
	move((SI)(AX*4), Y0); \
	VSUBPS      Y1, Y0, Y1

#undef STEP
#define STEP(move, trim) \
	FLATTEN(move); \
	move(Y1, (DI)(AX*4))

// func flattenAVX2(dst, src, rows []float32, stride int, weights *[4]float32)
TEXT ·flattenAVX2(SB), NOSPLIT, $0-88
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ src_base+24(FP), SI
	MOVQ rows_base+48(FP), R8
	MOVQ stride+72(FP), R12
	MOVQ weights+80(FP), BX
	CURVE
	EACH
	DONE

// In this order of operands VMINPS and VMAXPS pass a NaN on.
#undef STEP
#define STEP(move, trim) \
	PREFETCHT0  AHEAD(DI)(AX*4); \
	FLATTEN(move); \
	move((R9)(AX*4), Y2); \
	VDIVPS      Y2, Y1, Y1; \
	VSUBPS      Y0, Y0, Y0; \
	VFMADD213PS Y0, Y10, Y1; \
	VMINPS      Y1, Y8, Y1; \
	VMAXPS      Y1, Y9, Y1; \
	move(Y1, (DI)(AX*4))

// func standardiseAVX2(dst, src, rows []float32, stride int, weights *[4]float32, noise []float32, sign float32)
TEXT ·standardiseAVX2(SB), NOSPLIT, $0-116
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), CX
	MOVQ         src_base+24(FP), SI
	MOVQ         rows_base+48(FP), R8
	MOVQ         stride+72(FP), R12
	MOVQ         weights+80(FP), BX
	MOVQ         noise_base+88(FP), R9
	VBROADCASTSS sign+112(FP), Y10
	VBROADCASTSS limits<>+0(SB), Y8
	VBROADCASTSS limits<>+4(SB), Y9
	CURVE
	EACH
	DONE

#undef STEP
#define STEP(move, trim) \
	move((DI)(AX*4), Y0); \
	VMULPS Y0, Y8, Y0; \
	move(Y0, (DI)(AX*4))

// func scaleAVX2(pixels []float32, factor float32)
TEXT ·scaleAVX2(SB), NOSPLIT, $0-28
	MOVQ         pixels_base+0(FP), DI
	MOVQ         pixels_len+8(FP), CX
	VBROADCASTSS factor+24(FP), Y8
	EACH
	DONE

// Y3 is d, Y4 is d², and Y5 marks d² ≤ 1. A marked lane is -1 as an integer.
#undef STEP
#define STEP(move, trim) \
	move((SI)(AX*4), Y3); \
	VSUBPS Y8, Y3, Y3; \
	VMULPS Y9, Y3, Y3; \
	VMULPS Y3, Y3, Y4; \
	VCMPPS AT_MOST, Y10, Y4, Y5; \
	trim(Y5); \
	VPSUBD Y5, Y0, Y0; \
	VANDPS Y5, Y3, Y3; \
	VANDPS Y5, Y4, Y4; \
	VADDPS Y3, Y1, Y1; \
	VADDPS Y4, Y2, Y2

// func momentsAVX2(pixels []float32, width, rows, stride int, centre, scale float32) (count, sum, squares float32)
TEXT ·momentsAVX2(SB), NOSPLIT, $0-68
	MOVQ         pixels_base+0(FP), SI
	MOVQ         width+24(FP), CX
	MOVQ         rows+32(FP), R8
	MOVQ         stride+40(FP), R9
	VBROADCASTSS centre+48(FP), Y8
	VBROADCASTSS scale+52(FP), Y9
	VMOVUPS      one<>(SB), Y10
	VXORPS       Y0, Y0, Y0
	VXORPS       Y1, Y1, Y1
	VXORPS       Y2, Y2, Y2
	SPLIT
	LOOP
	TESTQ        DX, DX
	JZ           nextRow
	STEP(MASKED, TRIM)

nextRow:
	LEAQ      (SI)(R9*4), SI
	XORQ      AX, AX
	DECQ      R8
	JGT       test
	VCVTDQ2PS Y0, Y0
	TOTAL(Y0, X0)
	TOTAL(Y1, X1)
	TOTAL(Y2, X2)
	VMOVSS    X0, count+56(FP)
	VMOVSS    X1, sum+60(FP)
	VMOVSS    X2, squares+64(FP)
	DONE

// func prefetch(pixels []float32, width, rows, stride int)
TEXT ·prefetch(SB), NOSPLIT, $0-48
	MOVQ pixels_base+0(FP), SI
	MOVQ rows+32(FP), R8
	MOVQ stride+40(FP), R9

row:
	MOVQ       width+24(FP), AX
	PREFETCHT0 (SI)

line:
	PREFETCHT0 -4(SI)(AX*4)
	SUBQ       $16, AX
	JGT        line
	LEAQ       (SI)(R9*4), SI
	DECQ       R8
	JGT        row
	RET

#undef STEP
#define STEP(move, trim) \
	VADDPS (SI)(AX*4), Y0, Y0

// func sumAVX2(pixels []float32) float32
TEXT ·sumAVX2(SB), NOSPLIT, $0-28
	MOVQ       pixels_base+0(FP), SI
	MOVQ       pixels_len+8(FP), CX
	SPLIT
	VMASKMOVPS (SI)(CX*4), Y14, Y0
	LOOP
	TOTAL(Y0, X0)
	VMOVSS     X0, ret+24(FP)
	DONE

#undef STEP
#define STEP(move, trim) \
	move((SI)(AX*4), Y0); \
	VCMPPS    LESS, Y8, Y0, Y1; \
	VCMPPS    GREATER, Y9, Y0, Y0; \
	VORPS     Y1, Y0, Y0; \
	trim(Y0); \
	VMOVMSKPS Y0, BX; \
	TESTL     BX, BX; \
	JNZ       found

// func outsideAVX2(pixels []float32, low, high float32) int
TEXT ·outsideAVX2(SB), NOSPLIT, $0-40
	MOVQ         pixels_base+0(FP), SI
	MOVQ         pixels_len+8(FP), CX
	VBROADCASTSS low+24(FP), Y8
	VBROADCASTSS high+28(FP), Y9
	EACH
	BTSL         DX, BX // the end of the slice counts as found

found:
	BSFL BX, BX
	ADDQ BX, AX
	MOVQ AX, ret+32(FP)
	DONE

// PEAKS sets a bit of BX for each peak among 8 pixels, which load(address, register) gets.
#define PEAKS(load) \
	load(4(R8)(AX*4), Y0); \
	load((SI)(AX*4), Y1); \
	load(4(SI)(AX*4), Y2); \
	load(8(SI)(AX*4), Y3); \
	load(4(R9)(AX*4), Y4); \
	VMAXPS    Y8, Y0, Y0; \
	VMAXPS    Y1, Y0, Y0; \
	VMAXPS    Y4, Y3, Y3; \
	VCMPPS    LESS, Y2, Y0, Y0; \
	VCMPPS    AT_MOST, Y2, Y3, Y3; \
	VANDPS    Y3, Y0, Y0; \
	VMOVMSKPS Y0, BX

// func peakAVX2(above, here, below []float32, threshold float32) int
TEXT ·peakAVX2(SB), NOSPLIT, $0-88
	MOVQ         above_base+0(FP), R8
	MOVQ         here_base+24(FP), SI
	MOVQ         here_len+32(FP), CX
	MOVQ         below_base+48(FP), R9
	VBROADCASTSS threshold+72(FP), Y8
	SUBQ         $2, CX
	SPLIT

skip: // 32 at a time while all are below the threshold, as most are
	LEAQ      32(AX), R10
	CMPQ      R10, CX
	JGT       test
	VMAXPS    4(SI)(AX*4), Y8, Y0
	VMAXPS    36(SI)(AX*4), Y0, Y0
	VMAXPS    68(SI)(AX*4), Y0, Y0
	VMAXPS    100(SI)(AX*4), Y0, Y0
	VCMPPS    LESS, Y0, Y8, Y0
	VMOVMSKPS Y0, BX
	TESTL     BX, BX
	JNZ       loop
	MOVQ      R10, AX
	JMP       skip

loop:
	PEAKS(WHOLE)
	TESTL BX, BX
	JNZ   found
	ADDQ  $8, AX
	TESTQ $31, AX
	JZ    skip

test:
	CMPQ AX, CX
	JLT  loop
	PEAKS(MASKED)
	BTSL DX, BX // the end of the row counts as found

found:
	BSFL BX, BX
	LEAQ 1(AX)(BX*1), AX
	MOVQ AX, ret+80(FP)
	DONE

VECTOR(signs<>, $0x8000000080000000)

// HIGHER raises a register to 8 neighbours, which are turned by the signs in Y1.
#define HIGHER(load, address, register) \
	load(address, Y4); \
	VXORPS Y1, Y4, Y4; \
	VMAXPS Y4, register, register

// SIZES leaves those of 8 pixels in Y0, and their signs in Y1.
#define SIZES(load) \
	load(4(SI)(AX*4), Y0); \
	VANDPS Y9, Y0, Y1; \
	VXORPS Y1, Y0, Y0

// EXTREMA then sets a bit of BX for each extremum among them.
#define EXTREMA(load) \
	VMOVAPS   Y8, Y2; \
	VMOVAPS   Y8, Y3; \
	HIGHER(load, (R8)(AX*4), Y2); \
	HIGHER(load, 4(R8)(AX*4), Y2); \
	HIGHER(load, 8(R8)(AX*4), Y2); \
	HIGHER(load, (SI)(AX*4), Y2); \
	HIGHER(load, 8(SI)(AX*4), Y3); \
	HIGHER(load, (R9)(AX*4), Y3); \
	HIGHER(load, 4(R9)(AX*4), Y3); \
	HIGHER(load, 8(R9)(AX*4), Y3); \
	VCMPPS    LESS, Y0, Y2, Y2; \
	VCMPPS    AT_MOST, Y0, Y3, Y3; \
	VANDPS    Y3, Y2, Y2; \
	VMOVMSKPS Y2, BX

// func extremumAVX2(above, here, below []float32, threshold float32) int
TEXT ·extremumAVX2(SB), NOSPLIT, $0-88
	MOVQ         above_base+0(FP), R8
	MOVQ         here_base+24(FP), SI
	MOVQ         here_len+32(FP), CX
	MOVQ         below_base+48(FP), R9
	VBROADCASTSS threshold+72(FP), Y8
	VMOVUPS      signs<>(SB), Y9
	SUBQ         $2, CX
	SPLIT
	JMP          test

loop:
	SIZES(WHOLE)
	VCMPPS  LESS, Y0, Y8, Y2
	VTESTPS Y2, Y2
	JZ      next
	EXTREMA(WHOLE)
	TESTL   BX, BX
	JNZ     found

next:
	ADDQ $8, AX

test:
	CMPQ AX, CX
	JLT  loop
	SIZES(MASKED)
	EXTREMA(MASKED)
	BTSL DX, BX // the end of the row counts as found

found:
	BSFL BX, BX
	LEAQ 1(AX)(BX*1), AX
	MOVQ AX, ret+80(FP)
	DONE
