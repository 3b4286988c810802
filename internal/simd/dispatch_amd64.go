//go:build !purego

package simd

import "golang.org/x/sys/cpu"

func detect() instructionSet {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return portable
	case cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ:
		return avx512
	}
	return avx2
}

func normalBest(cdf, density []Row, intercepts, slopes []float64, y *Row) {
	switch active {
	case avx512:
		normalAVX512(cdf, density, intercepts, slopes, y)
	case avx2:
		normalAVX2(cdf, density, intercepts, slopes, y)
	default:
		normalGo(cdf, density, intercepts, slopes, y)
	}
}

func ladderBest(cdf []Row, rungs []Rung, table []float64, cells, first int) {
	switch active {
	case avx512:
		ladderAVX512(cdf, rungs, table, cells, first)
	case avx2:
		ladderAVX2(cdf, rungs, table, cells, first)
	default:
		ladderGo(cdf, rungs, table, cells, first)
	}
}

func weightedSumBest(sum *Row, rows []Row, weights []float64) {
	switch active {
	case avx512:
		weightedSumAVX512(sum, rows, weights)
	case avx2:
		weightedSumAVX2(sum, rows, weights)
	default:
		weightedSumGo(sum, rows, weights)
	}
}

func quartetsBest(coefficients, p []Row) {
	switch active {
	case avx512:
		quartetsAVX512(coefficients, p)
	case avx2:
		quartetsAVX2(coefficients, p)
	default:
		quartetsGo(coefficients, p)
	}
}

func quartetGradientsBest(gradients, p, coefficientGradients []Row) {
	switch active {
	case avx512:
		quartetGradientsAVX512(gradients, p, coefficientGradients)
	case avx2:
		quartetGradientsAVX2(gradients, p, coefficientGradients)
	default:
		quartetGradientsGo(gradients, p, coefficientGradients)
	}
}

func weighBest(sums, rows []Row, shifts []float64, factors []Row, weights *Row) {
	switch active {
	case avx512:
		weighAVX512(sums, rows, shifts, factors, weights)
	case avx2:
		weighAVX2(sums, rows, shifts, factors, weights)
	default:
		weighGo(sums, rows, shifts, factors, weights)
	}
}

func convolveBest(states []Row, window Window, steps []Step, offsets []int, coefficients []Row, negligible float64) Window {
	switch active {
	case avx512:
		window.Lo, window.Hi = convolveAVX512(states, window.Lo, window.Hi, steps, offsets, coefficients, negligible)
	case avx2:
		window.Lo, window.Hi = convolveAVX2(states, window.Lo, window.Hi, steps, offsets, coefficients, negligible)
	default:
		window = convolveGo(states, window, steps, offsets, coefficients, negligible)
	}
	return window
}

func pullBest(values, before []Row, stride int, offsets []int, coefficients, gradients []Row) {
	switch {
	case active == portable || len(offsets) > QuartetTaps:
		pullGo(values, before, stride, offsets, coefficients, gradients)
	case len(offsets) < QuartetTaps:
		pullPadded(values, before, stride, offsets, coefficients, gradients)
	case active == avx512:
		pullAVX512(values, before, stride, offsets, coefficients, gradients)
	default:
		pullAVX2(values, before, stride, offsets, coefficients, gradients)
	}
}

// pullPadded adds taps of probability zero, since the assembly takes exactly five.
func pullPadded(values, before []Row, stride int, offsets []int, coefficients, gradients []Row) {
	var paddedOffsets [QuartetTaps]int
	var paddedCoefficients, paddedGradients [QuartetTaps]Row
	copy(paddedOffsets[:], offsets)
	copy(paddedCoefficients[:], coefficients)
	pullBest(values, before, stride, paddedOffsets[:], paddedCoefficients[:], paddedGradients[:])
	copy(gradients, paddedGradients[:])
}
