package intensity

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/interp"

	"github.com/portcredit/portcredit/internal/check"
)

// cirHistory is the quasi-likelihood of a history of spreads, as a function of the search's coordinates
//
//	x = (ln Reversion, logit(Mean / highest mean), ln Volatility)
//
// where the highest mean is the one that puts the intensity of the lowest spread at 0. Every x is then a process
// that can have produced the history.
type cirHistory struct {
	terms           MonthlyTerms
	spreads         []float64 // those observed
	days            []int     // the row of each
	step            float64   // years from one row to the next
	lowest, highest float64   // of the spreads
}

func (h *cirHistory) process(x []float64) (CIR, cirGrid, error) {
	c := CIR{Reversion: math.Exp(x[0]), Volatility: math.Exp(x[2])}
	grid := newCIRGrid(c, h.terms)
	highest, err := grid.highestMean(h.lowest)
	c.Mean = highest / (1 + math.Exp(-x[1]))
	return c, grid, err
}

// inverse tabulates the intensity as a function of the spread, so that the cost of a day is one cubic and not a
// root search. It reports false where spreads stop telling intensities apart.
func (h *cirHistory) inverse(grid cirGrid, mean float64) (*interp.PiecewiseCubic, bool) {
	const nodes = 32
	top, err := grid.intensity(mean, 1.001*h.highest)
	if err != nil {
		return nil, false
	}
	var spreads, intensities, slopes [nodes]float64
	for i := range nodes {
		intensities[i] = math.Expm1(math.Log1p(top) * float64(i) / (nodes - 1))
		legs, change := grid.legs(mean, intensities[i])
		spreads[i] = legs.ParSpread()
		slopes[i] = legs.Annuity / change.Upfront(spreads[i])
	}
	if check.Increasing("", spreads[:]) != nil {
		return nil, false
	}
	var table interp.PiecewiseCubic
	table.FitWithDerivatives(spreads[:], intensities[:], slopes[:])
	return &table, true
}

// transitions fills dst with the log density of each spread given the one before, or with −∞ if x cannot be valued.
// The intensity's step is taken as normal, with the exact mean and variance of the process. Its exact density
// would leave the likelihood without a maximum: outside the Feller condition it is infinite at 0.
func (h *cirHistory) transitions(dst, x []float64) {
	c, grid, err := h.process(x)
	var table *interp.PiecewiseCubic
	ok := err == nil
	if ok {
		table, ok = h.inverse(grid, c.Mean)
	}
	if !ok {
		copy(dst, slices.Repeat([]float64{math.Inf(-1)}, len(dst)))
		return
	}
	rows, pull := 0, 0.0
	before := table.Predict(h.spreads[0])
	for i, spread := range h.spreads[1:] {
		if gap := h.days[i+1] - h.days[i]; gap != rows {
			rows, pull = gap, -math.Expm1(-c.Reversion*h.step*float64(gap))
		}
		intensity, jacobian := table.Predict(spread), table.PredictDerivative(spread)
		surprise := intensity - before - pull*(c.Mean-before)
		variance := c.Volatility * c.Volatility * pull / c.Reversion * (before*(1-pull) + c.Mean*pull/2)
		dst[i] = -(math.Log(2*math.Pi*variance/(jacobian*jacobian)) + surprise*surprise/variance) / 2
		before = intensity
	}
}

func (h *cirHistory) logLikelihood(x []float64) float64 {
	terms := make([]float64, len(h.spreads)-1)
	h.transitions(terms, x)
	return floats.SumCompensated(terms)
}
