// The AVX-512 twins of the hottest kernels. They add in the same order as those for AVX2, so the two
// agree to the bit. Stack has none, because its short, unaligned rows are slower in wide registers.

#include "textflag.h"

// FIRST sets mask to its first count lanes, or to all of them. The count must be from 1 to 255.
#define FIRST(count, mask) \
	MOVQ  $-1, R14; \
	BZHIQ count, R14, R14; \
	KMOVQ R14, mask

// REST sets K1 to the lanes from AX up to CX, if there are any, and leaves their number in DX.
#define REST(done) \
	MOVQ CX, DX; \
	SUBQ AX, DX; \
	JLE  done; \
	FIRST(DX, K1)

#define CLEAR(z) VPXORD z, z, z

#define NEXT_TAP(loop) \
	LEAQ (R11)(R8*4), R11; \
	INCQ BX; \
	CMPQ BX, R10; \
	JLT  loop

// func blendAVX512(dst, src []float32, stride int, weights []float32)
TEXT ·blendAVX512(SB), NOSPLIT, $0-80
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ src_base+24(FP), SI
	MOVQ stride+48(FP), R8
	MOVQ weights_base+56(FP), R9
	MOVQ weights_len+64(FP), R10
	XORQ AX, AX

wide:
	LEAQ 64(AX), DX
	CMPQ DX, CX
	JGT  narrow
	LEAQ (SI)(AX*4), R11
	XORQ BX, BX
	CLEAR(Z0); CLEAR(Z1); CLEAR(Z2); CLEAR(Z3)

wideTap:
	VBROADCASTSS (R9)(BX*4), Z8
	VFMADD231PS  (R11), Z8, Z0
	VFMADD231PS  64(R11), Z8, Z1
	VFMADD231PS  128(R11), Z8, Z2
	VFMADD231PS  192(R11), Z8, Z3
	NEXT_TAP(wideTap)
	PREFETCHT1   (R11)
	PREFETCHT1   64(R11)
	PREFETCHT1   128(R11)
	PREFETCHT1   192(R11)
	VMOVUPS      Z0, (DI)(AX*4)
	VMOVUPS      Z1, 64(DI)(AX*4)
	VMOVUPS      Z2, 128(DI)(AX*4)
	VMOVUPS      Z3, 192(DI)(AX*4)
	MOVQ         DX, AX
	JMP          wide

narrow:
	REST(done)
	LEAQ (SI)(AX*4), R11
	XORQ BX, BX
	CLEAR(Z0)

narrowTap:
	VBROADCASTSS (R9)(BX*4), Z8
	VFMADD231PS  (R11), Z8, K1, Z0
	NEXT_TAP(narrowTap)
	VMOVUPS      Z0, K1, (DI)(AX*4)
	ADDQ         $16, AX
	JMP          narrow

done:
	VZEROUPPER
	RET

// NEXT_ROW is that of multiplyAVX2: a row past the last of the R8 that are left is the last again.
#define NEXT_ROW(n, row, stride, next) \
	LEAQ    (row)(stride*4), next; \
	CMPQ    R8, n; \
	CMOVQLE row, next

#define BOTH(row, left, right) \
	VBROADCASTSS (row)(BX*4), Z5; \
	VFMADD231PS  Z5, Z4, left; \
	VFMADD231PS  Z5, Z6, right

#define STORE(left, right, row) \
	VMOVUPS left, K1, (row); \
	VMOVUPS right, K2, 64(row)

// func multiplyAVX512(dst, a, b []float32, rows, inner, columns int)
TEXT ·multiplyAVX512(SB), NOSPLIT, $0-96
	MOVQ dst_base+0(FP), DI
	MOVQ a_base+24(FP), SI
	MOVQ rows+72(FP), R8
	MOVQ inner+80(FP), R9
	MOVQ columns+88(FP), R10

rows: // four at a time
	NEXT_ROW($1, SI, R9, R11)
	NEXT_ROW($2, R11, R9, R12)
	NEXT_ROW($3, R12, R9, R13)
	XORQ AX, AX

columns: // 32 at a time
	MOVQ     R10, DX
	SUBQ     AX, DX
	MOVQ     $32, BX
	CMPQ     DX, BX
	CMOVQGT  BX, DX
	FIRST(DX, K1)
	KSHIFTRD $16, K1, K2
	MOVQ     b_base+48(FP), CX
	LEAQ     (CX)(AX*4), CX
	XORQ     BX, BX
	CLEAR(Z0); CLEAR(Z1); CLEAR(Z2); CLEAR(Z3); CLEAR(Z8); CLEAR(Z9); CLEAR(Z10); CLEAR(Z11)

inner:
	VMOVUPS.Z (CX), K1, Z4
	VMOVUPS.Z 64(CX), K2, Z6
	BOTH(SI, Z0, Z8)
	BOTH(R11, Z1, Z9)
	BOTH(R12, Z2, Z10)
	BOTH(R13, Z3, Z11)
	LEAQ      (CX)(R10*4), CX
	INCQ      BX
	CMPQ      BX, R9
	JLT       inner

	LEAQ (DI)(AX*4), CX
	STORE(Z0, Z8, CX)
	NEXT_ROW($1, CX, R10, DX)
	STORE(Z1, Z9, DX)
	NEXT_ROW($2, DX, R10, CX)
	STORE(Z2, Z10, CX)
	NEXT_ROW($3, CX, R10, DX)
	STORE(Z3, Z11, DX)
	ADDQ $32, AX
	CMPQ AX, R10
	JLT  columns

	LEAQ (R13)(R9*4), SI
	MOVQ R10, DX
	SHLQ $4, DX
	ADDQ DX, DI
	SUBQ $4, R8
	JGT  rows
	VZEROUPPER
	RET

// PAIRS takes SUM along the bytes, and keeps the highest in Z7. Z8 holds the lowest byte, which is also the sign bit.
#define PAIRS(next, rest, SUM) \
next: \
	LEAQ       64(AX), DX; \
	CMPQ       DX, CX; \
	JGT        rest; \
	VMOVDQU8   (SI)(AX*1), Z0; \
	VMOVDQU8   (R8)(AX*1), Z1; \
	SUM; \
	VMOVDQU8   Z0, (DI)(AX*1); \
	VPMAXSB    Z0, Z7, Z7; \
	MOVQ       DX, AX; \
	JMP        next; \
rest: \
	REST(highest); \
	VMOVDQU8.Z (SI)(AX*1), K1, Z0; \
	VMOVDQU8.Z (R8)(AX*1), K1, Z1; \
	SUM; \
	VMOVDQU8   Z0, K1, (DI)(AX*1); \
	VPMAXSB    Z0, Z7, K1, Z7; \
	JMP        highest
#define WHOLE_SUM VPADDSB Z1, Z0, Z0
#define HALF_SUM VPXORD Z8, Z0, Z0; VPXORD Z8, Z1, Z1; VPAVGB Z1, Z0, Z0; VPXORD Z8, Z0, Z0
#define FOLD(bytes) VPSRLDQ bytes, X7, X0; VPMAXSB X0, X7, X7

// func pairAVX512(dst, a, b []int8, halve bool) int8
TEXT ·pairAVX512(SB), NOSPLIT, $0-81
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), CX
	MOVQ         a_base+24(FP), SI
	MOVQ         b_base+48(FP), R8
	MOVL         $0x80, AX
	VPBROADCASTB AX, Z8
	VMOVDQU8     Z8, Z7
	XORQ         AX, AX
	CMPB         halve+72(FP), $0
	JNE          halves
	PCALIGN      $64
	PAIRS(wholes, lastWholes, WHOLE_SUM)
	PCALIGN      $64
	PAIRS(halves, lastHalves, HALF_SUM)

highest:
	VEXTRACTI64X4 $1, Z7, Y0
	VPMAXSB       Y0, Y7, Y7
	VEXTRACTI128  $1, Y7, X0
	VPMAXSB       X0, X7, X7
	FOLD($8)
	FOLD($4)
	FOLD($2)
	FOLD($1)
	VMOVD         X7, AX
	MOVB          AX, ret+80(FP)
	VZEROUPPER
	RET
