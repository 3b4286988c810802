package toploss

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcredit/portcredit/tranche"
)

func TestDerivativesAgreeWithDifferences(t *testing.T) {
	terms, err := tranche.QuarterlyTerms(3.1, 0.03, tranche.Midpoint)
	require.NoError(t, err)
	quotes := []tranche.Quote{
		{Tranche: cdx[0], Running: 0.05, Upfront: 0.3}, {Tranche: cdx[2]}, {Tranche: tranche.Tranche{Attach: 0.15, Detach: 1}, Upfront: -0.01},
	}
	m, err := newMarket(Day{QuoteSet: tranche.QuoteSet{IndexSpread: 0.01, Quotes: quotes}, Terms: terms}, "day", 3)
	require.NoError(t, err)
	for _, factors := range [][]Factor{
		{{0.05, 0.03, 0.25, 0.004, 0.2}, {0.004, 1.1, 0.3, 0.3, 0.4}, {0.3, 0.002, 0.15, 0.001, 0.1}},
		{{0.004, 1.1, 0, 0, 0}, {0.05, 0, 0.25, 0, 0}, {0.11, 0.01, 4, 0.01, 0}},
		{{0.00003, 250, 0.1, 1, 0.01}, {0.05, 0.01, 0, 0.01, 0}}, // P(N = 0) underflows
	} {
		var p pricer
		p.use(factors, true, fitTolerance)
		require.NoError(t, p.useTimes(t.Context(), m.legs.Times))
		var intensities []float64
		for _, f := range factors {
			intensities = append(intensities, f.Intensity)
		}
		require.NoError(t, p.price(t.Context(), m, intensities))
		for i := range factors {
			for name, c := range map[string]struct {
				step  float64
				move  func(*Factor, float64)
				slope func(slopes) float64
			}{
				"γ":  {1e-6 * factors[i].JumpSize, func(f *Factor, h float64) { f.JumpSize += h }, func(s slopes) float64 { return s.byJump }},
				"λ":  {1e-5 * max(1, factors[i].Intensity), func(f *Factor, h float64) { f.Intensity += h }, func(s slopes) float64 { return s.byIntensity }},
				"σ²": {1e-4 * max(1, factors[i].Intensity/10), func(f *Factor, h float64) { f.Volatility = math.Sqrt(f.Volatility*f.Volatility + h) }, func(s slopes) float64 { return s.byVariance }},
				"α":  {1e-5 * max(1, factors[i].Intensity), func(f *Factor, h float64) { f.Drift += h }, func(s slopes) float64 { return s.byDrift }},
				"β":  {1e-4, func(f *Factor, h float64) { f.Reversion += h }, func(s slopes) float64 { return s.byReversion }},
			} {
				// The differences are one-sided, of second order, since parameters may be 0.
				var at [3][]tranche.Repricing
				for k := range at {
					moved := Model{slices.Clone(factors)}
					c.move(&moved.Factors[i], float64(k)*c.step)
					at[k], err = tranche.Reprice(moved, terms, quotes)
					require.NoError(t, err)
				}
				for q := range quotes {
					want := (4*at[1][q].SpreadError() - 3*at[0][q].SpreadError() - at[2][q].SpreadError()) / (2 * c.step)
					assert.InDelta(t, want, c.slope(p.spreads[q].by[i]), 1e-5*math.Abs(want)+1e-13/c.step, "%s of %v, %v", name, factors[i], quotes[q])
				}
			}
		}
	}
}

func TestCoarseLegsAreCloseToTheSchedules(t *testing.T) {
	days, truth := simulation{model: cdx4, tranches: cdx, days: 1}.panel(t)
	m, err := newMarket(days[0], "day", 3)
	require.NoError(t, err)
	for dates, tolerance := range map[int]float64{3: 1e-4, 5: 1e-7, 7: 1e-9} {
		var s daySolver
		s.use(truth[0].Factors, false, fitTolerance)
		coarse := m.coarse(dates)
		require.Len(t, coarse.legs.Times, dates)
		fit, err := s.fit(t.Context(), coarse, days[0].Date, make([]float64, 3))
		require.NoError(t, err)
		assert.Less(t, fit.RMSE, tolerance)
	}
}
