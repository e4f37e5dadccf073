// The AVX2 twins of means.go.

#include "vector_amd64.h"

#define STEP(move, trim) \
	move((DI)(AX*4), Y0); \
	move((SI)(AX*4), Y1); \
	VADDPS  one<>(SB), Y1, Y2; \
	VDIVPS  Y2, Y1, Y2; \
	VSQRTPS Y2, Y2; \
	VSUBPS  Y0, Y0, Y3; \
	VRCPPS  Y1, Y1; \
	VMULPS  Y1, Y3, Y3; \
	VFMADD231PS Y2, Y0, Y3; \
	move(Y3, (DI)(AX*4))

// func evenAVX2(pixels, counts []float32)
TEXT ·evenAVX2(SB), NOSPLIT, $0-48
	MOVQ pixels_base+0(FP), DI
	MOVQ pixels_len+8(FP), CX
	MOVQ counts_base+24(FP), SI
	EACH
	DONE

// In this order of operands VMAXPS takes a NaN for 1.
#undef STEP
#define STEP(move, trim) \
	move((SI)(AX*4), Y0); \
	move((R8)(AX*4), Y1); \
	VMULPS    Y8, Y0, Y0; \
	VMULPS    Y1, Y0, Y0; \
	VMULPS    Y0, Y0, Y1; \
	VMULPS    Y0, Y1, Y1; \
	VSUBPS    Y0, Y10, Y2; \
	VMAXPS    Y2, Y0, Y0; \
	move((R9)(AX*4), Y2); \
	VCMPPS    LESS, Y9, Y2, Y2; \
	VBLENDVPS Y2, Y1, Y0, Y0; \
	VMAXPS    one<>(SB), Y0, Y0; \
	VDIVPS    Y0, Y13, Y0; \
	move(Y0, (DI)(AX*4))

// func robustWeightsAVX2(weights, heights, trust, counts []float32, scale, young float32)
TEXT ·robustWeightsAVX2(SB), NOSPLIT, $0-104
	MOVQ         weights_base+0(FP), DI
	MOVQ         weights_len+8(FP), CX
	MOVQ         heights_base+24(FP), SI
	MOVQ         trust_base+48(FP), R8
	MOVQ         counts_base+72(FP), R9
	VBROADCASTSS scale+96(FP), Y8
	VBROADCASTSS young+100(FP), Y9
	VMOVUPS      one<>(SB), Y13
	VXORPS       Y10, Y10, Y10
	EACH
	DONE

#undef STEP
#define STEP(move, trim) \
	move((SI)(AX*4), Y0); \
	VCMPPS      ORDERED, Y0, Y0, Y1; \
	VANDPS      Y1, Y0, Y0; \
	move((R8)(AX*4), Y1); \
	VMULPS      Y8, Y1, Y1; \
	move((DI)(AX*4), Y2); \
	VFMADD231PS Y0, Y1, Y2; \
	move(Y2, (DI)(AX*4))

// func accumulateAVX2(sums, pixels, weights []float32, scale float32)
TEXT ·accumulateAVX2(SB), NOSPLIT, $0-76
	MOVQ         sums_base+0(FP), DI
	MOVQ         sums_len+8(FP), CX
	MOVQ         pixels_base+24(FP), SI
	MOVQ         weights_base+48(FP), R8
	VBROADCASTSS scale+72(FP), Y8
	EACH
	DONE

#undef STEP
#define STEP(move, trim) \
	move((DI)(AX*4), Y0); \
	move((SI)(AX*4), Y1); \
	VMULPS Y1, Y0, Y0; \
	move(Y0, (DI)(AX*4))

// func productAVX2(pixels, factors []float32)
TEXT ·productAVX2(SB), NOSPLIT, $0-48
	MOVQ pixels_base+0(FP), DI
	MOVQ pixels_len+8(FP), CX
	MOVQ factors_base+24(FP), SI
	EACH
	DONE

// Y0 to Y3 are the means, counts, values and weights. Y4 marks the weights that are
// not negative, and Y5 the counts that are 0.
#undef STEP
#define STEP(move, trim) \
	move((DI)(AX*4), Y0); \
	move((SI)(AX*4), Y1); \
	move((R8)(AX*4), Y2); \
	move((R9)(AX*4), Y3); \
	VCMPPS      AT_LEAST, Y10, Y3, Y4; \
	VCMPPS      EQUAL, Y10, Y1, Y5; \
	VADDPS      one<>(SB), Y1, Y6; \
	VDIVPS      Y6, Y3, Y6; \
	VMAXPS      Y9, Y6, Y6; \
	VANDPS      Y4, Y6, Y6; \
	VSUBPS      Y0, Y2, Y7; \
	VFMADD231PS Y7, Y6, Y0; \
	VBLENDVPS   Y5, Y2, Y0, Y0; \
	move(Y0, (DI)(AX*4)); \
	VBLENDVPS   Y5, one<>(SB), Y3, Y3; \
	VCMPPS      LESS, Y8, Y1, Y6; \
	VANDPS      Y6, Y4, Y4; \
	VANDPS      Y4, Y3, Y3; \
	VADDPS      Y3, Y1, Y1; \
	move(Y1, (SI)(AX*4))

// func averageAVX2(means, counts, values, weights []float32, most, least float32)
TEXT ·averageAVX2(SB), NOSPLIT, $0-104
	MOVQ         means_base+0(FP), DI
	MOVQ         means_len+8(FP), CX
	MOVQ         counts_base+24(FP), SI
	MOVQ         values_base+48(FP), R8
	MOVQ         weights_base+72(FP), R9
	VBROADCASTSS most+96(FP), Y8
	VBROADCASTSS least+100(FP), Y9
	VXORPS       Y10, Y10, Y10
	EACH
	DONE
