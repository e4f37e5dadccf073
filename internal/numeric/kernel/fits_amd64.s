// The AVX2 twins of fits.go.

#include "vector_amd64.h"

VECTOR(eight<>, $0x4100000041000000)

// PAIRS gets four knots of the table, each with the one after it.
#define PAIRS(indices, to) \
	VPCMPEQD   Y7, Y7, Y7; \
	VXORPS     to, to, to; \
	VGATHERDPD Y7, (SI)(indices*4), to

// func profileAVX2(dst []float32, columns, rows int, e *Ellipse, table []float32)
TEXT ·profileAVX2(SB), NOSPLIT, $0-72
	MOVQ         dst_base+0(FP), DI
	MOVQ         columns+24(FP), CX
	MOVQ         rows+32(FP), R8
	MOVQ         e+40(FP), BX
	MOVQ         table_base+48(FP), SI
	MOVQ         CX, R9
	IMULQ        R8, R9
	SHLQ         $2, R9            // the bytes of a plane
	LEAQ         (R9)(R9*2), R10
	VBROADCASTSS (BX), Y8          // u and v at the start of the row
	VBROADCASTSS 12(BX), Y9
	VBROADCASTSS 4(BX), Y10
	VBROADCASTSS 16(BX), Y11
	VBROADCASTSS 24(BX), Y12       // the reach
	VBROADCASTSS 28(BX), Y13       // the knots

row:
	VCVTDQ2PS lanes<>(SB), Y14
	MOVQ      CX, AX

loop:
	VMOVAPS     Y8, Y0
	VMOVAPS     Y9, Y1
	VFMADD231PS Y14, Y10, Y0
	VFMADD231PS Y14, Y11, Y1
	VMULPS      Y0, Y0, Y2
	VFMADD231PS Y1, Y1, Y2
	VCMPPS      LESS, Y12, Y2, Y3
	VANDPS      Y3, Y0, Y0
	VANDPS      Y3, Y1, Y1
	VANDPS      Y3, Y2, Y2
	VTESTPS     Y3, Y3
	JZ          store

	VMULPS       Y13, Y2, Y2
	VCVTTPS2DQ   Y2, Y4
	VCVTDQ2PS    Y4, Y5
	VSUBPS       Y5, Y2, Y2
	VPERMQ       $0xd8, Y4, Y4     // in the order that the shuffles undo
	PAIRS(X4, Y5)
	VEXTRACTI128 $1, Y4, X4
	PAIRS(X4, Y6)
	VSHUFPS      $0x88, Y6, Y5, Y4
	VSHUFPS      $0xdd, Y6, Y5, Y5
	VSUBPS       Y4, Y5, Y5
	VFMADD213PS  Y4, Y5, Y2
	VANDPS       Y3, Y2, Y2
	VMULPS       Y13, Y5, Y3

store: // the height in Y2, and the slope in Y3
	LEAQ    (DI)(R10*1), DX
	VMOVUPS Y2, (DI)
	VMULPS  Y0, Y3, Y4
	VMULPS  Y1, Y3, Y5
	VMOVUPS Y4, (DI)(R9*1)
	VMOVUPS Y5, (DI)(R9*2)
	VMULPS  Y1, Y4, Y2
	VMULPS  Y0, Y4, Y4
	VMULPS  Y1, Y5, Y5
	VMOVUPS Y2, (DX)
	VMOVUPS Y4, (DX)(R9*1)
	VMOVUPS Y5, (DX)(R9*2)
	VADDPS  eight<>(SB), Y14, Y14
	ADDQ    $32, DI
	SUBQ    $8, AX
	JGT     loop

	VBROADCASTSS 8(BX), Y0
	VBROADCASTSS 20(BX), Y1
	VADDPS       Y0, Y8, Y8
	VADDPS       Y1, Y9, Y9
	DECQ         R8
	JGT          row
	DONE

#define STEP(move, trim) \
	VMOVUPS     (SI)(AX*4), Y4; \
	VMULPS      (DX)(AX*4), Y4, Y4; \
	VFMADD231PS (R8)(AX*4), Y4, Y0; \
	VFMADD231PS (R9)(AX*4), Y4, Y1; \
	VFMADD231PS (R10)(AX*4), Y4, Y2; \
	VFMADD231PS (R11)(AX*4), Y4, Y3

// func dotsAVX2(row, weights, four []float32, sums *[4]float32)
TEXT ·dotsAVX2(SB), NOSPLIT, $0-80
	MOVQ         row_base+0(FP), SI
	MOVQ         row_len+8(FP), CX
	MOVQ         weights_base+24(FP), DX
	MOVQ         four_base+48(FP), R8
	MOVQ         sums+72(FP), DI
	LEAQ         (R8)(CX*4), R9
	LEAQ         (R9)(CX*4), R10
	LEAQ         (R10)(CX*4), R11
	VXORPS       Y0, Y0, Y0
	VXORPS       Y1, Y1, Y1
	VXORPS       Y2, Y2, Y2
	VXORPS       Y3, Y3, Y3
	LOOP
	VHADDPS      Y1, Y0, Y0
	VHADDPS      Y3, Y2, Y2
	VHADDPS      Y2, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDPS       X1, X0, X0
	VMOVUPS      X0, (DI)
	DONE
