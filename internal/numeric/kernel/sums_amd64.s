// The AVX2 twins of sums.go.

#include "vector_amd64.h"

VECTOR(quarter<>, $0x3e8000003e800000)
VECTOR(heaviest<>, $0x437f0000437f0000) // 255
VECTOR(lowByte<>, $0x000000ff000000ff)
VECTOR(signs<>, $0x8080808080808080)

#define STEP(move, trim) \
	move((DI)(AX*4), Y0); \
	move((SI)(AX*4), Y1); \
	VCMPPS    AT_LEAST, quarter<>(SB), Y1, Y2; \
	VDIVPS    Y1, Y0, Y0; \
	VMINPS    one<>(SB), Y1, Y1; \
	VMULPS    heaviest<>(SB), Y1, Y1; \
	VCVTPS2DQ Y1, Y1; \
	VPANDN    Y0, Y8, Y0; \
	VPOR      Y1, Y0, Y0; \
	VPAND     Y2, Y0, Y0; \
	move(Y0, (DI)(AX*4))

// func tagAVX2(sums, shares []float32)
TEXT ·tagAVX2(SB), NOSPLIT, $0-48
	MOVQ    sums_base+0(FP), DI
	MOVQ    sums_len+8(FP), CX
	MOVQ    shares_base+24(FP), SI
	VMOVDQU lowByte<>(SB), Y8
	EACH
	DONE

#undef STEP
#define STEP(move, trim) \
	PREFETCHT0   1024(SI)(AX*4); \
	move((SI)(AX*4), Y0); \
	VPAND        Y0, Y8, Y1; \
	VPANDN       Y0, Y8, Y0; \
	VCVTDQ2PS    Y1, Y1; \
	VMULPS       Y9, Y1, Y1; \
	VMULPS       Y1, Y0, Y0; \
	VMINPS       Y10, Y0, Y0; \
	VMAXPS       Y11, Y0, Y0; \
	VCVTPS2DQ    Y0, Y0; \
	VEXTRACTI128 $1, Y0, X1; \
	VPACKSSDW    X1, X0, X0; \
	VPACKSSWB    X0, X0, X0; \
	VMOVQ        X0, (DI)(AX*1)

// func narrowAVX2(dst []int8, values []float32, scale, limit float32)
TEXT ·narrowAVX2(SB), NOSPLIT, $0-56
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), CX
	MOVQ         values_base+24(FP), SI
	VMOVDQU      lowByte<>(SB), Y8
	VBROADCASTSS scale+48(FP), Y9
	VBROADCASTSS limit+52(FP), Y10
	VXORPS       Y11, Y11, Y11
	VSUBPS       Y10, Y11, Y11
	LOOP
	DONE

// PICTURES sets the sums in the registers that CLEAR names, by ADD for each picture at R11.
#define PICTURES(next, CLEAR, ADD) \
	LEAQ (SI)(AX*1), R12; \
	XORQ BX, BX; \
	CLEAR; \
next: \
	MOVQ (R9)(BX*8), R11; \
	ADD; \
	INCQ BX; \
	CMPQ BX, R10; \
	JLT  next
#define CLEAR_ONE VPXOR Y0, Y0, Y0
#define CLEAR_THREE CLEAR_ONE; VPXOR Y1, Y1, Y1; VPXOR Y2, Y2, Y2
#define ADD_ONE VPADDSB (R12)(R11*1), Y0, Y0
#define ADD_THREE ADD_ONE; VPADDSB 32(R12)(R11*1), Y1, Y1; VPADDSB 64(R12)(R11*1), Y2, Y2

// func stackAVX2(dst []int8, width int, src []int8, stride int, offsets []int)
TEXT ·stackAVX2(SB), NOSPLIT, $0-88
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), R8
	MOVQ width+24(FP), CX
	MOVQ src_base+32(FP), SI
	MOVQ offsets_base+64(FP), R9
	MOVQ offsets_len+72(FP), R10

row:
	XORQ AX, AX

wide:
	LEAQ    96(AX), DX
	CMPQ    DX, CX
	JGT     narrow
	PICTURES(three, CLEAR_THREE, ADD_THREE)
	VMOVDQU Y0, (DI)(AX*1)
	VMOVDQU Y1, 32(DI)(AX*1)
	VMOVDQU Y2, 64(DI)(AX*1)
	MOVQ    DX, AX
	JMP     wide

narrow:
	LEAQ    32(AX), DX
	CMPQ    DX, CX
	JGT     nextRow
	PICTURES(single, CLEAR_ONE, ADD_ONE)
	VMOVDQU Y0, (DI)(AX*1)
	MOVQ    DX, AX
	JMP     narrow

nextRow:
	ADDQ CX, DI
	ADDQ stride+56(FP), SI
	SUBQ CX, R8
	JGT  row
	DONE

// PAIRS takes SUM along the bytes, and keeps the highest in Y7.
#define PAIRS(next, SUM) \
next: \
	CMPQ    AX, CX; \
	JGE     highest; \
	SUM; \
	VMOVDQU Y0, (DI)(AX*1); \
	VPMAXSB Y0, Y7, Y7; \
	ADDQ    $32, AX; \
	JMP     next
#define WHOLE_SUM VMOVDQU (SI)(AX*1), Y0; VPADDSB (R8)(AX*1), Y0, Y0

// The processor averages only unsigned bytes.
#define HALF_SUM VPXOR (SI)(AX*1), Y8, Y0; VPXOR (R8)(AX*1), Y8, Y1; VPAVGB Y1, Y0, Y0; VPXOR Y8, Y0, Y0
#define FOLD(bytes) VPSRLDQ bytes, X7, X0; VPMAXSB X0, X7, X7

// func pairAVX2(dst, a, b []int8, halve bool) int8
TEXT ·pairAVX2(SB), NOSPLIT, $0-81
	MOVQ    dst_base+0(FP), DI
	MOVQ    dst_len+8(FP), CX
	MOVQ    a_base+24(FP), SI
	MOVQ    b_base+48(FP), R8
	VMOVDQU signs<>(SB), Y8
	VMOVDQU Y8, Y7
	XORQ    AX, AX
	CMPB    halve+72(FP), $0
	JNE     halves
	PCALIGN $32
	PAIRS(wholes, WHOLE_SUM)
	PCALIGN $64
	PAIRS(halves, HALF_SUM)

highest:
	VEXTRACTI128 $1, Y7, X0
	VPMAXSB      X0, X7, X7
	FOLD($8)
	FOLD($4)
	FOLD($2)
	FOLD($1)
	VMOVD        X7, AX
	MOVB         AX, ret+80(FP)
	DONE

// func aboveAVX2(values []int8, threshold int8) int
TEXT ·aboveAVX2(SB), NOSPLIT, $0-40
	MOVQ         values_base+0(FP), SI
	MOVQ         values_len+8(FP), CX
	MOVBLZX      threshold+24(FP), AX
	VMOVD        AX, X8
	VPBROADCASTB X8, Y8
	XORQ         AX, AX

loop:
	CMPQ      AX, CX
	JGE       done
	VMOVDQU   (SI)(AX*1), Y0
	VPCMPGTB  Y8, Y0, Y0
	VPMOVMSKB Y0, BX
	ADDQ      $32, AX
	BSFL      BX, BX
	JZ        loop
	LEAQ      -32(AX)(BX*1), AX

done:
	MOVQ AX, ret+32(FP)
	DONE
