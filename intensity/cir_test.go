package intensity_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/intensity"
	"github.com/portcredit/portcredit/internal/reftest"
	"github.com/portcredit/portcredit/panel"
)

var fiveYears = intensity.MonthlyTerms{Maturity: 5, Recovery: 0.4, Rate: 0.04}

// riccatiSurvival integrates the process's two Riccati equations by the midpoint rule.
func riccatiSurvival(c intensity.CIR, start, horizon float64) float64 {
	const steps = 200_000
	slope := func(b float64) float64 { return 1 - c.Reversion*b - c.Volatility*c.Volatility*b*b/2 }
	a, b, dt := 0.0, 0.0, horizon/steps
	for range steps {
		middle := b + dt/2*slope(b)
		a, b = a+dt*c.Reversion*c.Mean*middle, b+dt*slope(middle)
	}
	return math.Exp(-a - b*start)
}

func TestCIRSurvivalSolvesItsEquations(t *testing.T) {
	for _, c := range []intensity.CIR{
		{Reversion: 0.3, Mean: 0.02, Volatility: 0.1},
		{Reversion: 0.1, Mean: 0.01, Volatility: 0.9},
		{Reversion: 2, Mean: 0.05},
		{Reversion: 2, Mean: 0.05, Volatility: 1e-9},
		{Reversion: 1e-9, Mean: 0.05, Volatility: 0.2},
		{Volatility: 0.2},
		{},
	} {
		survival := must(c.Curve(0.03))
		for _, horizon := range []float64{0.1, 5, 30} {
			assert.InDelta(t, riccatiSurvival(c, 0.03, horizon), survival.Survival(horizon), 1e-9, "%+v at %v", c, horizon)
		}
		assert.Equal(t, 1.0, survival.Survival(-1))
		assert.LessOrEqual(t, survival.Survival(math.Inf(1)), survival.Survival(30))
	}
}

func TestCIRSpread(t *testing.T) {
	c := intensity.CIR{Reversion: 0.3, Mean: 0.02, Volatility: 0.15}
	for _, start := range []float64{0, 0.004, 0.5, 8} {
		spread := must(c.Spread(fiveYears, start))
		assert.InEpsilon(t, monthlySpread(must(c.Curve(start)).Survival, fiveYears), spread, 1e-12)
		assert.InDelta(t, start, must(c.Intensity(fiveYears, spread)), 1e-12)
	}
	_, err := c.Intensity(fiveYears, 1e-4)
	assert.Equal(t, must(c.Spread(fiveYears, 0)), unattainable(t, err).Min)
}

// simulateCIR returns weekly spreads along an exact path: each step is a Poisson mixture of gammas.
func simulateCIR(c intensity.CIR, days int, seed uint64) (spreads []float64) {
	source := rand.NewPCG(seed, 1)
	decay := math.Exp(-c.Reversion / 52)
	rate := 2 * c.Reversion / (c.Volatility * c.Volatility * (1 - decay))
	level := c.Mean
	for range days {
		spreads = append(spreads, must(c.Spread(fiveYears, level)))
		count := distuv.Poisson{Lambda: rate * level * decay, Src: source}.Rand()
		level = distuv.Gamma{Alpha: 2*c.Reversion*c.Mean/(c.Volatility*c.Volatility) + count, Beta: rate, Src: source}.Rand()
	}
	return spreads
}

func estimate(spreads []float64) (intensity.CIRFit, error) {
	return intensity.FitCIR(panel.Series{Name: "A", Values: panel.Values(spreads)}, fiveYears, intensity.CIROptions{Step: 1.0 / 52})
}

func TestFitCIRRecoversItsParametersWithinTheirErrors(t *testing.T) {
	truth := intensity.CIR{Reversion: 0.5, Mean: 0.02, Volatility: 0.06} // it stays clear of 0, where the fit has a boundary
	// Forty years: over a few, the estimate of the speed is far from normal.
	histories := 12
	if testing.Short() {
		histories = 2
	}
	var squares [3]float64
	for seed := range histories {
		spreads := simulateCIR(truth, 2000, uint64(seed))
		fit := must(estimate(spreads))
		require.True(t, fit.Converged)
		require.False(t, fit.AtBoundary)
		assert.InEpsilon(t, fit.StdErr.Volatility, fit.RobustStdErr.Volatility, 0.5)
		for i, z := range []float64{
			(fit.Model.Reversion - truth.Reversion) / fit.StdErr.Reversion,
			(fit.Model.Mean - truth.Mean) / fit.StdErr.Mean,
			(fit.Model.Volatility - truth.Volatility) / fit.StdErr.Volatility,
		} {
			assert.Less(t, math.Abs(z), 4.0, "seed %d, parameter %d", seed, i)
			squares[i] += z * z / float64(histories)
		}
	}
	t.Logf("mean squared errors in standard errors: %.2f", squares)
	if !testing.Short() {
		assert.Greater(t, slices.Min(squares[:]), 0.25, "the standard errors are too wide")
		assert.Less(t, slices.Max(squares[:]), 2.5, "the standard errors are too narrow")
	}
}

func TestFitCIRWithGaps(t *testing.T) {
	spreads := simulateCIR(intensity.CIR{Reversion: 0.5, Mean: 0.02, Volatility: 0.1}, 300, 1)
	var everyOther []float64
	for day := 0; day < len(spreads); day += 2 {
		everyOther, spreads[day+1] = append(everyOther, spreads[day]), math.NaN()
	}
	fit := must(estimate(spreads))
	coarse := must(intensity.FitCIR(panel.Series{Values: panel.Values(everyOther)}, fiveYears, intensity.CIROptions{Step: 2.0 / 52}))
	assert.InDelta(t, coarse.LogLikelihood, fit.LogLikelihood, 1e-6)
	assert.InEpsilon(t, coarse.Model.Volatility, fit.Model.Volatility, 1e-4)
	reftest.RoundTrip(t, fit)

	// The likelihood again, from exact intensities and a Jacobian by differences.
	c, want := fit.Model, 0.0
	decay := math.Exp(-c.Reversion * 2 / 52)
	for day := 2; day < len(spreads); day += 2 {
		require.False(t, fit.Intensities.Values[day-1].Present)
		before, now := fit.Intensities.Values[day-2].Number, fit.Intensities.Values[day].Number
		require.InEpsilon(t, spreads[day], must(c.Spread(fiveYears, now)), 1e-12)
		variance := c.Volatility * c.Volatility / c.Reversion * (before*(decay-decay*decay) + c.Mean/2*(1-decay)*(1-decay))
		slope := (must(c.Spread(fiveYears, now+1e-6)) - must(c.Spread(fiveYears, now-1e-6))) / 2e-6
		want += distuv.Normal{Mu: c.Mean + (before-c.Mean)*decay, Sigma: math.Sqrt(variance)}.LogProb(now) - math.Log(slope)
	}
	assert.InDelta(t, want, fit.LogLikelihood, 1e-6)
}

func TestFitCIRRefusesHopelessHistories(t *testing.T) {
	flat := slices.Repeat([]float64{0.01}, 500)
	for reason, spreads := range map[string][]float64{
		"needs 30":        {0.01, 0.02},
		"no volatility":   flat,
		"day 500: spread": append(slices.Clone(flat), 0),
	} {
		_, err := estimate(spreads)
		require.ErrorIs(t, err, portcredit.ErrInvalidInput)
		assert.ErrorContains(t, err, reason)
	}
	_, err := estimate(append(flat, 45))
	assert.ErrorIs(t, err, portcredit.ErrUnattainable)
}

func TestFitCIROnStaleQuotesStaysFinite(t *testing.T) {
	for _, jump := range []float64{0.0100001, 0.02, 7} {
		fit, err := estimate(slices.Concat(slices.Repeat([]float64{0.01}, 40), slices.Repeat([]float64{jump}, 10)))
		require.NoError(t, err, jump)
		assert.Equal(t, jump >= 0.02, fit.AtBoundary, jump)
		reftest.RoundTrip(t, fit)
	}
}

func BenchmarkFitCIR(b *testing.B) {
	spreads := simulateCIR(intensity.CIR{Reversion: 0.5, Mean: 0.02, Volatility: 0.1}, 800, 1)
	for b.Loop() {
		must(estimate(spreads))
	}
}
