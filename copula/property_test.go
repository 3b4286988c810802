package copula_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"github.com/portcredit/portcredit/copula"
	"github.com/portcredit/portcredit/internal/reftest"
	"github.com/portcredit/portcredit/tranche"
)

// TestMain seeds the property tests, unless the command line says otherwise.
func TestMain(m *testing.M) { reftest.RunSeeded(m, 60) }

func anyPool(t *rapid.T) copula.Pool {
	level := rapid.Float64Range(-7, -1).Draw(t, "log hazard")
	unequal := rapid.Bool().Draw(t, "unequal")
	return rapid.SliceOfN(rapid.Custom(func(t *rapid.T) copula.Name {
		name := flatName(math.Exp(level+rapid.Float64Range(-2, 2).Draw(t, "spread")), 0.4, 1)
		if unequal {
			name.Notional, name.Recovery = float64(rapid.IntRange(1, 3).Draw(t, "notional")), 0.2*float64(rapid.IntRange(0, 4).Draw(t, "recovery"))
		}
		return name
	}), rapid.IntRange(1, 60).Draw(t, "fewest"), 80).Draw(t, "pool")
}

func anyCorrelation(t *rapid.T) float64 {
	return float64(rapid.IntRange(0, 999).Draw(t, "correlation")) / 1000
}

var twoYears = must(tranche.QuarterlyTerms(2, 0.03, tranche.Midpoint))

func TestPropertyTranchesAddUpToTheIndex(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		pool := anyPool(t)
		var sum tranche.Legs
		// One at a time, so that each has its own nodes and truncation.
		for _, tr := range sixTranches {
			legs := must(tranche.Price(gaussian(pool, 0.4), twoYears, tr))[0]
			sum.ExpectedLoss, sum.Annuity = sum.ExpectedLoss+tr.Width()*legs.ExpectedLoss, sum.Annuity+tr.Width()*legs.Annuity
		}
		var want tranche.Legs
		for _, name := range pool {
			share, before := name.Notional/pool.Notional(), 1.0
			want.ExpectedLoss += share * (1 - name.Recovery) * name.Curve.DefaultProbability(2)
			for _, period := range twoYears.Schedule.Periods {
				want.Annuity += share * period.Accrual * twoYears.Discount.Factor(period.Pay) * (before + name.Curve.Survival(period.End)) / 2
				before = name.Curve.Survival(period.End)
			}
		}
		require.InDelta(t, want.ExpectedLoss, sum.ExpectedLoss, 1e-10)
		require.InDelta(t, want.Annuity, sum.Annuity, 1e-10)
	})
}

func TestPropertyEquityProtectionFallsWithCorrelation(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		pool, a, b := anyPool(t), anyCorrelation(t), anyCorrelation(t)
		equity := tranche.Tranche{Detach: rapid.Float64Range(0.01, 1).Draw(t, "detachment")}
		low, high := must(tranche.Price(gaussian(pool, min(a, b)), twoYears, equity)), must(tranche.Price(gaussian(pool, max(a, b)), twoYears, equity))
		require.LessOrEqual(t, high[0].Protection, low[0].Protection+1e-10/equity.Detach)
	})
}

func TestPropertyOrderAndScaleDoNotMatter(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		pool, rho := anyPool(t), anyCorrelation(t)
		other := rapid.Permutation(pool).Draw(t, "order")
		scale := math.Pow(10, rapid.Float64Range(-100, 100).Draw(t, "scale"))
		for i := range other {
			other[i].Notional *= scale
		}
		times := []float64{0.5, 5}
		require.Less(t, largestGap(must(gaussian(pool, rho).BaseLoss(times, cdxStrikes)), must(gaussian(other, rho).BaseLoss(times, cdxStrikes))), 1e-10)
	})
}

// The grid at its default tolerance, against the panel rule, which shares none of its nodes, at the finest.
func TestPropertyTheTwoQuadraturesAgree(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		pool, rho := anyPool(t), anyCorrelation(t)
		times, strikes := []float64{0.25, 5}, rapid.SliceOfN(rapid.Float64Range(0, 0.7), 1, 3).Draw(t, "strikes")
		panels := must(copula.New(pool, copula.CustomFactor{Factor: distuv.UnitNormal, Correlation: rho}, copula.Options{Tolerance: 1e-13}))
		require.Less(t, largestGap(must(panels.BaseLoss(times, strikes)), must(gaussian(pool, rho).BaseLoss(times, strikes))), 1e-10)
	})
}

func TestPropertyBootstrapThenRepriceIsTheIdentity(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		pool := indexPool(rapid.IntRange(20, 60).Draw(t, "names"))
		family := copula.GaussianFamily(pool, copula.Options{})
		points := slices.Clone(skew[:4])
		for i := range points {
			points[i].Correlation = rapid.Float64Range(0.2, 0.95).Draw(t, "base correlation")
		}
		quotes := make([]tranche.Quote, len(points))
		for i, legs := range must(tranche.Price(must(tranche.NewBaseCurve(family, points)), twoYears, sixTranches[:4]...)) {
			quotes[i] = tranche.Quote{Tranche: sixTranches[i], Running: 0.01, Upfront: legs.Upfront(0.01)}
		}
		found := must(tranche.BootstrapBase(family, twoYears, quotes)).Correlations
		for i, r := range must(tranche.Reprice(must(tranche.NewBaseCurve(family, found)), twoYears, quotes)) {
			require.InDelta(t, points[i].Correlation, found[i].Correlation, 1e-6)
			require.InDelta(t, 0, r.UpfrontError(), 1e-8)
		}
	})
}
