package structural_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/portcredit/portcredit/equityimplied"
	"github.com/portcredit/portcredit/internal/quadrature"
	"github.com/portcredit/portcredit/internal/reftest"
	"github.com/portcredit/portcredit/marketdata"
	"github.com/portcredit/portcredit/structural"
)

func TestOptionsWithoutJumpsAreBlacks(t *testing.T) {
	strikes := []float64{1, 60, 100, 104, 250, 1e4}
	for _, volatility := range []float64{0.01, 0.2, 3} {
		for _, maturity := range []float64{1.0 / 365, 1, 30} {
			p := structural.Process{Volatility: volatility, Rate: 0.04, Payout: 0.015}
			calls, puts := must(p.Calls(100, maturity, strikes...)), must(p.Puts(100, maturity, strikes...))
			for i, strike := range strikes {
				black := equityimplied.Option{Forward: 100 * math.Exp(0.025*maturity), Strike: strike, Maturity: maturity, Discount: math.Exp(-0.04 * maturity)}
				tolerance := 1e-12 * math.Sqrt(black.Forward*strike)
				assert.InDelta(t, must(black.Price(volatility)), calls[i], tolerance)
				black.Put = true
				assert.InDelta(t, must(black.Price(volatility)), puts[i], tolerance)
			}
		}
	}
	assert.Equal(t, []float64{10, 0}, must(paperMarket.Calls(100, 0, 90, 110)))
}

// Given k jumps down, their total is a gamma variable and the option is Black's.
func TestPutsAreAMixtureOfBlackPrices(t *testing.T) {
	p := paperMarket
	p.Payout = 0.02
	const maturity = 5
	drifted := math.Exp((p.Rate - p.Payout + p.JumpRate/(p.DownDecay+1)) * maturity)
	for _, strike := range []float64{0.2, 1, 1.8} {
		black := func(total float64) float64 {
			return must(equityimplied.Option{Put: true, Forward: drifted * math.Exp(-total), Strike: strike, Maturity: maturity}.Price(p.Volatility))
		}
		count := distuv.Poisson{Lambda: p.JumpRate * maturity}
		want := count.Prob(0) * black(0)
		for k := 1.0; k < 16; k++ {
			size := distuv.Gamma{Alpha: k, Beta: p.DownDecay}
			want += count.Prob(k) * must(quadrature.Adaptive(func(total float64) float64 { return size.Prob(total) * black(total) }, 1e-14, 0, 1, 2, 5, 20))
		}
		assert.InDelta(t, want*math.Exp(-p.Rate*maturity), must(p.Puts(1, maturity, strike))[0], 1e-12)
	}
}

// modelExpiry is the smile that a process gives.
func modelExpiry(p structural.Process, maturity float64) equityimplied.Expiry {
	expiry := equityimplied.Expiry{Maturity: maturity, Forward: 100 * math.Exp(p.Rate*maturity)}
	for strike := 70.0; strike <= 130; strike += 5 {
		call := equityimplied.Option{Forward: expiry.Forward, Strike: strike, Maturity: maturity, Discount: math.Exp(-p.Rate * maturity)}
		volatility := must(call.ImpliedVolatility(must(p.Calls(100, maturity, strike))[0]))
		expiry.Points = append(expiry.Points, equityimplied.SmilePoint{Strike: strike, Volatility: equityimplied.BidAsk{Bid: volatility, Ask: volatility}})
	}
	return expiry
}

func TestFitRecoversTheMarket(t *testing.T) {
	fit := must(structural.FitMarket(t.Context(), []equityimplied.Expiry{modelExpiry(paperMarket, 5)}, 0.05, structural.FitOptions{}))
	assert.True(t, fit.Converged && !fit.AtBoundary)
	assert.InDeltaSlice(t, []float64{0.1, 0.125, 2.91, 0.05}, []float64{fit.Process.Volatility, fit.Process.JumpRate, fit.Process.DownDecay, fit.Process.Rate}, 1e-6)

	p := structural.Process{Volatility: 0.17, JumpRate: 0.8, DownDecay: 7, Rate: 0.02}
	expiries := []equityimplied.Expiry{modelExpiry(p, 0.5), modelExpiry(p, 3)}
	fit = must(structural.FitMarket(t.Context(), expiries, 0.02, structural.FitOptions{FreeVolatility: true}))
	assert.InDeltaSlice(t, []float64{0.17, 0.8, 7}, []float64{fit.Process.Volatility, fit.Process.JumpRate, fit.Process.DownDecay}, 1e-5)
	assert.InDelta(t, expiries[1].Points[4].Volatility.Mid(), fit.Volatilities[1][4], 1e-8)
	reftest.RoundTrip(t, fit)
}

func TestFitFlagsASmileThatJumpsCannotGive(t *testing.T) {
	calm := modelExpiry(structural.Process{Volatility: 0.07}, 5)
	fit := must(structural.FitMarket(t.Context(), []equityimplied.Expiry{calm}, 0, structural.FitOptions{}))
	assert.True(t, fit.AtBoundary)
	assert.Zero(t, fit.StdErr)
}

func TestFitToTheLongestSPXExpiry(t *testing.T) {
	chain, _, err := marketdata.ReadChain(marketdata.File(reftest.Data(t, "spx/vols-2023-02-15.csv")), marketdata.Options{})
	require.NoError(t, err)
	expiries := must(chain.Clean(equityimplied.CleanOptions{})).Expiries
	longest := expiries[len(expiries)-1:]
	require.InDelta(t, 4.835, longest[0].Maturity, 1e-3)
	fixed := must(structural.FitMarket(t.Context(), longest, 0.04, structural.FitOptions{}))
	free := must(structural.FitMarket(t.Context(), longest, 0.04, structural.FitOptions{FreeVolatility: true}))
	for _, fit := range []structural.Fit{fixed, free} {
		t.Logf("%+v ± %+v, RMSE %.3g", fit.Process, fit.StdErr, fit.RMSE)
		assert.True(t, fit.Converged && !fit.AtBoundary)
		assert.Less(t, fit.RMSE, 0.003)
		assert.Positive(t, fit.StdErr.JumpRate)
	}
	assert.LessOrEqual(t, free.RMSE, fixed.RMSE)
}
