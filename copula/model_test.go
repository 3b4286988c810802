package copula_test

import (
	"context"
	"encoding/json"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/copula"
	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/tranche"
	"github.com/portcredit/portcredit/tranche/tranchetest"
)

func TestEveryModelConforms(t *testing.T) {
	for name, market := range riskMarkets() {
		if market.Base == nil {
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				require.NoError(t, tranchetest.TestModel(must(market.Model()), tranchetest.Options{}))
			})
		}
	}
	for _, rho := range []float64{0, 0.3, 1} {
		require.NoError(t, tranchetest.TestModel(must(copula.NewLargePool(flatName(0.01, 0, 1).Curve, 0.4, rho)), tranchetest.Options{}))
		require.NoError(t, tranchetest.TestModel(gaussian(indexPool(10), rho), tranchetest.Options{}))
	}
}

func TestLimitsOfOtherCopulasAreGaussian(t *testing.T) {
	pool := indexPool(30)
	for _, c := range []struct {
		copula         copula.Copula
		rho, tolerance float64
	}{
		{copula.DoubleT{Correlation: 0.3, DegreesOfFreedom: 1e4}, 0.3, 1e-5},
		{copula.NormalInverseGaussian{Correlation: 0.3, Alpha: 1000}, 0.3, 1e-8},
		{copula.RandomFactorLoading{Correlations: []float64{0.3, 0.3}, Thresholds: []float64{-1}}, 0.3, 1e-10},
		{copula.RandomFactorLoading{Correlations: []float64{0.3, 0.9}, Thresholds: []float64{1e300}}, 0.3, 1e-10},
		{copula.DoubleT{DegreesOfFreedom: 2.01}, 0, 1e-10},
		{copula.NormalInverseGaussian{Alpha: 0.01, Beta: 0.0099}, 0, 1e-10},
		{copula.CustomFactor{Factor: distuv.Uniform{Min: -1, Max: 1}}, 0, 1e-10},
	} {
		requireSameLosses(t, gaussian(pool, c.rho), must(copula.New(pool, c.copula, copula.Options{})), c.tolerance)
	}
}

// A normal inverse Gaussian is a normal whose variance is inverse Gaussian. With two names, the chance that both
// default then follows from that mixture alone, and the threshold from the family's closure under sums.
func TestNormalInverseGaussianMatchesItsMixture(t *testing.T) {
	const alpha, beta, rho = 1.2, -0.4, 0.35
	mixture := func(scale float64, given func(mean, deviation float64) float64) float64 {
		gamma := scale * math.Sqrt(alpha*alpha-beta*beta)
		delta := gamma * gamma * gamma / (scale * scale * alpha * alpha)
		return quad.Fixed(func(u float64) float64 {
			v := math.Exp(u)
			density := delta / math.Sqrt(2*math.Pi*v) * math.Exp(-(delta-gamma*v)*(delta-gamma*v)/(2*v))
			return density * given(scale*beta*(v-delta/gamma), math.Sqrt(v))
		}, -6, 5, 120, nil, 0)
	}
	cdf := func(scale, x float64) float64 {
		return mixture(scale, func(mean, deviation float64) float64 { return distuv.UnitNormal.CDF((x - mean) / deviation) })
	}
	const threshold = -1.5
	both := quad.Fixed(func(u float64) float64 {
		y := math.Sinh(u)
		p := cdf(math.Sqrt((1-rho)/rho), (threshold-math.Sqrt(rho)*y)/math.Sqrt(1-rho))
		return p * p * math.Cosh(u) * mixture(1, func(mean, deviation float64) float64 { return distuv.Normal{Mu: mean, Sigma: deviation}.Prob(y) })
	}, -4.5, 4, 150, nil, 0)
	pool := homogeneous(2, -math.Log1p(-cdf(1/math.Sqrt(rho), threshold)))
	model := must(copula.New(pool, copula.NormalInverseGaussian{Correlation: rho, Alpha: alpha, Beta: beta}, copula.Options{}))
	require.InDelta(t, both, must(must(model.LossDistribution(1)).Exceedance(0.5)), 1e-10)
}

func TestStochasticRecoveryKeepsNamesAndIndex(t *testing.T) {
	pool := indexPool(25)
	pool[3].Recovery = 0.25 // tilted
	whole, top := tranche.Tranche{Detach: 1}, tranche.Tranche{Attach: 0.61, Detach: 1}
	for _, names := range []copula.Pool{pool, pool[:1], pool[3:4]} {
		random := must(copula.New(names, copula.Gaussian{Correlation: 0.7}, copula.Options{Recovery: krekel}))
		want, got := must(tranche.Price(gaussian(names, 0.7), fiveYears, whole))[0], must(tranche.Price(random, fiveYears, whole))[0]
		require.InDelta(t, want.Protection, got.Protection, 1e-14)
		require.InDelta(t, want.Annuity, got.Annuity, 1e-14)
		require.InDelta(t, want.ExpectedLoss, must(must(random.LossDistribution(5)).Moments()).Mean, 1e-11)
	}
	require.Zero(t, must(tranche.Price(gaussian(pool, 0.7), fiveYears, top))[0].Protection)
	random := must(copula.New(pool, copula.Gaussian{Correlation: 0.7}, copula.Options{Recovery: krekel}))
	require.Greater(t, must(tranche.Price(random, fiveYears, top))[0].ParSpread(), 1e-4)
}

func TestBasketWithUnequalRecoveries(t *testing.T) {
	// Among independent names with flat hazards, the first to default is name i with probability λᵢ/Σλ.
	pool := copula.Pool{flatName(0.01, 0.1, 5), flatName(0.03, 0.4, 5), flatName(0.06, 0.8, 5)}
	first := must(gaussian(pool, 0).NthToDefault(fiveYears, 1))[0]
	require.InDelta(t, (0.009+0.018+0.012)/0.1*-math.Expm1(-0.5), first.ExpectedLoss, 1e-10)

	// At any correlation, the swaps on every n together pay each name's loss.
	protection := 0.0
	for _, legs := range must(gaussian(pool, 0.5).NthToDefault(fiveYears, 1, 2, 3)) {
		protection += legs.Protection
	}
	require.InDelta(t, 3*must(tranche.Price(gaussian(pool, 0.5), fiveYears, tranche.Tranche{Detach: 1}))[0].Protection, protection, 1e-9)
}

func requireFit[C copula.Copula](t *testing.T, truth, start C) {
	t.Run(t.Name(), func(t *testing.T) {
		t.Parallel()
		pool := homogeneous(125, 0.02)
		quotes := quotesAt(must(copula.New(pool, truth, copula.Options{})), twoYears, sixTranches[:5])
		fit := must(copula.FitQuotes(t.Context(), pool, start, twoYears, quotes, copula.FitOptions{}))
		require.True(t, fit.Converged)
		require.Less(t, fit.RMSE, 1e-5)
		requireSameLosses(t, must(copula.New(pool, truth, copula.Options{})), must(copula.New(pool, fit.Copula, copula.Options{})), 1e-6)
	})
}

func TestFitRecoversEachCopula(t *testing.T) {
	requireFit(t, copula.Gaussian{Correlation: 0.45}, copula.Gaussian{})
	if testing.Short() {
		return
	}
	requireFit(t, copula.DoubleT{Correlation: 0.25, DegreesOfFreedom: 3.5}, copula.DoubleT{Correlation: 0.5, DegreesOfFreedom: 8})
	requireFit(t, copula.NormalInverseGaussian{Correlation: 0.2, Alpha: 0.7, Beta: -0.2}, copula.NormalInverseGaussian{Correlation: 0.3, Alpha: 1})
	requireFit(t, copula.RandomFactorLoading{Correlations: []float64{0.45, 0.15}, Thresholds: []float64{-2.3}},
		copula.RandomFactorLoading{Correlations: []float64{0.6, 0.2}, Thresholds: []float64{-2}})
	factor := distuv.Laplace{Scale: math.Sqrt(0.5)}
	requireFit(t, copula.CustomFactor{Factor: factor, Correlation: 0.2}, copula.CustomFactor{Factor: factor, Correlation: 0.6})
}

func TestMarketRoundTripsThroughJSON(t *testing.T) {
	for name, market := range riskMarkets() {
		text, err := json.Marshal(market)
		if _, custom := market.Copula.(copula.CustomFactor); custom {
			require.ErrorIs(t, err, portcredit.ErrInvalidInput)
			continue
		}
		var read copula.Market
		require.NoError(t, json.Unmarshal(text, &read), name)
		require.Equal(t, market, read, name)
	}
	require.ErrorContains(t, json.Unmarshal([]byte(`{"gaussian":{},"double_t":{}}`), new(copula.Market)), "more than one")
}

func TestInputsAreNotKept(t *testing.T) {
	pool, correlations := indexPool(6), slices.Repeat([]float64{0.3}, 6)
	model := must(copula.New(pool, copula.Gaussian{Correlations: correlations}, copula.Options{}))
	pool[0], correlations[1] = flatName(1, 0, 9), 0.9
	requireSameLosses(t, gaussian(indexPool(6), 0.3), model, 1e-10)
}

func TestExtremePools(t *testing.T) {
	for _, c := range []copula.Copula{
		copula.Gaussian{}, copula.Gaussian{Correlation: 1e-300}, copula.Gaussian{Correlation: 0.5}, copula.Gaussian{Correlation: 1 - 1e-5},
		copula.Gaussian{Correlation: 1 - 1e-12}, copula.Gaussian{Correlation: 1}, copula.Gaussian{Correlations: []float64{0, 1, 0.5}},
		copula.DoubleT{Correlation: 0.5, DegreesOfFreedom: 2.01}, copula.DoubleT{Correlation: 1 - 1e-12, DegreesOfFreedom: 2.01},
		copula.NormalInverseGaussian{Correlation: 0.5, Alpha: 0.05, Beta: -0.045}, copula.NormalInverseGaussian{Correlation: 1e-300, Alpha: 1},
		copula.RandomFactorLoading{Correlations: []float64{1, 1e-6}, Thresholds: []float64{0}},
	} {
		for _, pool := range []copula.Pool{
			homogeneous(3, 0), homogeneous(3, 1e-17), homogeneous(3, 1e12),
			{flatName(0, 0, 1), flatName(1e12, 0.4, 1), flatName(0.02, 0, 1)},
			{flatName(0.1, 1, 1), flatName(0.2, 1, 1), flatName(0.02, 0.4, 0)},
			{flatName(0.1, 0.4, 1e-300), flatName(0.2, 0.4, 1), flatName(0.02, 0.4, 1e-9)},
		} {
			model := must(copula.New(pool, c, copula.Options{}))
			for _, time := range []float64{0, 1, 200} {
				base := must(model.BaseLoss([]float64{time}, []float64{0.25, 1}))
				var capped, mean float64
				for _, o := range must(model.LossDistribution(time)).Outcomes() {
					capped, mean = capped+o.Probability*min(o.Loss, 0.25), mean+o.Probability*o.Loss
				}
				require.InDelta(t, capped, base.At(0, 0), 1e-9, "%+v at %v on %v", c, time, pool)
				require.InDelta(t, mean, base.At(0, 1), 1e-9, "%+v at %v on %v", c, time, pool)
			}
		}
	}
}

type brokenFactor struct{ distuv.Normal }

func (b brokenFactor) Prob(y float64) float64 { return 2 * b.Normal.Prob(y) }

func failure[T any](_ T, err error) error { return err }

func TestBadInputIsNamed(t *testing.T) {
	nan, pool, flat := math.NaN(), indexPool(3), copula.Gaussian{Correlation: 0.3}
	withCopula := func(c copula.Copula) error { return failure(copula.New(pool, c, copula.Options{})) }
	withOptions := func(o copula.Options) error { return failure(copula.New(pool, flat, o)) }
	withName := func(name copula.Name) error {
		name.ID = "ACME"
		return failure(copula.New(append(slices.Clone(pool), name), flat, copula.Options{}))
	}
	model, positions := gaussian(pool, 0.3), positionsOn(fiveYears, sixTranches)
	var noContext context.Context
	for cause, err := range map[string]error{
		"pool: is empty":              failure(copula.New(nil, flat, copula.Options{})),
		"name 3 (ACME): notional: -1": withName(flatName(0.01, 0.4, -1)),
		"write 0.4 for 40%":           withName(flatName(0.01, 40, 1)),
		"recovery: NaN":               withName(flatName(0.01, nan, 1)),
		"hazard curve: is not set":    withName(copula.Name{Notional: 1}),
		"total notional":              failure(copula.New(copula.Pool{flatName(0.01, 0.4, 0)}, flat, copula.Options{})),
		"copula: is nil":              withCopula((*copula.Gaussian)(nil)),
		"correlation: NaN":            withCopula(copula.Gaussian{Correlation: nan}),
		"has 2 values":                withCopula(copula.Gaussian{Correlations: []float64{0.1, 0.2}}),
		"one or the other":            withCopula(copula.Gaussian{Correlation: 0.1, Correlations: []float64{0, 0, 0}}),
		"degrees of freedom":          withCopula(copula.DoubleT{Correlation: 0.3}),
		"beta":                        withCopula(copula.NormalInverseGaussian{Alpha: 1, Beta: 1}),
		"thresholds + 1":              withCopula(copula.RandomFactorLoading{}),
		"factor: is nil":              withCopula(copula.CustomFactor{}),
		"disagree":                    withCopula(copula.CustomFactor{Factor: brokenFactor{distuv.UnitNormal}}),
		"factor's quantiles":          withCopula(copula.CustomFactor{Factor: distuv.Normal{Sigma: nan}}),
		"tolerance":                   withOptions(copula.Options{Tolerance: -1}),
		"add up to 0.9":               withOptions(copula.Options{Recovery: krekel[:3]}),
		"strictly between":            withOptions(copula.Options{Recovery: copula.StochasticRecovery{{Recovery: 0.5, Probability: 1}}}),
		"times[1]":                    failure(model.BaseLoss([]float64{1, nan}, cdxStrikes)),
		"strikes: is empty":           failure(model.BaseLossGradient([]float64{1}, nil)),
		"level":                       failure(model.Shortfall(1, 1)),
		"n: 4":                        failure(model.NthToDefault(fiveYears, 4)),
		"a basket needs":              failure(gaussian(unequalPool(3), 0.3).NthToDefault(fiveYears, 1)),
		"make one with New":           failure(copula.Model{}.LossDistribution(1)),
		"context: is nil":             failure(model.WithContext(noContext).Lattice()),
		"curve: is not set":           failure(copula.LargePool{}.BaseLoss([]float64{1}, cdxStrikes)),
		"positions: is empty":         failure(copula.Market{Pool: pool, Copula: flat}.NameDeltas(t.Context())),
		"positions[0]":                failure(copula.Market{Pool: pool, Copula: flat}.JumpToDefault(t.Context(), tranche.Position{})),
		"is nil":                      failure(copula.Market{Pool: pool}.Risk(t.Context(), positions...)),
		"replace only one":            failure(copula.Market{Pool: pool, Copula: copula.Gaussian{Correlations: make([]float64, 3)}, Base: skew}.Model()),
		"too few for 2":               failure(copula.FitQuotes(t.Context(), pool, copula.DoubleT{DegreesOfFreedom: 4}, fiveYears, quotesAt(model, fiveYears, sixTranches[:1]), copula.FitOptions{})),
	} {
		require.ErrorIs(t, err, portcredit.ErrInvalidInput, cause)
		require.ErrorContains(t, err, cause)
	}
	require.ErrorIs(t, withOptions(copula.Options{LossUnit: 1e-15}), portcredit.ErrTooLarge)
	require.ErrorIs(t, failure(copula.HomogeneousPool(1e9, must(curve.FlatHazard(0.01)), 0.4)), portcredit.ErrTooLarge)
	require.ErrorIs(t, failure(gaussian(homogeneous(1e5, 0.01), 0.3).BaseLoss(make([]float64, 1e5), cdxStrikes)), portcredit.ErrTooLarge)
}

// cancellingFactor ends a context from inside the integration.
type cancellingFactor struct {
	distuv.Normal
	onDensity *func()
}

func (c cancellingFactor) Prob(y float64) float64 { (*c.onDensity)(); return c.Normal.Prob(y) }

func TestCancellationStopsACalculationUnderWay(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	onDensity := func() {}
	model := must(copula.New(indexPool(125), copula.CustomFactor{Factor: cancellingFactor{distuv.UnitNormal, &onDensity}, Correlation: 0.5}, copula.Options{}))
	onDensity = cancel
	require.ErrorIs(t, failure(model.WithContext(ctx).LossDistribution(5)), context.Canceled)
	require.NoError(t, failure(model.LossDistribution(5)))
}
