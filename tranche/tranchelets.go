package tranche

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/interp"
)

// surfaceCells is about how many tranchelets cover the pool. They are even in the root of the strike, which makes
// them 0.5% wide at 3%, and 1.2% at 15%.
const surfaceCells = 64

// subdivide returns finer strikes that include the given ones.
func subdivide(strikes []float64) []float64 {
	fine := []float64{strikes[0]}
	for j := 1; j < len(strikes); j++ {
		start, end := math.Sqrt(strikes[j-1]), math.Sqrt(strikes[j])
		cells := math.Ceil(surfaceCells * (end - start))
		for i := 1.0; i < cells; i++ {
			root := lerp(start, end, i/cells)
			fine = append(fine, root*root)
		}
		fine = append(fine, strikes[j])
	}
	return fine
}

// smoothLosses spreads the expected losses of the tranches between the coarse strikes, which must not rise, over
// the tranchelets between the fine ones. A tranchelet's expected loss is the probability that losses reach it. Its
// logarithm is taken as a monotone cubic in the root of the strike, with a node in each tranche whose height is
// adjusted until the tranche has its own loss. Tranchelets from the largest loss up get none.
func smoothLosses(coarse, losses, fine []float64, largest float64) []float64 {
	const floor, rounds = 1e-30, 60
	n := len(losses)
	smooth := make([]float64, len(fine)-1)
	first := make([]int, n+1) // each tranche's first tranchelet
	for j := range first {
		first[j], _ = slices.BinarySearch(fine, coarse[j])
	}
	// The nodes sit towards the junior end, where most of the loss is. The outer two extend the curve in a line.
	roots, heights := make([]float64, n+2), make([]float64, n+2)
	roots[n+1] = 1
	for j, loss := range losses {
		roots[j+1], heights[j+1] = lerp(math.Sqrt(coarse[j]), math.Sqrt(coarse[j+1]), 0.4), math.Log(max(loss, floor))
	}
	for round := range rounds {
		heights[0], heights[n+1] = heights[1], heights[n]
		if n > 1 {
			heights[0] = lerp(heights[1], heights[2], -roots[1]/(roots[2]-roots[1]))
			heights[n+1] = lerp(heights[n-1], heights[n], (1-roots[n-1])/(roots[n]-roots[n-1]))
		}
		var shape interp.FritschButland
		_ = shape.Fit(roots, heights) // it has no error to return
		for j, loss := range losses {
			mean := 0.0
			for c := first[j]; c < first[j+1]; c++ {
				if smooth[c] = floor; fine[c] < largest || c == first[j] {
					smooth[c] += math.Exp(min(shape.Predict(math.Sqrt((fine[c]+fine[c+1])/2)), 0))
				}
				mean += smooth[c] * (fine[c+1] - fine[c]) / (coarse[j+1] - coarse[j])
			}
			heights[j+1] += math.Log(max(loss, floor) / mean)
			for c := first[j]; c < first[j+1] && round == rounds-1; c++ {
				smooth[c] *= loss / mean
			}
		}
	}
	return smooth
}
