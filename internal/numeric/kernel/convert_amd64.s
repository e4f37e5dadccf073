// The AVX2 twins of convert.go.

#include "textflag.h"
#include "vector_amd64.h"

DATA rounding<>+0(SB)/4, $0x00008000 // half the last place of 16 bits
DATA rounding<>+4(SB)/4, $0xffff0000
GLOBL rounding<>(SB), RODATA|NOPTR, $8

// WIDEN converts whole groups of 8 samples, which load moves to 32-bit lanes.
#define WIDEN(load, size) \
	XORQ      AX, AX; \
	JMP       test; \
loop: \
	load      (SI)(AX*size), Y0; \
	VCVTDQ2PS Y0, Y0; \
	VMOVUPS   Y0, (DI)(AX*4); \
	ADDQ      $8, AX; \
test: \
	CMPQ      AX, CX; \
	JLT       loop; \
	VZEROUPPER

// func widen8AVX2(dst []float32, src []byte)
TEXT ·widen8AVX2(SB), NOSPLIT, $0-48
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ src_base+24(FP), SI
	WIDEN(VPMOVZXBD, 1)
	RET

// func widen16AVX2(dst []float32, src []byte)
TEXT ·widen16AVX2(SB), NOSPLIT, $0-48
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ src_base+24(FP), SI
	WIDEN(VPMOVZXWD, 2)
	RET

// SHORTEN works on the pixels in Y0.
#define SHORTEN \
	VCMPPS UNORDERED, Y0, Y0, Y1; \
	VPADDD Y8, Y0, Y0; \
	VPOR   Y1, Y0, Y0; \
	VPAND  Y9, Y0, Y0

// func shortenAVX2(pixels []float32)
TEXT ·shortenAVX2(SB), NOSPLIT, $0-24
	MOVQ         pixels_base+0(FP), DI
	MOVQ         pixels_len+8(FP), CX
	VBROADCASTSS rounding<>+0(SB), Y8
	VBROADCASTSS rounding<>+4(SB), Y9
	SPLIT
	JMP          test

loop:
	VMOVUPS (DI)(AX*4), Y0
	SHORTEN
	VMOVUPS Y0, (DI)(AX*4)
	ADDQ    $8, AX

test:
	CMPQ       AX, CX
	JLT        loop
	VMASKMOVPS (DI)(AX*4), Y14, Y0
	SHORTEN
	VMASKMOVPS Y0, Y14, (DI)(AX*4)
	VZEROUPPER
	RET

// func packAVX2(dst []byte, pixels []float32) bool
TEXT ·packAVX2(SB), NOSPLIT, $0-49
	MOVQ  dst_base+0(FP), DI
	MOVQ  pixels_base+24(FP), SI
	MOVQ  pixels_len+32(FP), CX
	VPXOR Y2, Y2, Y2
	XORQ  AX, AX
	JMP   test

loop:
	VMOVDQU      (SI)(AX*4), Y0
	VPOR         Y0, Y2, Y2
	VPSRLD       $16, Y0, Y0
	VEXTRACTI128 $1, Y0, X1
	VPACKUSDW    X1, X0, X0
	VMOVDQU      X0, (DI)(AX*2)
	ADDQ         $8, AX

test:
	CMPQ   AX, CX
	JLT    loop
	VPSLLD $16, Y2, Y2
	VPTEST Y2, Y2
	SETEQ  ret+48(FP)
	VZEROUPPER
	RET

// func unpackAVX2(dst []float32, src []byte)
TEXT ·unpackAVX2(SB), NOSPLIT, $0-48
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ src_base+24(FP), SI
	XORQ AX, AX
	JMP  test

loop:
	VPMOVZXWD (SI)(AX*2), Y0
	VPSLLD    $16, Y0, Y0
	VSUBPS    Y0, Y0, Y1            // NaN unless the pixel is finite
	VCMPPS    UNORDERED, Y1, Y1, Y1
	VPOR      Y1, Y0, Y0
	VMOVUPS   Y0, (DI)(AX*4)
	ADDQ      $8, AX

test:
	CMPQ AX, CX
	JLT  loop
	VZEROUPPER
	RET
