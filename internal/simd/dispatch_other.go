//go:build !amd64 || purego

package simd

func detect() instructionSet { return portable }

func normalBest(cdf, density []Row, intercepts, slopes []float64, y *Row) {
	normalGo(cdf, density, intercepts, slopes, y)
}

func ladderBest(cdf []Row, rungs []Rung, table []float64, cells, first int) {
	ladderGo(cdf, rungs, table, cells, first)
}

func weightedSumBest(sum *Row, rows []Row, weights []float64) {
	weightedSumGo(sum, rows, weights)
}

func quartetsBest(coefficients, p []Row) {
	quartetsGo(coefficients, p)
}

func quartetGradientsBest(gradients, p, coefficientGradients []Row) {
	quartetGradientsGo(gradients, p, coefficientGradients)
}

func weighBest(sums, rows []Row, shifts []float64, factors []Row, weights *Row) {
	weighGo(sums, rows, shifts, factors, weights)
}

func convolveBest(states []Row, window Window, steps []Step, offsets []int, coefficients []Row, negligible float64) Window {
	return convolveGo(states, window, steps, offsets, coefficients, negligible)
}

func pullBest(values, before []Row, stride int, offsets []int, coefficients, gradients []Row) {
	pullGo(values, before, stride, offsets, coefficients, gradients)
}
