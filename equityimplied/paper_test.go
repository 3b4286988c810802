package equityimplied_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/copula"
	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/equityimplied"
	"github.com/portcredit/portcredit/internal/reftest"
	"github.com/portcredit/portcredit/tranche"
)

var gaussian = copula.LargePoolFamily(hazard, 0.4)

func TestTable2Surface(t *testing.T) {
	var expiries []equityimplied.Expiry
	for _, row := range [][3]float64{{1, 0.295, 0.192}, {3, 0.232, 0.175}, {6, 0.208, 0.169}} {
		expiries = append(expiries, equityimplied.Expiry{Maturity: row[0] / 12, Forward: 1, Points: []equityimplied.SmilePoint{
			{Strike: 0.7, Volatility: mid(row[1])}, {Strike: 0.9, Volatility: mid(row[2])},
		}})
	}
	fit := must(equityimplied.FitQuadratic(expiries...))
	assert.InDeltaSlice(t, []float64{0.1528, -0.1050, 0.0081}, []float64{fit.Surface.Level, fit.Surface.Slope, fit.Surface.Curvature}, 5e-5)
	assert.Less(t, fit.Residuals.MaxError, 0.00045)
	assert.Greater(t, fit.Residuals.RSquared, 0.9999)
}

func TestTable3Spreads(t *testing.T) {
	const maturity = 5.25
	fivePercent := must(curve.FlatHazard(-math.Log(0.95) / maturity))
	spreads := func(surface equityimplied.Surface) (bp []float64) {
		model := must(equityimplied.NewLargePool(fiveYearDensity(surface), fivePercent, 0.4, 0.25))
		for _, spread := range must(equityimplied.ContinuousSpreads(model, maturity, sixTranches[:5]...)) {
			bp = append(bp, 1e4*spread)
		}
		return bp
	}
	assert.InDeltaSlice(t, []float64{1663, 417, 155, 61, 9}, spreads(equityimplied.Quadratic{Level: 0.15}), 0.5)
	// From a sum over the smile's own density on 20,000 points, with ln(K/F) from −6 to 2.
	assert.InDeltaSlice(t, []float64{1478.7, 358.6, 159.3, 82.7, 25.4}, spreads(paperSurface), 0.06)
}

func TestOneCorrelationGivesARisingGaussianSkew(t *testing.T) {
	model := must(equityimplied.NewLargePool(fiveYearDensity(paperSurface), hazard, 0.4, 0.25))
	skew := must(equityimplied.BaseSkew(model, gaussian, terms, 0.03, 0.07, 0.1, 0.15, 0.3))
	below := 0.25
	for _, point := range skew {
		assert.Greater(t, point.Correlation, below)
		below = point.Correlation
	}
	want := must(tranche.Price(model, terms, sixTranches[:5]...))
	for i, got := range must(tranche.Price(must(tranche.NewBaseCurve(gaussian, skew)), terms, sixTranches[:5]...)) {
		assert.InDelta(t, want[i].ParSpread(), got.ParSpread(), 1e-9)
	}
	for _, point := range must(equityimplied.BaseSkew(must(gaussian(0.3)), gaussian, terms, 0.03, 0.3)) {
		assert.InDelta(t, 0.3, point.Correlation, 1e-6)
	}
}

func TestFlatBaseCurveImpliesTheGaussianDistribution(t *testing.T) {
	flat := must(tranche.NewBaseCurve(gaussian, []tranche.BaseCorrelation{{Strike: 0.03, Correlation: 0.25}}))
	implied := must(equityimplied.ImplyLoss(flat, 5, equityimplied.ImpliedLossOptions{}))
	exact := must(must(copula.NewLargePool(hazard, 0.4, 0.25)).LossDistribution(5))
	want := must(exact.Moments())
	assert.Empty(t, implied.Arbitrage)
	assert.InDelta(t, want.Mean, implied.Moments.Mean, 1e-12)
	assert.InEpsilon(t, want.StdDev, implied.Moments.StdDev, 1e-5)
	assert.InEpsilon(t, want.Kurtosis, implied.Moments.Kurtosis, 1e-5)
	for _, loss := range []float64{0.03, 0.15, 0.3} {
		assert.InEpsilon(t, must(exact.Exceedance(loss+0.00005)), must(implied.Distribution.Exceedance(loss)), 1e-5)
	}
}

func TestBaseCurveArbitrageIsRepairedAndReported(t *testing.T) {
	steep := must(tranche.NewBaseCurve(gaussian, []tranche.BaseCorrelation{{Strike: 0.06, Correlation: 0.2}, {Strike: 0.07, Correlation: 0.35}}))
	implied := must(equityimplied.ImplyLoss(steep, 5, equityimplied.ImpliedLossOptions{}))
	require.Len(t, implied.Arbitrage, 1)
	found := implied.Arbitrage[0]
	assert.InDelta(t, 0.06, found.Strikes[0], 1e-12)
	assert.Greater(t, found.Strikes[1], 0.07)
	assert.Greater(t, found.Mass, 0.3)
	assert.InDelta(t, must(tranche.Price(steep, terms, tranche.Tranche{Attach: 0.06, Detach: 0.07}))[0].ExpectedLoss, stat.Mean(implied.Unrepaired[600:700], nil), 1e-12)
	assert.InDelta(t, 0.6*hazard.DefaultProbability(5), implied.Moments.Mean, 1e-12)
	for _, strike := range []float64{0.03, 0.2} {
		sum := 0.0
		for _, o := range implied.Distribution.Outcomes() {
			sum += o.Probability * min(o.Loss, strike)
		}
		assert.InDelta(t, must(steep.BaseLoss([]float64{5}, []float64{strike})).At(0, 0), sum, 1e-12, "prices away from the repair")
	}
}

// dayQuotedBy returns a day whose market is that model, with the equity tranche quoted upfront.
func dayQuotedBy(market tranche.Model) equityimplied.Day {
	day := equityimplied.Day{Family: equityimplied.LargePoolFamily(fiveYearDensity(paperSurface), hazard, 0.4), Gaussian: gaussian, Terms: terms}
	for i, legs := range must(tranche.Price(market, terms, sixTranches...)) {
		quote := tranche.Quote{Tranche: sixTranches[i], Running: legs.ParSpread()}
		if i == 0 {
			quote = legs.Convert(quote, 0.05)
		}
		day.Quotes = append(day.Quotes, quote)
	}
	slices.Reverse(day.Quotes)
	return day
}

func TestCompareRecoversItsOwnMarket(t *testing.T) {
	day := dayQuotedBy(must(equityimplied.NewLargePool(fiveYearDensity(paperSurface), hazard, 0.4, 0.15)))
	comparison := must(equityimplied.Compare(day))
	assert.InDelta(t, 0.15, comparison.Correlation, 1e-8)
	require.Len(t, comparison.Repriced, 6)
	for _, r := range comparison.Repriced {
		assert.InDelta(t, 0, r.SpreadError(), 1e-9)
	}
}

func TestCompareFindsAGaussianMarketsSeniorsCheap(t *testing.T) {
	market := must(gaussian(0.2))
	day := dayQuotedBy(market)
	comparison := must(equityimplied.Compare(day))
	assert.InDelta(t, 0, comparison.Repriced[0].UpfrontError(), 1e-9)
	assert.Greater(t, comparison.Repriced[4].SpreadError(), 5e-4)
	require.Len(t, comparison.FirstLoss, 5)
	for _, r := range comparison.FirstLoss {
		assert.InEpsilon(t, must(tranche.Price(market, terms, r.Quote.Tranche))[0].ParSpread(), r.Quote.Running, 1e-7)
	}
	day.Quotes = []tranche.Quote{day.Quotes[1], day.Quotes[5]}
	sparse := must(equityimplied.Compare(day))
	assert.Equal(t, comparison.Repriced[4].Quote, sparse.Repriced[1].Quote)
	assert.Len(t, sparse.FirstLoss, 1)
	day.Gaussian = nil
	assert.Empty(t, must(equityimplied.Compare(day)).FirstLoss)
}

func TestHistoryOutlivesADayThatCannotBeReached(t *testing.T) {
	days := []equityimplied.Day{dayQuotedBy(must(gaussian(0.2))), dayQuotedBy(must(gaussian(0.3))), dayQuotedBy(must(gaussian(0.3)))}
	days[1].Quotes[5].Upfront = 0.99
	days[2].Quotes[1].Running = 0.2
	history := must(equityimplied.CompareHistory(t.Context(), days, equityimplied.HistoryOptions{}))
	assert.Equal(t, history, must(equityimplied.CompareHistory(t.Context(), days, equityimplied.HistoryOptions{Work: portcredit.Work{Workers: 1}})))
	assert.Equal(t, must(equityimplied.Compare(days[0])), history[0])
	assert.Empty(t, history[1].Repriced)
	assert.Contains(t, history[1].Unattainable.Quote, "0-3%")
	assert.Len(t, history[2].Repriced, 6)
	assert.Len(t, history[2].FirstLoss, 4)
	assert.Contains(t, history[2].Unattainable.Quote, "15-30%")
	reftest.RoundTrip(t, history)
	_, err := equityimplied.Compare(days[1])
	assert.ErrorIs(t, err, portcredit.ErrUnattainable)

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	calls, family := 0, days[0].Family
	days[0].Family = func(correlation float64) (tranche.Model, error) {
		calls++
		cancel()
		return family(correlation)
	}
	_, err = equityimplied.CompareHistory(ctx, days[:1], equityimplied.HistoryOptions{})
	assert.ErrorIs(t, err, context.Canceled)
	assert.Equal(t, 1, calls)
}
