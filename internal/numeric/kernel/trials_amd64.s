// The AVX2 twins of trials.go.

#include "textflag.h"
#include "vector_amd64.h"

// WIDE defines 8 equal floats, given the bits of two.
#define WIDE(name, bits) \
	DATA  name+0(SB)/8, bits; \
	DATA  name+8(SB)/8, bits; \
	DATA  name+16(SB)/8, bits; \
	DATA  name+24(SB)/8, bits; \
	GLOBL name(SB), RODATA|NOPTR, $32

WIDE(one<>, $0x3f8000003f800000) // 1
WIDE(half<>, $0x3f0000003f000000) // 1/2
WIDE(lowest<>, $0xc1f00000c1f00000) // -30
WIDE(highest<>, $0x4270000042700000) // 60
WIDE(excluded<>, $0xf149f2caf149f2ca) // Excluded
WIDE(log2e<>, $0x3fb8aa3b3fb8aa3b) // 1 / ln 2
WIDE(term1<>, $0x3f3172183f317218) // (ln 2)^1 / 1!
WIDE(term2<>, $0x3e75fdf03e75fdf0) // (ln 2)^2 / 2!
WIDE(term3<>, $0x3d6358473d635847) // (ln 2)^3 / 3!
WIDE(term4<>, $0x3c1d955b3c1d955b) // (ln 2)^4 / 4!
WIDE(term5<>, $0x3aaec3ff3aaec3ff) // (ln 2)^5 / 5!
WIDE(term6<>, $0x3921848939218489) // (ln 2)^6 / 6!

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

// WHITEN works on the values in Y0 and the variances in Y1.
#define WHITEN \
	VCMPPS ORDERED, Y0, Y0, Y2; \
	VADDPS Y9, Y1, Y1; \
	VDIVPS Y1, Y10, Y1; \
	VSUBPS Y8, Y0, Y0; \
	VMULPS Y1, Y0, Y0; \
	VANDPS Y2, Y0, Y0; \
	VANDPS Y2, Y1, Y1

// func whitenAVX2(values, variances []float32, level, variance float32)
TEXT ·whitenAVX2(SB), NOSPLIT, $0-56
	MOVQ         values_base+0(FP), DI
	MOVQ         values_len+8(FP), CX
	MOVQ         variances_base+24(FP), SI
	VBROADCASTSS level+48(FP), Y8
	VBROADCASTSS variance+52(FP), Y9
	VMOVUPS      one<>(SB), Y10
	SPLIT
	JMP          test

loop:
	VMOVUPS (DI)(AX*4), Y0
	VMOVUPS (SI)(AX*4), Y1
	WHITEN
	VMOVUPS Y0, (DI)(AX*4)
	VMOVUPS Y1, (SI)(AX*4)
	ADDQ    $8, AX

test:
	CMPQ       AX, CX
	JLT        loop
	VMASKMOVPS (DI)(AX*4), Y14, Y0
	VMASKMOVPS (SI)(AX*4), Y14, Y1
	WHITEN
	VMASKMOVPS Y0, Y14, (DI)(AX*4)
	VMASKMOVPS Y1, Y14, (SI)(AX*4)
	VZEROUPPER
	RET

// NEXT_ROW points next at the row after row, unless n is past the last of the R8
// rows that are left. That row is then worked out twice, to no harm.
#define NEXT_ROW(n, row, stride, next) \
	LEAQ    (row)(stride*4), next; \
	CMPQ    R8, n; \
	CMOVQLE row, next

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

	LEAQ    (DI)(AX*4), CX
	VMOVUPS Y0, (CX)
	NEXT_ROW($1, CX, R10, DX)
	VMOVUPS Y1, (DX)
	NEXT_ROW($2, DX, R10, CX)
	VMOVUPS Y2, (CX)
	NEXT_ROW($3, CX, R10, DX)
	VMOVUPS Y3, (DX)
	SUBQ    $8, AX
	JGE     columns

	LEAQ (R13)(R9*4), SI
	MOVQ R10, DX
	SHLQ $4, DX
	ADDQ DX, DI
	SUBQ $4, R8
	JGT  rows
	VZEROUPPER
	RET

// BELL puts in Y0 the values at the columns in Y4 of the row that starts at Y5.
#define BELL \
	VMOVAPS      Y5, Y1; \
	VFMADD231PS  Y9, Y4, Y1; \
	VXORPS       Y0, Y0, Y0; \
	VFNMADD231PS Y1, Y1, Y0; \
	EXP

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
	BELL
	VMOVUPS Y0, (DI)(AX*4)
	VADDPS  Y11, Y4, Y4
	ADDQ    $8, AX
	CMPQ    AX, R9
	JLT     loop
	LEAQ    (DI)(R9*4), DI
	VADDPS  one<>(SB), Y6, Y6
	JMP     row

done:
	VZEROUPPER
	RET

// func squareAVX2(values []float32)
TEXT ·squareAVX2(SB), NOSPLIT, $0-24
	MOVQ values_base+0(FP), DI
	MOVQ values_len+8(FP), CX
	XORQ AX, AX
	JMP  test

loop:
	VMOVUPS (DI)(AX*4), Y0
	VMULPS  Y0, Y0, Y0
	VMOVUPS Y0, (DI)(AX*4)
	ADDQ    $8, AX

test:
	CMPQ AX, CX
	JLT  loop
	VZEROUPPER
	RET

// RATIO takes S and E in Y4 and Y5 to max(S, 0)² / (E + the floor in Y8), in Y4.
#define RATIO \
	VMAXPS Y9, Y4, Y4; \
	VMULPS Y4, Y4, Y4; \
	VADDPS Y8, Y5, Y5; \
	VDIVPS Y5, Y4, Y4

// HIGHEST leaves the highest lane of Y7 in its first.
#define HIGHEST \
	VEXTRACTF128 $1, Y7, X0; \
	VMAXPS       X0, X7, X7; \
	VPERMILPS    $0x4e, X7, X0; \
	VMAXPS       X0, X7, X7; \
	VPERMILPS    $0xb1, X7, X0; \
	VMAXPS       X0, X7, X7

// func brightestAVX2(s, e []float32, floor float32) float32
TEXT ·brightestAVX2(SB), NOSPLIT, $0-60
	MOVQ         s_base+0(FP), SI
	MOVQ         s_len+8(FP), CX
	MOVQ         e_base+24(FP), R8
	VBROADCASTSS floor+48(FP), Y8
	VXORPS       Y9, Y9, Y9
	VXORPS       Y7, Y7, Y7
	SPLIT
	JMP          test

loop:
	VMOVUPS (SI)(AX*4), Y4
	VMOVUPS (R8)(AX*4), Y5
	RATIO
	VMAXPS  Y4, Y7, Y7
	ADDQ    $8, AX

test:
	CMPQ       AX, CX
	JLT        loop
	VMASKMOVPS (SI)(AX*4), Y14, Y4
	VMASKMOVPS (R8)(AX*4), Y14, Y5
	RATIO
	VMAXPS     Y4, Y7, Y7
	HIGHEST
	VMOVSS     X7, ret+56(FP)
	VZEROUPPER
	RET

// With the mean in Y8 and the variance in Y9, POSTERIOR takes S in Y4 to
// max(mean + S·variance, 0), and E in Y5 to 1 + variance·E.
#define POSTERIOR \
	VFMADD213PS Y8, Y9, Y4; \
	VXORPS      Y0, Y0, Y0; \
	VMAXPS      Y0, Y4, Y4; \
	VFMADD213PS one<>(SB), Y9, Y5

// EXPONENT takes S, E and the prior in Y4 to Y6 to the result in Y6.
#define EXPONENT \
	POSTERIOR; \
	VMULPS       Y4, Y4, Y4; \
	VDIVPS       Y5, Y4, Y4; \
	VFNMADD231PS Y8, Y8, Y4; \
	VFMADD231PS  Y10, Y4, Y6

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
	SPLIT
	JMP          test

loop:
	VMOVUPS (SI)(AX*4), Y4
	VMOVUPS (R8)(AX*4), Y5
	VMOVUPS (R9)(AX*4), Y6
	EXPONENT
	VMOVUPS Y6, (DI)(AX*4)
	VMAXPS  Y6, Y7, Y7
	ADDQ    $8, AX

test:
	CMPQ         AX, CX
	JLT          loop
	VMASKMOVPS   (SI)(AX*4), Y14, Y4
	VMASKMOVPS   (R8)(AX*4), Y14, Y5
	VMASKMOVPS   (R9)(AX*4), Y14, Y6
	EXPONENT
	VMASKMOVPS   Y6, Y14, (DI)(AX*4)
	VBLENDVPS    Y14, Y6, Y7, Y6
	VMAXPS       Y6, Y7, Y7
	HIGHEST
	VMOVSS       X7, ret+56(FP)
	VZEROUPPER
	RET

// WEIGHT takes S, E and the exponent in Y4 to Y6 to the weight in Y0, the gap in
// Y4 and the narrowing in Y5.
#define WEIGHT \
	POSTERIOR; \
	VMOVUPS     one<>(SB), Y0; \
	VDIVPS      Y5, Y0, Y5; \
	VFMSUB213PS Y8, Y5, Y4; \
	VADDPS      Y10, Y6, Y0; \
	EXP; \
	VSQRTPS     Y5, Y1; \
	VMULPS      Y1, Y0, Y0

// TOTALS adds up the lanes of a to d into the four of x, the lower half of a. It overwrites c.
#define TOTALS(a, b, c, d, x) \
	VHADDPS      b, a, a; \
	VHADDPS      d, c, c; \
	VHADDPS      c, a, a; \
	VEXTRACTF128 $1, a, X13; \
	VADDPS       X13, x, x

// ADD_UP adds to the four sums, in Y7, Y11, Y12 and Y15.
#define ADD_UP \
	VADDPS      Y0, Y7, Y7; \
	VMULPS      Y0, Y4, Y1; \
	VADDPS      Y1, Y11, Y11; \
	VFMADD231PS Y1, Y4, Y12; \
	VFMADD231PS Y0, Y5, Y15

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
	SPLIT
	JMP          test

loop:
	VMOVUPS (SI)(AX*4), Y4
	VMOVUPS (R8)(AX*4), Y5
	VMOVUPS (R9)(AX*4), Y6
	WEIGHT
	ADD_UP
	VADDPS  (DI)(AX*4), Y0, Y0
	VMOVUPS Y0, (DI)(AX*4)
	ADDQ    $8, AX

test:
	CMPQ       AX, CX
	JLT        loop
	VMASKMOVPS (SI)(AX*4), Y14, Y4
	VMASKMOVPS (R8)(AX*4), Y14, Y5
	VMASKMOVPS (R9)(AX*4), Y14, Y6
	WEIGHT
	VANDPS     Y14, Y0, Y0
	ADD_UP
	VMASKMOVPS (DI)(AX*4), Y14, Y1
	VADDPS     Y1, Y0, Y0
	VMASKMOVPS Y0, Y14, (DI)(AX*4)
	TOTALS(Y7, Y11, Y12, Y15, X7)
	MOVQ       sums+64(FP), AX
	VMOVUPS    X7, (AX)
	VZEROUPPER
	RET

// SPREAD adds 8 places to the sums in Y0 to Y6, in the order of Scatter.
#define SPREAD(load) \
	load((SI)(AX*4), Y7); \
	load((R10)(AX*4), Y10); \
	VADDPS      Y7, Y0, Y0; \
	VFMADD231PS Y7, Y10, Y1; \
	load((R8)(AX*4), Y10); \
	load((R9)(AX*4), Y11); \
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
	SPLIT
	JMP          test

loop:
	SPREAD(WHOLE)
	ADDQ $8, AX

test:
	CMPQ    AX, CX
	JLT     loop
	SPREAD(MASKED)
	MOVQ    sums+104(FP), AX
	TOTALS(Y0, Y1, Y2, Y3, X0)
	TOTALS(Y4, Y5, Y6, Y6, X4)
	VMOVUPS X0, (AX)
	VMOVUPS X4, 16(AX)
	VZEROUPPER
	RET
