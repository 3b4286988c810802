package equityimplied_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/portcredit/portcredit/copula"
	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/equityimplied"
	"github.com/portcredit/portcredit/internal/normal"
	"github.com/portcredit/portcredit/internal/quadrature"
	"github.com/portcredit/portcredit/internal/solve"
	"github.com/portcredit/portcredit/tranche"
	"github.com/portcredit/portcredit/tranche/tranchetest"
)

var (
	someTimes   = []float64{5, 0, 0.01, 1, 1, 1.25, 30}
	someStrikes = []float64{0.03, 0, 1e-6, 0.07, 0.15, 0.3, 0.39, 0.59, 0.6, 1}
)

func largestGap(a, b *mat.Dense) float64 {
	var gap mat.Dense
	gap.Sub(a, b)
	return max(mat.Max(&gap), -mat.Min(&gap))
}

func assertSameLegs(t *testing.T, want, got tranche.Model, tolerance float64) {
	t.Helper()
	gotLegs := must(tranche.Price(got, terms, sixTranches...))
	for i, legs := range must(tranche.Price(want, terms, sixTranches...)) {
		assert.InDelta(t, legs.Protection, gotLegs[i].Protection, tolerance, "%v", sixTranches[i])
		assert.InDelta(t, legs.Annuity, gotLegs[i].Annuity, tolerance, "%v", sixTranches[i])
	}
}

func TestFlatSmileGivesTheGaussianLargePool(t *testing.T) {
	for _, surface := range []equityimplied.Surface{
		equityimplied.Quadratic{Level: 0.2},
		equityimplied.SVI{A: 3, Sigma: 0.1, Maturity: 5},
		equityimplied.SSVI{Maturities: []float64{1}, Variances: []float64{1e-4}},
		equityimplied.SurfaceFunc(func(_, _ float64) float64 { return 0.3 }),
	} {
		density := fiveYearDensity(surface)
		for _, correlation := range []float64{0, 1e-30, 1e-9, 0.01, 0.25, 0.9, 0.9999, 1 - 1e-14, 1} {
			for _, rate := range []float64{0, 1e-17, 1e-5, 0.01, 0.3, 2} {
				curve := must(curve.FlatHazard(rate))
				got := must(equityimplied.NewLargePool(density, curve, 0.4, correlation))
				want := must(copula.NewLargePool(curve, 0.4, correlation))
				require.Less(t, largestGap(must(want.BaseLoss(someTimes, someStrikes)), must(got.BaseLoss(someTimes, someStrikes))), 1e-11, "%v, %v", correlation, rate)
				require.Less(t, largestGap(must(want.BaseRecovery(someTimes, someStrikes)), must(got.BaseRecovery(someTimes, someStrikes))), 1e-11)
			}
		}
		assertSameLegs(t, must(copula.NewLargePool(hazard, 0.4, 0.3)), must(equityimplied.NewLargePool(density, hazard, 0.4, 0.3)), 1e-10)
	}
}

func unequalPool() copula.Pool {
	pool := make(copula.Pool, 40)
	for i := range pool {
		pool[i] = copula.Name{Notional: float64(1 + i%3), Recovery: 0.4, Curve: must(curve.FlatHazard(0.002 + 0.0005*float64(i)))}
	}
	return pool
}

func TestFlatSmileGivesTheGaussianFinitePool(t *testing.T) {
	family := equityimplied.PoolFamily(fiveYearDensity(equityimplied.Quadratic{Level: 0.2}), unequalPool(), copula.Options{})
	assertSameLegs(t, must(copula.GaussianFamily(unequalPool(), copula.Options{})(0.3)), must(family(0.3)), 1e-8)
}

// bruteForce integrates a function of the conditional default probability over the factor's density.
func bruteForce(density equityimplied.Density, correlation, probability float64) func(payoff func(share float64) float64) float64 {
	y := must(density.Factor())
	breaks := append(y.(interface{ Breaks() []float64 }).Breaks(), -300, -100, -50, 30)
	for b := -20.0; b < 8; b += 0.5 {
		breaks = append(breaks, b)
	}
	slices.Sort(breaks)
	expect := func(threshold float64, payoff func(float64) float64) float64 {
		return must(quadrature.Adaptive(func(x float64) float64 {
			return y.Prob(x) * payoff(normal.CDF((threshold-math.Sqrt(correlation)*x)/math.Sqrt(1-correlation)))
		}, 1e-15, breaks...))
	}
	gap := solve.Plain(func(c float64) float64 { return expect(c, func(share float64) float64 { return share }) - probability })
	threshold := must(solve.Root(gap, must(gap.At(-10)), must(gap.At(2)), 1e-14))
	return func(payoff func(float64) float64) float64 { return expect(threshold, payoff) }
}

var skewedSurfaces = map[string]equityimplied.Surface{
	"paper": paperSurface, "SVI": steepSmile, "repaired": humpSmile,
	"heavy tail": equityimplied.Quadratic{Level: 0.21, Slope: -0.24, Curvature: 0.04},
}

func TestLargePoolMatchesDirectIntegration(t *testing.T) {
	for name, surface := range skewedSurfaces {
		density := fiveYearDensity(surface)
		for _, correlation := range []float64{0.02, 0.3, 0.95} {
			expect := bruteForce(density, correlation, hazard.DefaultProbability(5))
			base := must(must(equityimplied.NewLargePool(density, hazard, 0.4, correlation)).BaseLoss([]float64{5}, someStrikes))
			for j, k := range someStrikes {
				assert.InDelta(t, expect(func(share float64) float64 { return min(0.6*share, k) }), base.At(0, j), 1e-11, "%s, %v, strike %v", name, correlation, k)
			}
		}
	}
}

func TestFinitePoolMatchesDirectIntegration(t *testing.T) {
	const names = 10
	for name, surface := range skewedSurfaces {
		density := fiveYearDensity(surface)
		model, err := equityimplied.PoolFamily(density, must(copula.HomogeneousPool(names, hazard, 0.4)), copula.Options{})(0.3)
		require.NoError(t, err, name)
		base, err := model.BaseLoss([]float64{5}, []float64{0.03})
		require.NoError(t, err, name)
		anyDefault := bruteForce(density, 0.3, hazard.DefaultProbability(5))(func(share float64) float64 { return 1 - math.Pow(1-share, names) })
		assert.InDelta(t, 0.03*anyDefault, base.At(0, 0), 1e-9, name)
	}
}

func TestLossDistributionAgreesWithBaseLosses(t *testing.T) {
	model := must(equityimplied.NewLargePool(fiveYearDensity(steepSmile), hazard, 0.4, 0.25))
	distribution := must(model.LossDistribution(5))
	assert.InDelta(t, 0.6*hazard.DefaultProbability(5), must(distribution.Moments()).Mean, 1e-10)
	for _, loss := range []float64{0.01, 0.03, 0.15, 0.5} {
		const h = 2e-6
		base := must(model.BaseLoss([]float64{5}, []float64{loss - h, loss + h}))
		near := must(model.LossProbabilities(5, []float64{loss - h, loss, loss + h}))
		assert.InDelta(t, (base.At(0, 1)-base.At(0, 0))/(2*h), 1-near[1].CDF, 1e-7)
		assert.InDelta(t, 1-near[1].CDF, must(distribution.Exceedance(loss)), 1e-11)
		assert.InEpsilon(t, (near[2].CDF-near[0].CDF)/(2*h), near[1].Density, 1e-6)
	}
	assert.Equal(t, []equityimplied.Probability{{}, {CDF: 1}, {CDF: 1}}, must(model.LossProbabilities(5, []float64{0, 0.6, 1})))

	together := must(equityimplied.NewLargePool(fiveYearDensity(steepSmile), hazard, 0.4, 1))
	assert.InDelta(t, hazard.DefaultProbability(5), must(must(together.LossDistribution(5)).Exceedance(0.5)), 1e-15)
	_, err := together.LossProbabilities(5, []float64{0.1})
	assert.ErrorContains(t, err, "no density")
}

func TestAssetValueIsStandardised(t *testing.T) {
	for _, correlation := range []float64{0, 0.25, 1} {
		model := must(equityimplied.NewLargePool(fiveYearDensity(paperSurface), hazard, 0.4, correlation))
		at := func(x float64) equityimplied.Probability { return must(model.AssetProbabilities([]float64{x}))[0] }
		integral := func(power, to float64) float64 {
			return must(quadrature.Adaptive(func(x float64) float64 { return math.Pow(x, power) * at(x).Density }, 1e-9, -80, -15, -5, -2, to))
		}
		assert.InDelta(t, at(-1).CDF, integral(0, -1), 1e-7)
		assert.InDelta(t, 1, integral(2, 9), 1e-6)
	}
}

func TestModelsPassTheModelChecks(t *testing.T) {
	for name, surface := range skewedSurfaces {
		density := fiveYearDensity(surface)
		assert.NoError(t, tranchetest.TestModel(must(equityimplied.NewLargePool(density, hazard, 0.4, 0.25)), tranchetest.Options{}), name)
	}
	if !testing.Short() {
		finite := must(equityimplied.PoolFamily(fiveYearDensity(skewedSurfaces["heavy tail"]), unequalPool(), copula.Options{})(0.25))
		assert.NoError(t, tranchetest.TestModel(finite, tranchetest.Options{}))
	}
}
