// The AVX2 twins of search.go.

#include "vector_amd64.h"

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
