package tranche_test

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/internal/reftest"
	"github.com/portcredit/portcredit/tranche"
	"github.com/portcredit/portcredit/tranche/tranchetest"
)

func TestBaseSurfaceInterpolates(t *testing.T) {
	family := vasicek(0.01)
	surface := valid(tranche.NewBaseSurface(family, []tranche.Skew{
		{Maturity: 7, Correlations: skewOf(0.05, 0.5)}, {Maturity: 5, Correlations: skewOf(0.03, 0.2, 0.07, 0.4)},
	}))
	times, strikes := []float64{1, 5.5, 9}, []float64{0.03, 0.05}
	grid := valid(surface.BaseLoss(times, strikes))
	for i, row := range [][]float64{{0.2, 0.3}, {0.275, 0.35}, {0.5, 0.5}} {
		for j, want := range row {
			assert.InDelta(t, want, valid(surface.Correlation(times[i], strikes[j])), 1e-15)
			assert.InDelta(t, valid(valid(family(want)).BaseLoss(times[i:i+1], strikes[j:j+1])).At(0, 0), grid.At(i, j), 1e-15)
		}
	}
}

// datedMarket returns a surface on real dates, whose strikes differ by maturity, and its quotes.
func datedMarket() (tranche.Family, []tranche.Skew, []tranche.MaturityQuotes) {
	family := vasicek(0.012)
	skews := []tranche.Skew{
		{Correlations: skewOf(0.03, 0.35, 0.07, 0.45, 0.15, 0.6)},
		{Correlations: skewOf(0.03, 0.32, 0.07, 0.4, 0.1, 0.47, 0.15, 0.56, 0.3, 0.75)},
		{Correlations: skewOf(0.03, 0.3, 0.07, 0.37, 0.15, 0.52)},
	}
	market := make([]tranche.MaturityQuotes, len(skews))
	for i, maturity := range []string{"2026-12-20", "2028-12-20", "2030-12-20"} {
		market[i].Terms = valid(tranche.StandardTerms(on("2025-11-19"), on(maturity), flatRate(0.04)))
		skews[i].Maturity = market[i].Terms.Schedule.Maturity()
	}
	surface := valid(tranche.NewBaseSurface(family, skews))
	for i, tranches := range [][]tranche.Tranche{tranche.CDXIG(), tranche.CDXIGLegacy(), tranche.CDXIG()} {
		market[i].Quotes = quotesFrom(surface, market[i].Terms, tranches)
	}
	return family, skews, market
}

func assertReprices(t *testing.T, model tranche.Model, market []tranche.MaturityQuotes, tolerance float64) {
	t.Helper()
	for _, m := range market {
		for _, r := range valid(tranche.Reprice(model, m.Terms, m.Quotes)) {
			assert.InDelta(t, 0, r.UpfrontError(), tolerance, "%v at %.3g years", r.Quote, m.Terms.Schedule.Maturity())
		}
	}
}

func TestBootstrapSurface(t *testing.T) {
	family, skews, market := datedMarket()
	got := valid(tranche.BootstrapSurface(family, []tranche.MaturityQuotes{market[2], market[0], market[1]}))
	require.Len(t, got.Skews, 3)
	for i, want := range skews {
		assert.Equal(t, want.Maturity, got.Skews[i].Maturity)
		assertSkew(t, want.Correlations, got.Skews[i].Correlations, 1e-7)
	}
	assertReprices(t, valid(tranche.NewBaseSurface(family, got.Skews)), market, 1e-10)
	reftest.RoundTrip(t, got)
	reftest.RoundTrip(t, market)

	market[1].Quotes[2].Upfront = 0.9
	got, err := tranche.BootstrapSurface(family, market)
	assert.ErrorAs(t, err, new(portcredit.UnattainableError))
	assert.ErrorContains(t, err, "maturity of 3.088 years: 7-10% upfront")
	require.Len(t, got.Skews, 2)
	assertSkew(t, skews[1].Correlations[:2], got.Skews[1].Correlations, 1e-7)
}

func assertNoArbitrage(t *testing.T, surface tranche.LossSurface) {
	t.Helper()
	options := tranchetest.Options{
		Times:     floats.Span(make([]float64, 37), 0, surface.Maturity()),
		Strikes:   floats.Span(make([]float64, 301), 0, 0.65),
		Tolerance: 1e-14,
	}
	assert.NoError(t, tranchetest.TestModel(struct{ tranche.Model }{surface}, options))
}

func TestLossSurfaceRemovesArbitrage(t *testing.T) {
	family, skews, market := datedMarket()
	prior := valid(tranche.NewBaseSurface(family, skews))
	require.NotEmpty(t, valid(tranche.FindArbitrage(prior, []float64{1, 3, 5}, floats.Span(make([]float64, 41), 0, 0.4))))
	surface, err := tranche.FitLossSurface(t.Context(), prior, market, tranche.LossSurfaceOptions{})
	require.NoError(t, err)
	assertNoArbitrage(t, surface)
	assertReprices(t, surface, market, 1e-9)
	for _, time := range market[2].Terms.Schedule.Times() {
		assert.InDelta(t, -0.6*math.Expm1(-0.012*time), valid(surface.BaseLoss([]float64{time}, []float64{1})).At(0, 0), 1e-10)
	}
	assert.ErrorContains(t, failure(surface.BaseLoss([]float64{6}, []float64{1})), "beyond the loss surface")
}

// Quotes from any loss process must be fitted, however little the prior looks like it.
func TestLossSurfaceFitsArbitrageFreeQuotes(t *testing.T) {
	for _, c := range []struct{ hazard, truth, prior float64 }{{0.002, 0.6, 0.2}, {0.01, 0.15, 0.7}, {0.2, 0.3, 0.9}, {0.02, 0.99, 0.01}, {0.02, 0, 0.3}} {
		terms := quarterly(2)
		market := []tranche.MaturityQuotes{{Terms: terms, Quotes: quotesFrom(valid(vasicek(c.hazard)(c.truth)), terms, tranche.CDXIG()[:3])}}
		surface, err := tranche.FitLossSurface(t.Context(), valid(vasicek(c.hazard)(c.prior)), market, tranche.LossSurfaceOptions{})
		require.NoError(t, err, "%+v", c)
		assertReprices(t, surface, market, 1e-7)
	}
}

// Given four tranches of a Gaussian pool, the surface should come close to its other tranches.
func TestLossSurfaceInterpolatesSmoothly(t *testing.T) {
	prior, terms := valid(vasicek(0.01)(0.3)), quarterly(5)
	market := []tranche.MaturityQuotes{{Terms: terms, Quotes: quotesFrom(prior, terms, tranche.CDXIG())}}
	surface := valid(tranche.FitLossSurface(t.Context(), prior, market, tranche.LossSurfaceOptions{}))
	others := valid(tranche.Stack(0, 0.02, 0.05, 0.1, 0.2, 0.4))
	tolerances := []float64{0.025, 0.025, 0.025, 0.025, 0.06} // the last tranche lies beyond the last quoted strike
	for i, legs := range valid(tranche.Price(surface, terms, others...)) {
		assert.InEpsilon(t, valid(tranche.Price(prior, terms, others[i]))[0].ParSpread(), legs.ParSpread(), tolerances[i], "%v", others[i])
	}
	assert.InDelta(t, 0, valid(tranche.Price(surface, terms, span(0.65, 1)))[0].ExpectedLoss, 1e-7, "beyond the largest loss")
	alone := valid(tranche.FitLossSurface(t.Context(), prior, market, tranche.LossSurfaceOptions{Work: portcredit.Work{Workers: 1}}))
	assert.Equal(t, valid(tranche.Price(surface, terms, others...)), valid(tranche.Price(alone, terms, others...)))
}

func TestLossSurfaceFromTheIndexAlone(t *testing.T) {
	prior := valid(vasicek(0.01)(0.3))
	market := []tranche.MaturityQuotes{{Terms: quarterly(1), Quotes: quotesFrom(prior, quarterly(1), []tranche.Tranche{span(0, 1)})}}
	assertReprices(t, valid(tranche.FitLossSurface(t.Context(), prior, market, tranche.LossSurfaceOptions{})), market, 1e-9)
}

func TestLossSurfaceRefusesQuotesWithArbitrage(t *testing.T) {
	prior, terms := valid(vasicek(0.01)(0.3)), quarterly(3)
	quotes := quotesFrom(prior, terms, tranche.CDXIG())
	quotes[2].Upfront = quotes[1].Upfront + 0.01
	_, err := tranche.FitLossSurface(t.Context(), prior, []tranche.MaturityQuotes{{Terms: terms, Quotes: quotes}}, tranche.LossSurfaceOptions{})
	assert.ErrorIs(t, err, portcredit.ErrUnattainable)
	assert.ErrorContains(t, err, "7-15%")
}

func TestSurfacesRefuseBadInput(t *testing.T) {
	family, skews, market := datedMarket()
	var zero tranche.BaseSurface
	surface, one := valid(tranche.NewBaseSurface(family, skews)), []float64{1}
	fit := func(ctx context.Context, prior tranche.Model, market ...tranche.MaturityQuotes) error {
		return failure(tranche.FitLossSurface(ctx, prior, market, tranche.LossSurfaceOptions{}))
	}
	for i, err := range []error{
		failure(tranche.NewBaseSurface(nil, skews)),
		failure(tranche.NewBaseSurface(family, nil)),
		failure(tranche.NewBaseSurface(family, []tranche.Skew{skews[0], skews[0]})),
		failure(tranche.NewBaseSurface(family, []tranche.Skew{{Maturity: math.NaN(), Correlations: skews[0].Correlations}})),
		failure(tranche.NewBaseSurface(family, []tranche.Skew{{Maturity: 5}})),
		failure(surface.Correlation(math.NaN(), 0.03)),
		failure(zero.Correlation(1, 1)), failure(zero.BaseLoss(one, one)), failure(zero.BaseRecovery(one, one)),
		failure(zero.Map(family, tranche.AtTheMoney)),
		failure(tranche.BootstrapSurface(nil, market)),
		failure(tranche.BootstrapSurface(family, nil)),
		failure(tranche.BootstrapSurface(family, []tranche.MaturityQuotes{{}})),
		failure(tranche.BootstrapSurface(family, []tranche.MaturityQuotes{market[0], market[0]})),
		failure(tranche.BootstrapSurface(family, []tranche.MaturityQuotes{{Terms: lossTerms, Quotes: []tranche.Quote{quoted(0, 1, 0, 0)}}})),
		failure(tranche.LossSurface{}.BaseLoss(one, one)), failure(tranche.LossSurface{}.BaseRecovery(one, one)),
		fit(nil, surface, market...), fit(t.Context(), nil, market...), fit(t.Context(), surface), fit(t.Context(), zero, market...),
		fit(t.Context(), formula(func(t, k float64) float64 { return k / (1 + t) }), market...),
	} {
		assert.ErrorIs(t, err, portcredit.ErrInvalidInput, "case %d", i)
	}
	daily := market[0]
	daily.Terms.Schedule = valid(curve.Regular(5, 365))
	assert.ErrorIs(t, fit(t.Context(), surface, daily), portcredit.ErrTooLarge)
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	assert.ErrorIs(t, fit(ended, surface, market...), context.Canceled)
}

func BenchmarkFitLossSurface(b *testing.B) {
	family, skews, market := datedMarket()
	prior := valid(tranche.NewBaseSurface(family, skews))
	for b.Loop() {
		valid(tranche.FitLossSurface(b.Context(), prior, market, tranche.LossSurfaceOptions{}))
	}
}
