package structural_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/intensity"
	"github.com/portcredit/portcredit/internal/normal"
	"github.com/portcredit/portcredit/internal/quadrature"
	"github.com/portcredit/portcredit/internal/reftest"
	"github.com/portcredit/portcredit/internal/solve"
	"github.com/portcredit/portcredit/structural"
	"github.com/portcredit/portcredit/tranche"
)

func TestFirstPassageWithoutJumps(t *testing.T) {
	driftless := must(structural.NewFirstPassage(structural.Process{Volatility: 0.2, Rate: 0.02}, -0.5))
	assert.InDelta(t, 0.01241933, driftless.DefaultProbability(1), 5e-9)

	for _, volatility := range []float64{0.002, 0.03, 0.2, 2} {
		for _, drift := range []float64{-0.3, 0, 0.1} {
			for _, barrier := range []float64{-1e-5, -0.3, -3} {
				// Jumps too rare to matter take the same route as real ones.
				for _, rate := range []float64{0, 1e-14} {
					p := structural.Process{Volatility: volatility, JumpRate: rate, UpProbability: 0.3, UpDecay: 9, DownDecay: 5, Rate: volatility * volatility / 2, Payout: -drift}
					passage := must(structural.NewFirstPassage(p, barrier))
					for _, time := range []float64{1e-9, 0.01, 0.99, 1, 10, 200} {
						assert.InDelta(t, brownianPassage(drift, volatility, barrier, time), passage.DefaultProbability(time), 1e-9, "%+v, barrier %v, time %v", p, barrier, time)
					}
				}
			}
		}
	}
}

func brownianPassage(drift, volatility, barrier, t float64) float64 {
	deviation := volatility * math.Sqrt(t)
	direct, mirrored := (barrier-drift*t)/deviation, (barrier+drift*t)/deviation
	if mirrored > -25 {
		return normal.CDF(direct) + math.Exp(2*drift*barrier/(volatility*volatility))*normal.CDF(mirrored)
	}
	x := 1 / (mirrored * mirrored) // the series of Mills's ratio, where the factors above overflow
	return normal.CDF(direct) - normal.Density(direct)/mirrored*(1-x*(1-3*x*(1-5*x)))
}

func logUniform(random *rand.Rand, low, high float64) float64 {
	return low * math.Pow(high/low, random.Float64())
}

// The transform at a real point needs only bracketed real roots, so it checks both the complex ones and the inversion.
func TestFirstPassageTransformsBack(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 6 {
		p := structural.Process{
			Volatility: logUniform(random, 0.05, 1), JumpRate: logUniform(random, 0.05, 20), UpProbability: random.Float64(),
			UpDecay: logUniform(random, 3, 50), DownDecay: logUniform(random, 1, 50), Rate: 0.05, Payout: 0.1 * random.Float64(),
		}
		b, s, eta := -logUniform(random, 0.1, 2), 0.7, p.DownDecay
		jumps := func(x float64) float64 {
			return p.JumpRate * (p.UpProbability*p.UpDecay/(p.UpDecay+x) + (1-p.UpProbability)*eta/(eta-x) - 1)
		}
		half := p.Volatility * p.Volatility / 2
		gap := solve.Plain(func(x float64) float64 { return -(p.Rate-p.Payout-half-jumps(-1))*x + half*x*x + jumps(x) - s })
		first := must(solve.Root(gap, must(gap.At(0)), must(gap.At(eta-1e-9)), 0))
		second := must(solve.Root(gap, must(gap.At(eta+1e-9)), must(gap.At(1e6)), 0))
		want := ((eta-first)*second*math.Exp(b*first) + (second-eta)*first*math.Exp(b*second)) / (eta * (second - first))

		passage := must(structural.NewFirstPassage(p, b))
		got := must(quadrature.Adaptive(func(t float64) float64 { return s * math.Exp(-s*t) * passage.DefaultProbability(t) }, 1e-10, 0, 0.1, 1, 5, 40))
		assert.InDelta(t, want, got, 1e-9, "%+v, barrier %v", p, b)
	}
}

func extremeProcess(random *rand.Rand) structural.Process {
	return structural.Process{
		Volatility: logUniform(random, 1e-3, 5), JumpRate: logUniform(random, 1e-12, 1000), UpProbability: float64(random.IntN(5)) / 4,
		UpDecay: logUniform(random, 1.001, 1e6), DownDecay: logUniform(random, 1e-3, 1e6), Rate: random.Float64(), Payout: random.Float64(),
	}
}

func TestFirstPassageRisesForExtremeProcesses(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 300 {
		p := extremeProcess(random)
		passage, err := structural.NewFirstPassage(p, -logUniform(random, 1e-6, 50))
		if err != nil {
			require.ErrorIs(t, err, portcredit.ErrInvalidInput)
			continue
		}
		before := 0.0
		for _, time := range []float64{math.Inf(-1), 0, 1e-300, 1e-17, 1e-6, 0.1, 1, 1.001, 20, 200, 1e6, math.Inf(1)} {
			probability := passage.DefaultProbability(time)
			require.True(t, probability >= before-1e-9 && probability <= 1, "%+v: %v at %v years after %v", passage, probability, time, before)
			before = probability
		}
	}
}

func TestThePapersBarrier(t *testing.T) {
	firm := paperDynamics.Firm
	assert.InDelta(t, 17.05, 1e4*must(must(structural.NewFirstPassage(firm, -1.141)).Spread(paperTerms, 0.4)), 0.005)
	assert.InDelta(t, -0.922, must(structural.ImpliedBarrier(firm, paperTerms, paperSpread, 0.4)), 0.0005)
	firm.Payout = firm.Rate
	assert.InDelta(t, -1.123, must(structural.ImpliedBarrier(firm, paperTerms, paperSpread, 0.4)), 0.0005)
}

func TestImpliedBarrierRepricesItsSpread(t *testing.T) {
	terms := must(tranche.QuarterlyTerms(7.1, 0.03, tranche.Midpoint))
	for _, spread := range []float64{1e-6, 0.005, 0.3, 2} {
		barrier := must(structural.ImpliedBarrier(paperDynamics.Firm, terms, spread, 0.25))
		assert.InEpsilon(t, spread, must(must(structural.NewFirstPassage(paperDynamics.Firm, barrier)).Spread(terms, 0.25)), 1e-8)
	}
	var failure portcredit.UnattainableError
	require.ErrorAs(t, errorOf(structural.ImpliedBarrier(paperDynamics.Firm, terms, 45.87, 0.25)), &failure)
	assert.InDelta(t, 15, failure.Max, 0.1) // the loss over half of the first period
}

func TestIntensityPricesTheCurve(t *testing.T) {
	terms := must(tranche.QuarterlyTerms(5, 0.05, tranche.Midpoint))
	passage := must(structural.NewFirstPassage(paperDynamics.Firm, -0.922))
	legs := must(intensity.Price(terms.Schedule, terms.Discount, passage, 0.4))
	assert.InEpsilon(t, must(passage.Spread(terms, 0.4)), legs.ParSpread(), 2e-4)
	reftest.RoundTrip(t, passage)
	reftest.RoundTrip(t, structural.FirstPassage{})
}

func TestTwoGroupsSatisfyThePapersEquation(t *testing.T) {
	pool := must(structural.TwoGroupPool(paperDynamics, paperTerms, 125, paperSpread, 0.4, structural.Group{Names: 63, Spread: 0.0015}))
	var spreads, durations [2]float64
	for i, name := range pool.Names[62:64] {
		passage := must(structural.NewFirstPassage(paperDynamics.Firm, name.Barrier))
		spreads[i] = must(passage.Spread(paperTerms, 0.4))
		for _, time := range paperTerms.Schedule.Times() {
			durations[i] += math.Exp(-0.05*time) * passage.Survival(time)
		}
	}
	assert.InEpsilon(t, 0.0015, spreads[0], 1e-8)
	assert.InEpsilon(t, 63.0/62*durations[0]*(spreads[0]-paperSpread), durations[1]*(paperSpread-spreads[1]), 1e-8)
	assert.InEpsilon(t, paperSpread, must(pool.IndexSpread(paperTerms)), 1e-8)

	_, err := structural.TwoGroupPool(paperDynamics, paperTerms, 125, paperSpread, 0.4, structural.Group{Names: 63, Spread: 0.01})
	assert.ErrorIs(t, err, portcredit.ErrUnattainable)
}

func TestEachNameGetsItsOwnSpread(t *testing.T) {
	quotes := unequalQuotes(9)
	pool := must(structural.NewPool(paperDynamics, paperTerms, quotes))
	for i, name := range pool.Names {
		assert.InEpsilon(t, quotes[i].Spread, must(must(structural.NewFirstPassage(paperDynamics.Firm, name.Barrier)).Spread(paperTerms, name.Recovery)), 1e-8)
	}
	reftest.RoundTrip(t, pool)
	quotes[4].ID, quotes[4].Recovery = "Acme", 40
	assert.ErrorContains(t, errorOf(structural.NewPool(paperDynamics, paperTerms, quotes)), "name 4 (Acme): recovery")
}
