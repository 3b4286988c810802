package structural_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/stat"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/structural"
	"github.com/portcredit/portcredit/tranche"
)

// plainSpreads is the simulation that one would write first: every name stepped through every month, with jumps at
// the month's end, a bridge test in between and no variance reduction. It serves a pool of equal notionals and
// recoveries, on the paper's terms.
func plainSpreads(pool structural.Pool, tranches []tranche.Tranche, paths int, seed uint64) (spreads, stdErrs []float64) {
	const month = 1.0 / 12
	d, p, random := pool.Dynamics, pool.Dynamics.Firm, rand.New(rand.NewPCG(seed, 0))
	meanJump := (1-p.UpProbability)*p.DownDecay/(p.DownDecay+1) + p.UpProbability*p.UpDecay/(p.UpDecay-1) - 1
	variance := p.Volatility * p.Volatility * month
	drift := (p.Rate-p.Payout-p.JumpRate*meanJump)*month - variance/2
	systematic := d.SystematicVolatility * math.Sqrt(month)
	own := math.Sqrt(variance - systematic*systematic)
	jumps := func(share float64) (total float64) {
		for left := share * p.JumpRate * month; left > 0; {
			if left -= random.ExpFloat64(); left > 0 && random.Float64() < p.UpProbability {
				total += random.ExpFloat64() / p.UpDecay
			} else if left > 0 {
				total -= random.ExpFloat64() / p.DownDecay
			}
		}
		return total
	}
	weights := must(paperTerms.Weights())
	protection, annuity := make([][]float64, len(tranches)), make([][]float64, len(tranches))
	distances := make([]float64, len(pool.Names))
	for path := range paths {
		for i, name := range pool.Names {
			distances[i] = -name.Barrier
		}
		for k := range tranches {
			protection[k], annuity[k] = append(protection[k], 0), append(annuity[k], weights.RiskFreeAnnuity)
		}
		loss := 0.0
		for step := range 3 * len(weights.Times) {
			common, commonJumps := drift+systematic*random.NormFloat64(), jumps(d.SystematicJumpShare)
			for i, distance := range distances {
				if distance <= 0 {
					continue
				}
				next := distance + common + own*random.NormFloat64()
				distances[i] = next + commonJumps + jumps(1-d.SystematicJumpShare)
				if exponent := 2 * distance * next / variance; distances[i] <= 0 || (exponent < 21 && exponent < random.ExpFloat64()) {
					distances[i], loss = 0, loss+(1-pool.Names[i].Recovery)/float64(len(distances))
				}
			}
			for k := 0; k < len(tranches) && step%3 == 2; k++ {
				lost := (min(loss, tranches[k].Detach) - min(loss, tranches[k].Attach)) / tranches[k].Width()
				protection[k][path] += weights.Protection[step/3] * lost
				annuity[k][path] -= weights.LossAnnuity[step/3] * lost
			}
		}
	}
	for k := range tranches {
		mean := tranche.Legs{Protection: stat.Mean(protection[k], nil), Annuity: stat.Mean(annuity[k], nil)}
		for path := range paths {
			protection[k][path] -= mean.ParSpread() * annuity[k][path]
		}
		spreads = append(spreads, mean.ParSpread())
		stdErrs = append(stdErrs, stat.StdDev(protection[k], nil)/math.Sqrt(float64(paths))/mean.Annuity)
	}
	return spreads, stdErrs
}

func fastSpreads(tb testing.TB, pool structural.Pool, tranches []tranche.Tranche, options structural.SimulationOptions) (spreads, stdErrs []float64) {
	options.Maturity = 5
	for _, estimate := range must(tranche.PriceSimulated(must(structural.Simulate(tb.Context(), pool, options)), paperTerms, tranches...)) {
		spreads, stdErrs = append(spreads, estimate.ParSpread()), append(stdErrs, estimate.ParSpreadStdErr())
	}
	return spreads, stdErrs
}

// twoSided has every kind of jump, and a strong market factor.
var twoSided = structural.Dynamics{
	Firm:                 structural.Process{Volatility: 0.25, JumpRate: 0.9, UpProbability: 0.4, UpDecay: 8, DownDecay: 5, Rate: 0.05, Payout: 0.02},
	SystematicVolatility: 0.15, SystematicJumpShare: 0.5,
}

func TestSimulationAgreesWithPlainStepping(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	pool := must(structural.TwoGroupPool(twoSided, paperTerms, 10, 0.03, 0.4, structural.Group{Names: 5, Spread: 0.015}))
	tranches := []tranche.Tranche{{Detach: 0.06}, {Attach: 0.06, Detach: 0.18}, {Attach: 0.18, Detach: 0.36}, {Attach: 0.36, Detach: 0.6}}
	want, wantErrs := plainSpreads(pool, tranches, 15_000, 1)
	got, gotErrs := fastSpreads(t, pool, tranches, structural.SimulationOptions{Paths: 10_000})
	for i := range tranches {
		assert.InDelta(t, want[i], got[i], 4*math.Hypot(wantErrs[i], gotErrs[i]), "%v", tranches[i])
	}
}

// benchmarkSpreads reports, for the 15-30% spread, the relative standard error and its square times the seconds
// taken. That product does not depend on the number of paths, and lower is better.
func benchmarkSpreads(b *testing.B, price func(seed uint64) (spreads, stdErrs []float64)) {
	b.ReportAllocs()
	var runs, spread, variance float64
	for b.Loop() {
		spreads, stdErrs := price(uint64(runs))
		runs, spread, variance = runs+1, spread+spreads[4], variance+stdErrs[4]*stdErrs[4]
	}
	relative := 100 * math.Sqrt(variance/runs) / (spread / runs)
	b.ReportMetric(relative, "stderr-%")
	b.ReportMetric(relative*relative*b.Elapsed().Seconds()/runs, "variance×time-%²s")
}

func benchmarkPool(b *testing.B, pool structural.Pool, workers int) {
	benchmarkSpreads(b, func(seed uint64) (spreads, stdErrs []float64) {
		return fastSpreads(b, pool, paperTranches, structural.SimulationOptions{Paths: 20_000, Seed: seed, Work: portcredit.Work{Workers: workers}})
	})
}

// BenchmarkPool simulates 125 names and prices five tranches, to a standard error below 1% on the 15-30% spread.
func BenchmarkPool(b *testing.B)           { benchmarkPool(b, paperPool, 1) }
func BenchmarkPoolTwoWorkers(b *testing.B) { benchmarkPool(b, paperPool, 2) }

func BenchmarkPoolUnequalNames(b *testing.B) {
	benchmarkPool(b, must(structural.NewPool(paperDynamics, paperTerms, unequalQuotes(125))), 1)
}

func BenchmarkPoolBaseline(b *testing.B) {
	benchmarkSpreads(b, func(seed uint64) (spreads, stdErrs []float64) {
		return plainSpreads(paperPool, paperTranches, 20_000, seed)
	})
}

func BenchmarkImpliedBarrier(b *testing.B) {
	for b.Loop() {
		must(structural.ImpliedBarrier(paperDynamics.Firm, paperTerms, paperSpread, 0.4))
	}
}
