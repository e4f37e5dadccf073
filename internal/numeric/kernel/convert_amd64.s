// The AVX2 twins of convert.go.

#include "vector_amd64.h"

DATA rounding<>+0(SB)/4, $0x00008000 // half the last place of 16 bits
DATA rounding<>+4(SB)/4, $0xffff0000
GLOBL rounding<>(SB), RODATA|NOPTR, $8

// LOAD moves 8 samples to 32-bit lanes.
#define STEP(move, trim) \
	LOAD; \
	VCVTDQ2PS Y0, Y0; \
	move(Y0, (DI)(AX*4))

#define LOAD VPMOVZXBD (SI)(AX*1), Y0

// func widen8AVX2(dst []float32, src []byte)
TEXT ·widen8AVX2(SB), NOSPLIT, $0-48
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ src_base+24(FP), SI
	LOOP
	DONE

#undef LOAD
#define LOAD VPMOVZXWD (SI)(AX*2), Y0

// func widen16AVX2(dst []float32, src []byte)
TEXT ·widen16AVX2(SB), NOSPLIT, $0-48
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ src_base+24(FP), SI
	LOOP
	DONE

#undef STEP
#define STEP(move, trim) \
	move((DI)(AX*4), Y0); \
	VCMPPS UNORDERED, Y0, Y0, Y1; \
	VPADDD Y8, Y0, Y0; \
	VPOR   Y1, Y0, Y0; \
	VPAND  Y9, Y0, Y0; \
	move(Y0, (DI)(AX*4))

// func shortenAVX2(pixels []float32)
TEXT ·shortenAVX2(SB), NOSPLIT, $0-24
	MOVQ         pixels_base+0(FP), DI
	MOVQ         pixels_len+8(FP), CX
	VBROADCASTSS rounding<>+0(SB), Y8
	VBROADCASTSS rounding<>+4(SB), Y9
	EACH
	DONE

#undef STEP
#define STEP(move, trim) \
	move((SI)(AX*4), Y0); \
	VPOR         Y0, Y2, Y2; \
	VPSRLD       $16, Y0, Y0; \
	VEXTRACTI128 $1, Y0, X1; \
	VPACKUSDW    X1, X0, X0; \
	VMOVDQU      X0, (DI)(AX*2)

// func packAVX2(dst []byte, pixels []float32) bool
TEXT ·packAVX2(SB), NOSPLIT, $0-49
	MOVQ  dst_base+0(FP), DI
	MOVQ  pixels_base+24(FP), SI
	MOVQ  pixels_len+32(FP), CX
	VPXOR Y2, Y2, Y2
	LOOP
	VPSLLD $16, Y2, Y2
	VPTEST Y2, Y2
	SETEQ  ret+48(FP)
	DONE

// A pixel less itself is NaN unless it is finite.
#undef STEP
#define STEP(move, trim) \
	LOAD; \
	VPSLLD $16, Y0, Y0; \
	VSUBPS Y0, Y0, Y1; \
	VCMPPS UNORDERED, Y1, Y1, Y1; \
	VPOR   Y1, Y0, Y0; \
	move(Y0, (DI)(AX*4))

// func unpackAVX2(dst []float32, src []byte)
TEXT ·unpackAVX2(SB), NOSPLIT, $0-48
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ src_base+24(FP), SI
	LOOP
	DONE
