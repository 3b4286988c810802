package curve

import (
	"math"
	"slices"
)

// piecewise is a rate that is flat between times, and at its last level after them. Forward interest rates and
// hazard rates share it.
type piecewise struct {
	times     []float64 // the end of each piece; empty for a flat rate
	rates     []float64
	integrals []float64 // of the rate, from 0 to the start of each piece
}

// newPiecewise keeps its arguments.
func newPiecewise(times, rates []float64) piecewise {
	integrals := make([]float64, len(rates))
	start := 0.0
	for i := 1; i < len(rates); i++ {
		integrals[i] = integrals[i-1] + rates[i-1]*(times[i-1]-start)
		start = times[i-1]
	}
	return piecewise{times, rates, integrals}
}

// piece returns the index of the piece that holds t; a time on a node belongs to the piece that it ends.
func (p piecewise) piece(t float64) int {
	last := len(p.rates) - 1
	if last > 16 {
		i, _ := slices.BinarySearch(p.times[:last], t)
		return i
	}
	i := 0
	for i < last && p.times[i] < t {
		i++
	}
	return i
}

func (p piecewise) rate(t float64) float64 {
	if math.IsNaN(t) {
		return t
	}
	if len(p.rates) == 0 {
		return 0
	}
	return p.rates[p.piece(t)]
}

// integral returns the integral of the rate from 0 to t.
func (p piecewise) integral(t float64) float64 {
	if t <= 0 || len(p.rates) == 0 {
		return 0
	}
	i := p.piece(t)
	if i > 0 {
		t -= p.times[i-1]
	}
	// The cap keeps a zero rate over an infinite time at zero.
	if t > math.MaxFloat64 {
		t = math.MaxFloat64
	}
	return p.integrals[i] + p.rates[i]*t
}
