// The AVX2 twins of trials.go.

#include "vector_amd64.h"

VECTOR(half<>, $0x3f0000003f000000) // 1/2
VECTOR(lowest<>, $0xc1f00000c1f00000) // -30
VECTOR(highest<>, $0x4270000042700000) // 60
VECTOR(excluded<>, $0xf149f2caf149f2ca) // Excluded
VECTOR(log2e<>, $0x3fb8aa3b3fb8aa3b) // 1 / ln 2
VECTOR(term1<>, $0x3f3172183f317218) // (ln 2)^1 / 1!
VECTOR(term2<>, $0x3e75fdf03e75fdf0) // (ln 2)^2 / 2!
VECTOR(term3<>, $0x3d6358473d635847) // (ln 2)^3 / 3!
VECTOR(term4<>, $0x3c1d955b3c1d955b) // (ln 2)^4 / 4!
VECTOR(term5<>, $0x3aaec3ff3aaec3ff) // (ln 2)^5 / 5!
VECTOR(term6<>, $0x3921848939218489) // (ln 2)^6 / 6!

// EXP takes Y0 to its exponential, as 2^n times a Taylor series for the rest of
// the power. It overwrites Y1 to Y3.
#define EXP \
	VCMPPS      GREATER, lowest<>(SB), Y0, Y3; \
	VMINPS      highest<>(SB), Y0, Y0; \
	VMULPS      log2e<>(SB), Y0, Y1; \
	VROUNDPS    $0, Y1, Y2; \
	VSUBPS      Y2, Y1, Y1; \
	VMOVUPS     term6<>(SB), Y0; \
	VFMADD213PS term5<>(SB), Y1, Y0; \
	VFMADD213PS term4<>(SB), Y1, Y0; \
	VFMADD213PS term3<>(SB), Y1, Y0; \
	VFMADD213PS term2<>(SB), Y1, Y0; \
	VFMADD213PS term1<>(SB), Y1, Y0; \
	VFMADD213PS one<>(SB), Y1, Y0; \
	VCVTPS2DQ   Y2, Y2; \
	VPSLLD      $23, Y2, Y2; \
	VPADDD      Y2, Y0, Y0; \
	VANDPS      Y3, Y0, Y0

#define STEP(move, trim) \
	move((DI)(AX*4), Y0); \
	move((SI)(AX*4), Y1); \
	VCMPPS ORDERED, Y0, Y0, Y2; \
	VADDPS Y9, Y1, Y1; \
	VDIVPS Y1, Y10, Y1; \
	VSUBPS Y8, Y0, Y0; \
	VMULPS Y1, Y0, Y0; \
	VANDPS Y2, Y0, Y0; \
	VANDPS Y2, Y1, Y1; \
	move(Y0, (DI)(AX*4)); \
	move(Y1, (SI)(AX*4))

// func whitenAVX2(values, variances []float32, level, variance float32)
TEXT ·whitenAVX2(SB), NOSPLIT, $0-56
	MOVQ         values_base+0(FP), DI
	MOVQ         values_len+8(FP), CX
	MOVQ         variances_base+24(FP), SI
	VBROADCASTSS level+48(FP), Y8
	VBROADCASTSS variance+52(FP), Y9
	VMOVUPS      one<>(SB), Y10
	EACH
	DONE

// NEXT_ROW points next at the row after row, unless n is past the last of the R8
// rows that are left. That row is then worked out twice, to no harm.
#define NEXT_ROW(n, row, stride, next) \
	LEAQ    (row)(stride*4), next; \
	CMPQ    R8, n; \
	CMOVQLE row, next

#define BOTH(row, right, left) \
	VBROADCASTSS (row)(BX*4), Y5; \
	VFMADD231PS  Y5, Y4, right; \
	VFMADD231PS  Y5, Y6, left

// STORE writes 8 columns of four rows, and steps to the left.
#define STORE(first, second, third, fourth) \
	LEAQ    (DI)(AX*4), CX; \
	VMOVUPS first, (CX); \
	NEXT_ROW($1, CX, R10, DX); \
	VMOVUPS second, (DX); \
	NEXT_ROW($2, DX, R10, CX); \
	VMOVUPS third, (CX); \
	NEXT_ROW($3, CX, R10, DX); \
	VMOVUPS fourth, (DX); \
	SUBQ    $8, AX

// func multiplyAVX2(dst, a, b []float32, rows, inner, columns int)
TEXT ·multiplyAVX2(SB), NOSPLIT, $0-96
	MOVQ dst_base+0(FP), DI
	MOVQ a_base+24(FP), SI
	MOVQ rows+72(FP), R8
	MOVQ inner+80(FP), R9
	MOVQ columns+88(FP), R10

rows: // four at a time
	NEXT_ROW($1, SI, R9, R11)
	NEXT_ROW($2, R11, R9, R12)
	NEXT_ROW($3, R12, R9, R13)
	LEAQ -1(R10), AX
	ANDQ $-8, AX

columns: // from the right, so that what spills into the next row is overwritten
	MOVQ         b_base+48(FP), CX
	LEAQ         (CX)(AX*4), CX
	VXORPS       Y0, Y0, Y0
	VXORPS       Y1, Y1, Y1
	VXORPS       Y2, Y2, Y2
	VXORPS       Y3, Y3, Y3
	XORQ         BX, BX
	TESTQ        AX, AX
	JZ           inner
	VXORPS       Y8, Y8, Y8
	VXORPS       Y9, Y9, Y9
	VXORPS       Y10, Y10, Y10
	VXORPS       Y11, Y11, Y11

pair: // with the 8 columns to the left as well, which hides the latency of the sums
	VMOVUPS (CX), Y4
	VMOVUPS -32(CX), Y6
	BOTH(SI, Y0, Y8)
	BOTH(R11, Y1, Y9)
	BOTH(R12, Y2, Y10)
	BOTH(R13, Y3, Y11)
	LEAQ    (CX)(R10*4), CX
	INCQ    BX
	CMPQ    BX, R9
	JLT     pair
	STORE(Y0, Y1, Y2, Y3)
	STORE(Y8, Y9, Y10, Y11)
	JGE     columns
	JMP     next

inner:
	VMOVUPS      (CX), Y4
	VBROADCASTSS (SI)(BX*4), Y5
	VFMADD231PS  Y5, Y4, Y0
	VBROADCASTSS (R11)(BX*4), Y5
	VFMADD231PS  Y5, Y4, Y1
	VBROADCASTSS (R12)(BX*4), Y5
	VFMADD231PS  Y5, Y4, Y2
	VBROADCASTSS (R13)(BX*4), Y5
	VFMADD231PS  Y5, Y4, Y3
	LEAQ         (CX)(R10*4), CX
	INCQ         BX
	CMPQ         BX, R9
	JLT          inner

	STORE(Y0, Y1, Y2, Y3)

next:
	LEAQ (R13)(R9*4), SI
	MOVQ R10, DX
	SHLQ $4, DX
	ADDQ DX, DI
	SUBQ $4, R8
	JGT  rows
	DONE

// func bellsAVX2(dst []float32, columns int, origin, across, down float32)
TEXT ·bellsAVX2(SB), NOSPLIT, $0-44
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), R8
	MOVQ         columns+24(FP), R9
	VBROADCASTSS origin+32(FP), Y8
	VBROADCASTSS across+36(FP), Y9
	VBROADCASTSS down+40(FP), Y10
	VXORPS       Y6, Y6, Y6         // the row
	VCVTDQ2PS    lanes<>(SB), Y7
	MOVL         $0x41000000, BX    // 8
	VMOVD        BX, X11
	VBROADCASTSS X11, Y11

row:
	SUBQ         R9, R8
	JLT          done
	VMOVAPS      Y7, Y4
	VMOVAPS      Y8, Y5
	VFNMADD231PS Y10, Y6, Y5
	XORQ         AX, AX

loop:
	VMOVAPS      Y5, Y1
	VFMADD231PS  Y9, Y4, Y1
	VXORPS       Y0, Y0, Y0
	VFNMADD231PS Y1, Y1, Y0
	EXP
	VMOVUPS Y0, (DI)(AX*4)
	VADDPS  Y11, Y4, Y4
	ADDQ    $8, AX
	CMPQ    AX, R9
	JLT     loop
	LEAQ    (DI)(R9*4), DI
	VADDPS  one<>(SB), Y6, Y6
	JMP     row

done:
	DONE

#undef STEP
#define STEP(move, trim) \
	move((DI)(AX*4), Y0); \
	VMULPS Y0, Y0, Y0; \
	move(Y0, (DI)(AX*4))

// func squareAVX2(values []float32)
TEXT ·squareAVX2(SB), NOSPLIT, $0-24
	MOVQ values_base+0(FP), DI
	MOVQ values_len+8(FP), CX
	LOOP
	DONE

// HIGHEST leaves the highest lane of Y7 in its first.
#define HIGHEST \
	VEXTRACTF128 $1, Y7, X0; \
	VMAXPS       X0, X7, X7; \
	VPERMILPS    $0x4e, X7, X0; \
	VMAXPS       X0, X7, X7; \
	VPERMILPS    $0xb1, X7, X0; \
	VMAXPS       X0, X7, X7

#undef STEP
#define STEP(move, trim) \
	move((SI)(AX*4), Y4); \
	move((R8)(AX*4), Y5); \
	VMAXPS Y9, Y4, Y4; \
	VMULPS Y4, Y4, Y4; \
	VADDPS Y8, Y5, Y5; \
	VDIVPS Y5, Y4, Y4; \
	VMAXPS Y4, Y7, Y7

// func brightestAVX2(s, e []float32, floor float32) float32
TEXT ·brightestAVX2(SB), NOSPLIT, $0-60
	MOVQ         s_base+0(FP), SI
	MOVQ         s_len+8(FP), CX
	MOVQ         e_base+24(FP), R8
	VBROADCASTSS floor+48(FP), Y8
	VXORPS       Y9, Y9, Y9
	VXORPS       Y7, Y7, Y7
	EACH
	HIGHEST
	VMOVSS       X7, ret+56(FP)
	DONE

// With the mean in Y8 and the variance in Y9, POSTERIOR puts max(mean + S·variance, 0)
// in Y4, 1 + variance·E in Y5, and the prior or the exponent in Y6.
#define POSTERIOR(move) \
	move((SI)(AX*4), Y4); \
	move((R8)(AX*4), Y5); \
	move((R9)(AX*4), Y6); \
	VFMADD213PS Y8, Y9, Y4; \
	VXORPS      Y0, Y0, Y0; \
	VMAXPS      Y0, Y4, Y4; \
	VFMADD213PS one<>(SB), Y9, Y5

#undef STEP
#define STEP(move, trim) \
	POSTERIOR(move); \
	VMULPS       Y4, Y4, Y4; \
	VDIVPS       Y5, Y4, Y4; \
	VFNMADD231PS Y8, Y8, Y4; \
	VFMADD231PS  Y10, Y4, Y6; \
	move(Y6, (DI)(AX*4)); \
	VMOVAPS      Y7, Y5; \
	VMAXPS       Y6, Y7, Y7

// func exponentsAVX2(dst []float32, s, e, prior *float32, mean, variance float32) float32
TEXT ·exponentsAVX2(SB), NOSPLIT, $0-60
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), CX
	MOVQ         s+24(FP), SI
	MOVQ         e+32(FP), R8
	MOVQ         prior+40(FP), R9
	VBROADCASTSS mean+48(FP), Y8
	VBROADCASTSS variance+52(FP), Y9
	VMOVUPS      half<>(SB), Y10
	VDIVPS       Y9, Y10, Y10
	VMOVUPS      excluded<>(SB), Y7  // the highest so far
	EACH
	VBLENDVPS    Y14, Y7, Y5, Y7     // the lanes past the end keep what they had
	HIGHEST
	VMOVSS       X7, ret+56(FP)
	DONE

// TOTALS adds up the lanes of a to d into the four of x, the lower half of a. It overwrites c.
#define TOTALS(a, b, c, d, x) \
	VHADDPS      b, a, a; \
	VHADDPS      d, c, c; \
	VHADDPS      c, a, a; \
	VEXTRACTF128 $1, a, X13; \
	VADDPS       X13, x, x

// The weight is in Y0, the gap in Y4 and the narrowing in Y5. The sums are in Y7, Y11, Y12 and Y15.
#undef STEP
#define STEP(move, trim) \
	POSTERIOR(move); \
	VMOVUPS     one<>(SB), Y0; \
	VDIVPS      Y5, Y0, Y5; \
	VFMSUB213PS Y8, Y5, Y4; \
	VADDPS      Y10, Y6, Y0; \
	EXP; \
	VSQRTPS     Y5, Y1; \
	VMULPS      Y1, Y0, Y0; \
	trim(Y0); \
	VADDPS      Y0, Y7, Y7; \
	VMULPS      Y0, Y4, Y1; \
	VADDPS      Y1, Y11, Y11; \
	VFMADD231PS Y1, Y4, Y12; \
	VFMADD231PS Y0, Y5, Y15; \
	move((DI)(AX*4), Y1); \
	VADDPS      Y1, Y0, Y0; \
	move(Y0, (DI)(AX*4))

// func weighAVX2(weights []float32, exponents, s, e *float32, mean, variance, shift float32, sums *Sums)
TEXT ·weighAVX2(SB), NOSPLIT, $0-72
	MOVQ         weights_base+0(FP), DI
	MOVQ         weights_len+8(FP), CX
	MOVQ         exponents+24(FP), R9
	MOVQ         s+32(FP), SI
	MOVQ         e+40(FP), R8
	VBROADCASTSS mean+48(FP), Y8
	VBROADCASTSS variance+52(FP), Y9
	VBROADCASTSS shift+56(FP), Y10
	VXORPS       Y7, Y7, Y7
	VXORPS       Y11, Y11, Y11
	VXORPS       Y12, Y12, Y12
	VXORPS       Y15, Y15, Y15
	EACH
	TOTALS(Y7, Y11, Y12, Y15, X7)
	MOVQ         sums+64(FP), AX
	VMOVUPS      X7, (AX)
	DONE

// The sums are in Y0 to Y6, in the order of Scatter.
#undef STEP
#define STEP(move, trim) \
	move((SI)(AX*4), Y7); \
	move((R10)(AX*4), Y10); \
	VADDPS      Y7, Y0, Y0; \
	VFMADD231PS Y7, Y10, Y1; \
	move((R8)(AX*4), Y10); \
	move((R9)(AX*4), Y11); \
	VSUBPS      Y8, Y10, Y10; \
	VSUBPS      Y9, Y11, Y11; \
	VMULPS      Y7, Y10, Y12; \
	VMULPS      Y7, Y11, Y13; \
	VADDPS      Y12, Y2, Y2; \
	VADDPS      Y13, Y3, Y3; \
	VFMADD231PS Y12, Y10, Y4; \
	VFMADD231PS Y12, Y11, Y5; \
	VFMADD231PS Y13, Y11, Y6

// func spreadAVX2(weights, x, y, area []float32, centreX, centreY float32, sums *[8]float32)
TEXT ·spreadAVX2(SB), NOSPLIT, $0-112
	MOVQ         weights_base+0(FP), SI
	MOVQ         weights_len+8(FP), CX
	MOVQ         x_base+24(FP), R8
	MOVQ         y_base+48(FP), R9
	MOVQ         area_base+72(FP), R10
	VBROADCASTSS centreX+96(FP), Y8
	VBROADCASTSS centreY+100(FP), Y9
	VXORPS       Y0, Y0, Y0
	VXORPS       Y1, Y1, Y1
	VXORPS       Y2, Y2, Y2
	VXORPS       Y3, Y3, Y3
	VXORPS       Y4, Y4, Y4
	VXORPS       Y5, Y5, Y5
	VXORPS       Y6, Y6, Y6
	EACH
	MOVQ    sums+104(FP), AX
	TOTALS(Y0, Y1, Y2, Y3, X0)
	TOTALS(Y4, Y5, Y6, Y6, X4)
	VMOVUPS X0, (AX)
	VMOVUPS X4, 16(AX)
	DONE
