package equityimplied_test

import (
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/copula"
	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/equityimplied"
	"github.com/portcredit/portcredit/internal/reftest"
	"github.com/portcredit/portcredit/tranche"
)

func failure[T any](_ T, err error) error { return err }

func TestInputsAndResultsRoundTrip(t *testing.T) {
	reftest.RoundTrip(t, simulatedChain(marketSSVI, 5, 0.01, 1))
	reftest.RoundTrip(t, equityimplied.Option{Put: true, Forward: 1, Strike: 2, Maturity: 3, Discount: 0.9})
	reftest.RoundTrip(t, fiveYearDensity(paperSurface).Arbitrage())
	reftest.RoundTrip(t, must(equityimplied.ImplyLoss(must(gaussian(0.3)), 5, equityimplied.ImpliedLossOptions{Steps: 50})))
}

func TestMissingArgumentsAreRefused(t *testing.T) {
	var (
		density   equityimplied.Density
		pool      equityimplied.LargePool
		nilSVI    *equityimplied.SVI
		nilPool   *equityimplied.LargePool
		nilFunc   equityimplied.SurfaceFunc
		grid      equityimplied.ImpliedLossOptions
		history   equityimplied.HistoryOptions
		one       = []float64{1}
		expiries  = expiriesOf(paperSurface, 9, 1)
		model     = must(gaussian(0.3))
		noFamily  = equityimplied.Day{Terms: terms, Quotes: dayQuotedBy(model).Quotes}
		noEquity  = equityimplied.Day{Family: gaussian, Terms: terms, Quotes: noFamily.Quotes[:3]}
		unordered = equityimplied.Expiry{Maturity: 1, Forward: 1, Points: append(expiries[0].Points, expiries[0].Points...)}
	)
	for i, err := range []error{
		failure(equityimplied.Option{}.Price(0.2)), failure(equityimplied.Option{}.Vega(0.2)), failure(equityimplied.Option{}.ImpliedVolatility(1)),
		failure(equityimplied.Quadratic{}.Volatility(0, 1)), failure(equityimplied.SVI{}.Volatility(0, 1)),
		failure(equityimplied.SSVI{}.Volatility(0, 1)), failure(nilFunc.Volatility(0, 1)),
		failure(equityimplied.SSVI{Maturities: one}.Volatility(0, 1)),
		failure(equityimplied.NewDensity(nil, 1, 1, automatic)), failure(equityimplied.NewDensity(nilSVI, 1, 1, automatic)),
		failure(equityimplied.BreedenLitzenberger(nilFunc, 1, 1, 1)), failure(equityimplied.Assess(nil, expiries...)),
		failure(equityimplied.Assess(paperSurface)), failure(equityimplied.FitSVI(equityimplied.Expiry{})), failure(equityimplied.FitSSVI(unordered)),
		failure(density.At(1)), failure(density.Quantile(0.5)), failure(density.Mean()), failure(density.LogMoments()), failure(density.Factor()),
		failure(equityimplied.LargePoolFamily(density, hazard, 0.4)(0.3)), failure(equityimplied.PoolFamily(density, unequalPool(), copula.Options{})(0.3)),
		failure(equityimplied.PoolFamily(fiveYearDensity(paperSurface), nil, copula.Options{})(0.3)),
		failure(equityimplied.NewLargePool(fiveYearDensity(paperSurface), curve.Hazard{}, 0.4, 0.3)),
		failure(pool.BaseLoss(one, one)), failure(pool.BaseRecovery(one, one)), failure(pool.LossDistribution(1)),
		failure(pool.LossProbabilities(1, one)), failure(pool.AssetProbabilities(one)),
		failure(equityimplied.ImplyLoss(nil, 5, grid)), failure(equityimplied.ImplyLoss(nilPool, 5, grid)),
		failure(equityimplied.ImplyLoss(model, 5, equityimplied.ImpliedLossOptions{Steps: -1})),
		failure(equityimplied.ContinuousSpreads(model, 5)), failure(equityimplied.ContinuousSpreads(model, 5, tranche.Tranche{})),
		failure(equityimplied.BaseSkew(nil, gaussian, terms, 0.1)), failure(equityimplied.BaseSkew(model, nil, terms, 0.1)),
		failure(equityimplied.BaseSkew(model, gaussian, terms)), failure(equityimplied.BaseSkew(model, gaussian, terms, 0.2, 0.1)),
		failure(equityimplied.Compare(equityimplied.Day{})), failure(equityimplied.Compare(noFamily)), failure(equityimplied.Compare(noEquity)),
		failure(equityimplied.CompareHistory(t.Context(), nil, history)),
		failure(equityimplied.CompareHistory(t.Context(), []equityimplied.Day{noFamily}, history)),
		failure(equityimplied.CompareHistory(nil, []equityimplied.Day{noFamily}, history)), //nolint:staticcheck // the nil is the test
	} {
		assert.ErrorIs(t, err, portcredit.ErrInvalidInput, "call %d", i)
	}
	assert.ErrorIs(t, failure(equityimplied.ImplyLoss(model, 5, equityimplied.ImpliedLossOptions{Steps: 1e9})), portcredit.ErrTooLarge)
	assert.Empty(t, density.Arbitrage())
}

var extremes = []float64{
	math.NaN(), math.Inf(1), math.Inf(-1), 0, -1, 5e-324, 1e-300, 1e-99, 1e-15, 1e-7, 1e-3, 1 - 1e-16, 1, 3, 150, 1e5, 1e11, 1e99, math.MaxFloat64,
}

// TestExtremeNumbersGiveAnErrorOrAFiniteAnswer relies on encoding/json to refuse NaN and infinities.
func TestExtremeNumbersGiveAnErrorOrAFiniteAnswer(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	var drawn []float64
	x := func(usual float64) float64 {
		if random.IntN(5) == 0 {
			usual = extremes[random.IntN(len(extremes))]
		}
		drawn = append(drawn, usual)
		return usual
	}
	finite := func(result any, err error) bool {
		t.Helper()
		if err != nil {
			require.True(t, errors.Is(err, portcredit.ErrInvalidInput) || errors.Is(err, portcredit.ErrUnattainable) ||
				errors.Is(err, portcredit.ErrNoConvergence), "%v from %v", err, drawn)
			return false
		}
		require.NoError(t, failure(json.Marshal(result)), "%v from %v", result, drawn)
		return true
	}
	rounds := 300
	if testing.Short() {
		rounds = 60
	}
	for round := range rounds {
		drawn = nil
		option := equityimplied.Option{Put: round%2 == 0, Forward: x(100), Strike: x(90), Maturity: x(1), Discount: x(0.9)}
		finite(option.Price(x(0.2)))
		finite(option.Vega(x(0.2)))
		finite(option.ImpliedVolatility(x(12)))

		drawn = nil
		surface := []equityimplied.Surface{
			equityimplied.Quadratic{Level: x(0.2), Slope: -x(0.1), Curvature: x(0.01)},
			equityimplied.SVI{A: x(0.05), B: x(0.2), Rho: x(-0.7), M: x(0.2), Sigma: x(0.4), Maturity: x(5)},
			equityimplied.SSVI{Rho: x(-0.6), Eta: x(1), Gamma: x(0.4), Maturities: []float64{x(1)}, Variances: []float64{x(0.04)}},
		}[round%3]
		finite(surface.Volatility(x(0.1), x(1)))
		finite(equityimplied.BreedenLitzenberger(surface, x(1), x(5), x(0.8)))
		density, err := equityimplied.NewDensity(surface, x(1), x(5), equityimplied.DensityOptions{MinStrike: x(0), MaxStrike: x(0)})
		if finite(density.Arbitrage(), err) {
			finite(density.At(x(1)))
			finite(density.Quantile(x(0.5)))
			finite(density.LogMoments())
			rate, _ := curve.FlatHazard(x(0.01))
			pool, _ := equityimplied.NewLargePool(density, rate, x(0.4), x(0.3))
			finite(tranche.Price(pool, terms, sixTranches...))
			finite(equityimplied.ContinuousSpreads(pool, x(5), sixTranches...))
			finite(pool.LossProbabilities(x(5), []float64{x(0.1)}))
			finite(pool.AssetProbabilities([]float64{x(1), -x(1)}))
			if round%10 == 0 {
				finite(pool.LossDistribution(x(5)))
			}
		}
		if round%10 == 0 {
			drawn = nil
			chain := simulatedChain(marketSSVI, 12, 0.01, 1)
			for i, q := range chain.Quotes {
				chain.Quotes[i].Strike, chain.Quotes[i].Put.Bid, chain.Quotes[i].Call.Ask = x(q.Strike), x(q.Put.Bid), x(q.Call.Ask)
			}
			if clean, err := chain.Clean(noLimits); finite(clean, err) {
				finite(equityimplied.FitQuadratic(clean.Expiries...))
				finite(equityimplied.FitSVI(clean.Expiries[0]))
				finite(equityimplied.FitSSVI(clean.Expiries...))
			}
		}
	}
}
