package equityimplied_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/interp"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/equityimplied"
	"github.com/portcredit/portcredit/internal/normal"
	"github.com/portcredit/portcredit/internal/quadrature"
)

var automatic equityimplied.DensityOptions

// humpSmile has volatilities of 20, 24 and 20% at 0.9, 1 and 1.1 times the forward, and is flat outside them.
var humpSmile = equityimplied.SurfaceFunc(func(k, _ float64) float64 {
	x := min(math.Abs(math.Exp(k)-1)/0.1, 1)
	return 0.22 + 0.02*math.Cos(math.Pi*x)
})

// tentSmile joins the same volatilities with straight lines.
var tentSmile = equityimplied.SurfaceFunc(func(k, _ float64) float64 {
	return 0.24 - 0.04*min(math.Abs(math.Exp(k)-1)/0.1, 1)
})

func TestFlatSmileIsLognormal(t *testing.T) {
	flat := equityimplied.Quadratic{Level: 0.2}
	assert.InDelta(t, 0.0198476, must(equityimplied.BreedenLitzenberger(flat, 100, 1, 100)).Density, 5e-8)
	density := must(equityimplied.NewDensity(flat, 100, 1, automatic))
	assert.InDelta(t, 0.0198476, must(density.At(100)).Density, 5e-8)
	assert.Empty(t, density.Arbitrage())
	for score := -7.5; score < 7; score += 0.37 {
		index := 100 * math.Exp(0.2*score-0.02)
		got := must(density.At(index))
		assert.InEpsilon(t, normal.CDF(score), got.CDF, 1e-10)
		assert.InEpsilon(t, normal.Density(score)/0.2/index, got.Density, 1e-8)
		if score < 4 {
			assert.InEpsilon(t, index, must(density.Quantile(normal.CDF(score))), 1e-11)
		}
	}
	moments := must(density.LogMoments())
	assert.InDeltaSlice(t, []float64{-0.02, 0.2, 0, 3}, []float64{moments.Mean, moments.StdDev, moments.Skewness, moments.Kurtosis}, 1e-11)
}

// expectation integrates the public density over the log index, with a break wherever it can jump.
func expectation(density equityimplied.Density, payoff func(index float64) float64, kinks ...float64) float64 {
	lower, upper := density.Tails()
	kinks = append(kinks, lower.Strike, upper.Strike)
	for _, a := range density.Arbitrage() {
		kinks = append(kinks, a.Strikes...)
	}
	var breaks []float64
	for _, kink := range kinks {
		breaks = append(breaks, math.Log(kink))
	}
	for k := 0.01; k < 220; k *= 1.2 {
		breaks = append(breaks, -k, k)
	}
	slices.Sort(breaks)
	return must(quadrature.Adaptive(func(k float64) float64 {
		return payoff(math.Exp(k)) * must(density.At(math.Exp(k))).Density * math.Exp(k)
	}, 1e-13, breaks...))
}

func TestDensityHasUnitMassAndRepricesItsOptions(t *testing.T) {
	for name, c := range map[string]struct {
		surface  equityimplied.Surface
		maturity float64
		options  equityimplied.DensityOptions
		strikes  []float64
	}{
		"paper":           {paperSurface, 5, automatic, []float64{0.1, 0.7, 1, 2}},
		"steep quadratic": {equityimplied.Quadratic{Level: 0.21, Slope: -0.24, Curvature: 0.04}, 5, automatic, []float64{0.4, 1, 2}},
		"rising calls":    {equityimplied.Quadratic{Level: 0.2, Slope: -0.05, Curvature: 0.2}, 5, automatic, []float64{0.7, 1, 1.5}},
		"SVI":             {steepSmile, 5, automatic, []float64{0.01, 0.5, 1, 3}},
		"SVI, limited":    {steepSmile, 5, equityimplied.DensityOptions{MinStrike: 0.5, MaxStrike: 1.5}, []float64{0.5, 1, 1.5}},
		"one day":         {paperSurface, 1.0 / 365, automatic, []float64{0.98, 1, 1.01}},
		"hump":            {humpSmile, 1, automatic, []float64{0.6, 1.5}},
	} {
		t.Run(name, func(t *testing.T) {
			density, err := equityimplied.NewDensity(c.surface, 1, c.maturity, c.options)
			require.NoError(t, err)
			assert.InDelta(t, 1, expectation(density, func(float64) float64 { return 1 }), 1e-9)
			assert.InDelta(t, 1, expectation(density, func(s float64) float64 { return s }), 1e-9)
			assert.InDelta(t, 1, must(density.Mean()), 1e-9)
			moments := must(density.LogMoments())
			assert.InDelta(t, moments.Mean, expectation(density, math.Log), 1e-9)
			assert.InEpsilon(t, moments.Kurtosis, expectation(density, func(s float64) float64 {
				return math.Pow((math.Log(s)-moments.Mean)/moments.StdDev, 4)
			}), 1e-8)
			for _, strike := range c.strikes {
				put := equityimplied.Option{Put: true, Forward: 1, Strike: strike, Maturity: c.maturity}
				want := must(put.Price(must(c.surface.Volatility(math.Log(strike), c.maturity))))
				assert.InDelta(t, want, expectation(density, func(s float64) float64 { return max(strike-s, 0) }, strike), 1e-9, "strike %v", strike)
			}
		})
	}
}

func TestButterflyArbitrageIsReportedWithItsStrikes(t *testing.T) {
	var chain equityimplied.Chain
	for strike, volatility := range map[float64]float64{90: 0.2, 100: 0.24, 110: 0.2} {
		chain.Quotes = append(chain.Quotes, equityimplied.Quote{Maturity: 1, Forward: 100, Strike: strike, Volatility: mid(volatility)})
	}
	clean := must(chain.Clean(equityimplied.CleanOptions{}))
	require.Len(t, clean.Arbitrage, 1)
	assert.Equal(t, []float64{90, 100, 110}, clean.Arbitrage[0].Strikes)
	assert.InDelta(t, (2*9.55168-3.58911-14.29201)/10, clean.Arbitrage[0].Mass, 1e-5)

	fitted := must(equityimplied.FitQuadratic(clean.Expiries...)).Surface
	for name, surface := range map[string]equityimplied.Surface{"hump": humpSmile, "tent": tentSmile, "quadratic": fitted} {
		density, err := equityimplied.NewDensity(surface, 100, 1, automatic)
		require.NoError(t, err, name)
		found := slices.DeleteFunc(density.Arbitrage(), func(a equityimplied.Arbitrage) bool { return a.Kind != equityimplied.Butterfly })
		require.Len(t, found, 1, name)
		assert.Less(t, found[0].Strikes[0], 95.0, name)
		assert.Greater(t, found[0].Strikes[1], 105.0, name)
		assert.Greater(t, found[0].Mass, 0.1, name)
		assert.Zero(t, must(density.At(100)).Density, name)
		assert.InDelta(t, 100, must(density.Mean()), 1e-6, name)
	}
}

func TestWingsAtFaultAreReported(t *testing.T) {
	found := fiveYearDensity(paperSurface).Arbitrage()
	require.Len(t, found, 2)
	lower, _ := fiveYearDensity(paperSurface).Tails()
	assert.Equal(t, equityimplied.Wing, found[0].Kind)
	assert.Equal(t, [2]float64{lower.Strike, lower.Mass}, [2]float64{found[0].Strikes[1], found[0].Mass})
	assert.InDelta(t, 1, lower.Exponent, 1e-9)
	assert.Equal(t, equityimplied.NoVolatility, found[1].Kind)
	assert.InEpsilon(t, math.Exp(1.6706*math.Sqrt(5)), found[1].Strikes[1], 0.1)

	narrow := fiveYearDensity(equityimplied.SurfaceFunc(func(k, _ float64) float64 {
		if math.Abs(k) > 0.5 {
			return math.NaN()
		}
		return 0.2
	}))
	require.Len(t, narrow.Arbitrage(), 2)
	assert.InDelta(t, normal.CDF(-0.4/math.Sqrt(0.2)), narrow.Arbitrage()[0].Mass, 1e-5)
	assert.Empty(t, fiveYearDensity(steepSmile).Arbitrage())
}

func TestSurfacesWithNoDensityAreRefused(t *testing.T) {
	for name, c := range map[string]struct {
		surface equityimplied.Surface
		want    error
	}{
		"negative":   {equityimplied.Quadratic{Level: -0.1}, portcredit.ErrInvalidInput},
		"in percent": {equityimplied.Quadratic{Level: 20}, portcredit.ErrInvalidInput},
		"too steep":  {equityimplied.Quadratic{Level: 0.2, Slope: -3}, portcredit.ErrInvalidInput},
		"a step": {equityimplied.SurfaceFunc(func(k, _ float64) float64 {
			return 0.2 + math.Copysign(0.01, -0.3-k)
		}), portcredit.ErrNoConvergence},
	} {
		_, err := equityimplied.NewDensity(c.surface, 1, 5, automatic)
		assert.ErrorIs(t, err, c.want, name)
	}
}

func TestOwnSmileMatchesTheBuiltInOne(t *testing.T) {
	own := fiveYearDensity(equityimplied.SurfaceFunc(func(k, maturity float64) float64 { return must(steepSmile.Volatility(k, maturity)) }))
	builtIn := fiveYearDensity(steepSmile)
	assert.Empty(t, own.Arbitrage())
	for index := 0.01; index < 20; index *= 1.3 {
		assert.InDelta(t, must(builtIn.At(index)).CDF, must(own.At(index)).CDF, 1e-9)
		assert.InDelta(t, must(equityimplied.BreedenLitzenberger(steepSmile, 1, 5, index)).CDF, must(builtIn.At(index)).CDF, 1e-12)
		assert.InEpsilon(t, must(equityimplied.BreedenLitzenberger(steepSmile, 1, 5, index)).Density, must(builtIn.At(index)).Density, 1e-7)
	}
}

func TestNoisyQuotesJoinedByLinesGiveADensity(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 10))
	strikes, volatilities := floats.Span(make([]float64, 100), -1, 0.5), make([]float64, 100)
	for i, k := range strikes {
		volatilities[i] = must(marketSSVI.Volatility(k, 1)) + 0.001*random.NormFloat64()
	}
	var lines interp.PiecewiseLinear
	require.NoError(t, lines.Fit(strikes, volatilities))
	density, err := equityimplied.NewDensity(equityimplied.SurfaceFunc(func(k, _ float64) float64 { return lines.Predict(k) }), 1, 1, automatic)
	require.NoError(t, err)
	assert.Greater(t, len(density.Arbitrage()), 10)
	assert.InDelta(t, 1, must(density.Mean()), 1e-8)
	smooth := must(equityimplied.NewDensity(marketSSVI, 1, 1, automatic))
	assert.InEpsilon(t, must(smooth.LogMoments()).StdDev, must(density.LogMoments()).StdDev, 0.05)
	base := must(must(equityimplied.NewLargePool(density, hazard, 0.4, 0.3)).BaseLoss([]float64{5}, []float64{0.6 - 1e-13}))
	assert.InDelta(t, 0.6*hazard.DefaultProbability(5), base.At(0, 0), 1e-11)
}

// randomSurface is a quadratic, an SVI or a wavy smile, most of them with arbitrage.
func randomSurface(random *rand.Rand) equityimplied.Surface {
	between := func(lo, hi float64) float64 { return lo + (hi-lo)*random.Float64() }
	switch random.IntN(3) {
	case 0:
		return equityimplied.Quadratic{Level: between(0.05, 0.8), Slope: between(-0.4, 0.1), Curvature: between(-0.05, 0.3)}
	case 1:
		return equityimplied.SVI{A: between(0.001, 0.1), B: between(0, 0.5), Rho: between(-1, 1), M: between(-0.5, 0.5), Sigma: between(0.01, 0.6), Maturity: 2}
	}
	level, height, frequency, phase := between(0.15, 0.4), between(0, 0.02), between(1, 20), between(0, 7)
	return equityimplied.SurfaceFunc(func(k, _ float64) float64 { return level + height*math.Sin(frequency*k+phase) })
}

func TestRandomSurfacesGiveDistributions(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	const trials = 150
	refused := 0
	for trial := range trials {
		surface, maturity := randomSurface(random), 0.1+9*random.Float64()
		density, err := equityimplied.NewDensity(surface, 1, maturity, automatic)
		if err != nil {
			require.ErrorContains(t, err, "cannot be repaired", "trial %d: %v at %v", trial, surface, maturity)
			refused++
			continue
		}
		require.InDelta(t, 1, must(density.Mean()), 1e-8, "trial %d", trial)
		previous := 0.0
		for score := -4.0; score < 6; score += 0.1 {
			if index := must(density.Quantile(normal.CDF(score))); index > 1e-100 {
				require.Greater(t, index, previous, "trial %d", trial)
				require.InDelta(t, normal.CDF(score), must(density.At(index)).CDF, 1e-11, "trial %d", trial)
				previous = index
			}
		}
		model := must(equityimplied.NewLargePool(density, hazard, 0.4, random.Float64()))
		base := must(model.BaseLoss([]float64{5}, []float64{0.6 - 1e-13}))
		require.InDelta(t, 0.6*hazard.DefaultProbability(5), base.At(0, 0), 1e-11, "trial %d", trial)
	}
	assert.Less(t, refused, trials/10)
}

func mid(value float64) equityimplied.BidAsk { return equityimplied.BidAsk{Bid: value, Ask: value} }
