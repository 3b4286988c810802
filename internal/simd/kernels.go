package simd

// Normal sets cdf[i] to Φ(z) for z = intercepts[i] − slopes[i]·y, held within ±NormalReach; and density[i] to
// φ(z), unless density is nil. The error is below 1e-14, and below a relative 1e-9 in the lower tail.
func Normal(cdf, density []Row, intercepts, slopes []float64, y *Row) {
	intercepts, slopes = intercepts[:len(cdf)], slopes[:len(cdf)]
	if density != nil {
		density = density[:len(cdf)]
	}
	normalBest(cdf, density, intercepts, slopes, y)
}

// WeightedSum sets sum to Σ weights[i]·rows[i].
func WeightedSum(sum *Row, rows []Row, weights []float64) {
	weights = weights[:len(rows)]
	weightedSumBest(sum, rows, weights)
}

// Quartets turns each four default probabilities of p into the five probabilities of 0 to 4 defaults.
func Quartets(coefficients, p []Row) {
	n := len(p) / QuartetNames
	coefficients, p = coefficients[:n*QuartetTaps], p[:n*QuartetNames]
	quartetsBest(coefficients, p)
}

// Convolve applies the steps in place to the distribution in states, and returns its new window. Each step takes
// the next Taps offsets, which rise from 0, and as many
// coefficients, and sets state s to Σ coefficients[t]·states[s − offsets[t]]. States at
// the ends of the window that are below negligible in every lane are then zeroed and left out. It stops early if
// the window empties. States below the window may be left holding up to about 1e-140.
func Convolve(states []Row, window Window, steps []Step, offsets []int, coefficients []Row, negligible float64) Window {
	return convolveBest(states, window, steps, offsets, coefficients, negligible)
}

// Pull is the adjoint of one step of [Convolve]. Let before[i] be the probability of state s = i·stride before
// the step, and values the worth of each state after it. Pull sets gradients[t] to Σ before[i]·values[s +
// offsets[t]], and values[s] to Σ coefficients[t]·values[s + offsets[t]], the worth before the step.
func Pull(values, before []Row, stride int, offsets []int, coefficients, gradients []Row) {
	pullBest(values, before, stride, offsets, coefficients[:len(offsets)], gradients[:len(offsets)])
}

// QuartetGradients is the adjoint of [Quartets]: from the gradients of the coefficients, it sets those of p.
func QuartetGradients(gradients, p, coefficientGradients []Row) {
	n := len(p) / QuartetNames
	gradients, p, coefficientGradients = gradients[:n*QuartetNames], p[:n*QuartetNames], coefficientGradients[:n*QuartetTaps]
	quartetGradientsBest(gradients, p, coefficientGradients)
}

// Weigh adds (rows[i] + shifts[i])·factors[i]·weights to sums[i].
func Weigh(sums, rows []Row, shifts []float64, factors []Row, weights *Row) {
	rows, shifts, factors = rows[:len(sums)], shifts[:len(sums)], factors[:len(sums)]
	weighBest(sums, rows, shifts, factors, weights)
}
