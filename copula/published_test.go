package copula_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/portcredit/portcredit/copula"
	"github.com/portcredit/portcredit/tranche"
)

// The iTraxx Europe quotes of 2007-01-31, and the correlations that Hull's textbook implies from them.
func TestHullImpliedCorrelations(t *testing.T) {
	quotes := []tranche.Quote{{Running: 0.05, Upfront: 0.1034}, {Running: 41.59e-4}, {Running: 11.95e-4}, {Running: 5.6e-4}, {Running: 2e-4}}
	for i, tr := range between(0, 0.03, 0.06, 0.09, 0.12, 0.22) {
		quotes[i].Tranche = tr
	}
	family := copula.GaussianFamily(homogeneous(125, 0.00382), copula.Options{})
	terms := must(tranche.QuarterlyTerms(5, 0.03, tranche.Midpoint))
	base := must(tranche.BootstrapBase(family, terms, quotes)).Correlations
	for i, want := range []float64{17.7, 7.8, 14.0, 18.2, 23.3} {
		require.InDelta(t, want, 100*must(tranche.CompoundCorrelations(family, terms, quotes[i]))[0], 0.05)
	}
	// Hull prints 17.7, 28.4, 36.5, 43.2 and 60.5, as he sums the losses at compound correlations.
	for i, want := range []float64{17.7, 28.5, 36.6, 43.3, 60.7} {
		require.InDelta(t, want, 100*base[i].Correlation, 0.05)
	}
}

// Hull and White (2004), quoted second-hand; they hold to 4% or 1 bp.
func TestHullWhiteSpreads(t *testing.T) {
	terms := must(tranche.QuarterlyTerms(5, 0.05, tranche.Midpoint))
	requireSpreads := func(want []float64, legs []tranche.Legs) {
		t.Helper()
		for i := range want {
			require.InDelta(t, want[i], 1e4*legs[i].ParSpread(), max(1, 0.04*want[i]))
		}
	}
	price := func(c copula.Copula) []tranche.Legs {
		return must(tranche.Price(must(copula.New(homogeneous(100, 0.01), c, copula.Options{})), terms, between(0, 0.03, 0.06, 0.1, 1)...))
	}
	requireSpreads([]float64{2279, 450, 89, 1}, price(copula.Gaussian{Correlation: 0.1}))
	requireSpreads([]float64{1487, 472, 203, 7}, price(copula.Gaussian{Correlation: 0.3}))
	requireSpreads([]float64{1713, 359, 136, 9}, price(copula.DoubleT{Correlation: 0.3, DegreesOfFreedom: 5}))
	requireSpreads([]float64{440, 139, 53, 21, 8, 3, 1, 0, 0, 0},
		must(gaussian(homogeneous(10, 0.01), 0.3).NthToDefault(terms, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10)))
}
