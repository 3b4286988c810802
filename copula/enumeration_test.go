package copula_test

import (
	"flag"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/portcredit/portcredit/copula"
	"github.com/portcredit/portcredit/tranche"
)

// slowCopula is a pricer that shares nothing with the package: dense Simpson nodes, thresholds by bisection, and
// every combination of defaults written out.
type slowCopula struct {
	nodes, weights []float64
	conditional    func(name int, threshold, y float64) float64
}

// simpson lays nodes on [lo, hi] in u, for y = sinh(u).
func (s *slowCopula) simpson(density func(y float64) float64, lo, hi float64, intervals int) {
	h := (math.Asinh(hi) - math.Asinh(lo)) / float64(intervals)
	for i := range intervals + 1 {
		u, weight := math.Asinh(lo)+h*float64(i), float64(2+2*(i%2))
		if i == 0 || i == intervals {
			weight = 1
		}
		y := min(max(math.Sinh(u), lo+1e-13), hi-1e-13)
		s.nodes, s.weights = append(s.nodes, y), append(s.weights, weight*h/3*math.Cosh(u)*density(y))
	}
}

func (s *slowCopula) threshold(name int, p float64) float64 {
	lo, hi := -40.0, 40.0
	for range 48 {
		mid, sum := (lo+hi)/2, 0.0
		for i, y := range s.nodes {
			sum += s.weights[i] * s.conditional(name, mid, y)
		}
		if sum < p {
			lo = mid
		} else {
			hi = mid
		}
	}
	return lo
}

type scenario struct {
	probability float64
	recoveries  []float64 // by name; negative for a survivor
}

// scenarios lists every outcome at time t. A name's law runs from its lowest recovery.
func (s *slowCopula) scenarios(pool copula.Pool, t float64, law func(copula.Name) copula.StochasticRecovery) []scenario {
	all, byNode := []scenario{{}}, [][]float64{s.weights}
	for i, name := range pool {
		var next []scenario
		var nextByNode [][]float64
		deeper, share := make([]float64, len(s.nodes)), 0.0
		for _, o := range append(slices.Clone(law(name)), copula.RecoveryOutcome{Recovery: -1}) {
			share += o.Probability
			upTo := slices.Repeat([]float64{1}, len(s.nodes))
			if o.Recovery >= 0 {
				threshold := s.threshold(i, share*name.Curve.DefaultProbability(t))
				for j, y := range s.nodes {
					upTo[j] = s.conditional(i, threshold, y)
				}
			}
			for k, before := range all {
				weights, total := slices.Clone(byNode[k]), 0.0
				for j := range weights {
					weights[j] *= upTo[j] - deeper[j]
					total += weights[j]
				}
				next, nextByNode = append(next, scenario{total, append(slices.Clone(before.recoveries), o.Recovery)}), append(nextByNode, weights)
			}
			deeper = upTo
		}
		all, byNode = next, nextByNode
	}
	return all
}

func (s scenario) totals(pool copula.Pool) (loss, recovered float64) {
	for i, recovery := range s.recoveries {
		if recovery >= 0 {
			loss += pool[i].Notional / pool.Notional() * (1 - recovery)
			recovered += pool[i].Notional / pool.Notional() * recovery
		}
	}
	return loss, recovered
}

func fixedRecovery(name copula.Name) copula.StochasticRecovery {
	return copula.StochasticRecovery{{Recovery: name.Recovery, Probability: 1}}
}

func slowGaussian(correlations ...float64) *slowCopula {
	s := &slowCopula{conditional: func(name int, threshold, y float64) float64 {
		rho := correlations[name%len(correlations)]
		return distuv.UnitNormal.CDF((threshold - math.Sqrt(rho)*y) / math.Sqrt(1-rho))
	}}
	s.simpson(distuv.UnitNormal.Prob, -9, 9, 1200)
	return s
}

func riskyPool(n int) copula.Pool {
	pool := unequalPool(n)
	for i := range pool {
		pool[i].Curve = must(pool[i].Curve.Scale(5))
	}
	return pool
}

func TestModelsMatchEnumeration(t *testing.T) {
	equal, twoKinds := riskyPool(9), riskyPool(10)
	for i := range equal {
		equal[i].Notional, equal[i].Recovery = 1, 0.4
	}
	for i := range twoKinds {
		twoKinds[i].Notional, twoKinds[i].Recovery = []float64{1, math.Sqrt2}[i%2], 0.4
	}
	byName := []float64{0, 0.1, 0.99, 0.5, 0.3, 0.8, 0.02}

	// Student t with four degrees of freedom has a closed form.
	t4 := func(x float64) float64 { s := x / math.Sqrt(2+x*x); return 0.5 + s*(3-s*s)/4 }
	doubleT := &slowCopula{conditional: func(_ int, c, y float64) float64 { return t4((c - math.Sqrt(0.4)*y) / math.Sqrt(0.6)) }}
	doubleT.simpson(distuv.StudentsT{Sigma: math.Sqrt(0.5), Nu: 4}.Prob, -5000, 5000, 3000)

	laplace := distuv.Laplace{Scale: math.Sqrt(0.5)}
	ownFactor := &slowCopula{conditional: slowGaussian(0.5).conditional}
	ownFactor.simpson(laplace.Prob, -25, 0, 1000)
	ownFactor.simpson(laplace.Prob, 0, 25, 1000)

	// The random loading as it is defined, with its moments by quadrature.
	systematic := func(y float64) float64 {
		if y < -1.5 {
			return y * math.Sqrt(0.7)
		}
		return y * math.Sqrt(0.1)
	}
	loading := &slowCopula{}
	loading.simpson(distuv.UnitNormal.Prob, -9, -1.5, 800)
	loading.simpson(distuv.UnitNormal.Prob, -1.5, 9, 1200)
	var mean, square float64
	for i, y := range loading.nodes {
		mean, square = mean+loading.weights[i]*systematic(y), square+loading.weights[i]*systematic(y)*systematic(y)
	}
	loading.conditional = func(_ int, c, y float64) float64 {
		return distuv.UnitNormal.CDF((c - systematic(y) + mean) / math.Sqrt(1-square+mean*mean))
	}

	random := copula.StochasticRecovery{krekel[3], krekel[2], krekel[1], krekel[0]}
	for name, c := range map[string]struct {
		pool     copula.Pool
		copula   copula.Copula
		slow     *slowCopula
		recovery copula.StochasticRecovery
	}{
		"one loss unit":        {equal, copula.Gaussian{Correlation: 0.3}, slowGaussian(0.3), nil},
		"identical names":      {homogeneous(8, 0.04), copula.Gaussian{Correlation: 0.7}, slowGaussian(0.7), nil},
		"one name":             {equal[:1], copula.Gaussian{Correlation: 0.3}, slowGaussian(0.3), nil},
		"two kinds":            {twoKinds, copula.Gaussian{Correlation: 0.9}, slowGaussian(0.9), nil},
		"correlations by name": {riskyPool(7), copula.Gaussian{Correlations: byName}, slowGaussian(byName...), nil},
		"random recovery":      {equal[:4], copula.Gaussian{Correlation: 0.6}, slowGaussian(0.6), random},
		"double t":             {riskyPool(6), copula.DoubleT{Correlation: 0.4, DegreesOfFreedom: 4}, doubleT, nil},
		"own factor":           {riskyPool(6), copula.CustomFactor{Factor: laplace, Correlation: 0.5}, ownFactor, nil},
		"random loading":       {riskyPool(6), copula.RandomFactorLoading{Correlations: []float64{0.7, 0.1}, Thresholds: []float64{-1.5}}, loading, nil},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			law := fixedRecovery
			if c.recovery != nil {
				law = func(copula.Name) copula.StochasticRecovery { return c.recovery }
			}
			model := must(copula.New(c.pool, c.copula, copula.Options{Recovery: c.recovery}))
			require.True(t, must(model.Lattice()).Exact)
			requireScenarios(t, model, c.pool, c.slow.scenarios(c.pool, 5, law))
		})
	}
}

func requireScenarios(t *testing.T, model copula.Model, pool copula.Pool, scenarios []scenario) {
	t.Helper()
	strikes := []float64{0.3, 0, 1e-6, 0.03, 0.1, 0.17, 0.45, 0.7, 1}
	losses, recoveries := mat.NewDense(1, len(strikes), nil), mat.NewDense(1, len(strikes), nil)
	shortfall := must(model.Shortfall(5, 0.95))
	var above, at float64
	contributions, atBoundary := make([]float64, len(pool)), make([]float64, len(pool))
	for _, s := range scenarios {
		loss, recovered := s.totals(pool)
		for j, k := range strikes {
			losses.Set(0, j, losses.At(0, j)+s.probability*min(loss, k))
			recoveries.Set(0, j, recoveries.At(0, j)+s.probability*min(recovered, k))
		}
		mass, byName := &above, contributions
		if loss < shortfall.ValueAtRisk-1e-12 {
			continue
		} else if loss < shortfall.ValueAtRisk+1e-12 {
			mass, byName = &at, atBoundary
		}
		*mass += s.probability
		for i, recovery := range s.recoveries {
			if recovery >= 0 {
				byName[i] += s.probability * (1 - recovery) * pool[i].Notional / pool.Notional()
			}
		}
	}
	require.Less(t, largestGap(losses, must(model.BaseLoss([]float64{5}, strikes))), 1e-10)
	require.Less(t, largestGap(recoveries, must(model.BaseRecovery([]float64{5}, strikes))), 1e-10)
	require.InDelta(t, above, must(must(model.LossDistribution(5)).Exceedance(shortfall.ValueAtRisk)), 1e-10)
	require.True(t, above <= 0.05 && above+at > 0.05, "the value at risk is not the quantile")
	for i := range pool {
		require.InDelta(t, (contributions[i]+atBoundary[i]*(0.05-above)/at)/0.05, shortfall.Contributions[i], 1e-8)
	}
}

func TestSplitLossesStayCloseToExactOnes(t *testing.T) {
	// Whole notionals have a common unit, which a forced unit then misses by as much as the default one would.
	pool := indexPool(125)
	for i := range pool {
		pool[i].Notional = float64(20 + 7*i%41)
	}
	exact := gaussian(pool, 0.3)
	require.True(t, must(exact.Lattice()).Exact)
	for i := range pool {
		pool[i].Notional *= 1 + 1e-9*math.Sin(float64(i))
	}
	split := gaussian(pool, 0.3)
	require.False(t, must(split.Lattice()).Exact)
	times := []float64{1, 5}
	gap := largestGap(must(exact.BaseLoss(times, cdxStrikes)), must(split.BaseLoss(times, cdxStrikes)))
	t.Logf("largest error in a base loss: %.2g", gap)
	require.Less(t, gap, 1e-7)
}

var large = flag.Bool("large", false, "also measure the lattice error on 10,000 names, which takes some seconds")

func TestSplitLossesOnALargePool(t *testing.T) {
	pool := unequalPool(1000)
	if *large {
		pool = unequalPool(10_000)
	} else if testing.Short() {
		t.Skip("a thousand unequal names")
	}
	coarse := gaussian(pool, 0.3)
	unit := must(coarse.Lattice()).Unit
	fine := must(copula.New(pool, copula.Gaussian{Correlation: 0.3}, copula.Options{LossUnit: unit / 4}))
	got, want := must(coarse.LossDistribution(5)), must(fine.LossDistribution(5))
	for _, level := range []float64{0.95, 0.99, 0.999} {
		valueError := must(got.ValueAtRisk(level)) - must(want.ValueAtRisk(level))
		shortfallError := must(got.ExpectedShortfall(level)) - must(want.ExpectedShortfall(level))
		t.Logf("%d names, unit %.2g, level %v: errors of %.2g in value at risk and %.2g in shortfall", len(pool), unit, level, valueError, shortfallError)
		require.Less(t, math.Abs(valueError), unit)
		require.Less(t, math.Abs(shortfallError), unit/4)
	}
}

// A strike far below the mean leaves a large excess at every node, which magnifies any error in the weights' sum.
func TestCorrelationZeroIsBinomial(t *testing.T) {
	defaults := distuv.Binomial{N: 40, P: -math.Expm1(-0.5 * 5)}
	want := 0.0
	for n := range 41 {
		want += defaults.Prob(float64(n)) * min(float64(n)/40, 0.2)
	}
	got := must(gaussian(slices.Repeat(copula.Pool{flatName(0.5, 0, 1)}, 40), 0).BaseLoss([]float64{5}, []float64{0.2}))
	require.InDelta(t, want, got.At(0, 0), 2e-11)
}

func TestCorrelationOneDefaultsInOrderOfRisk(t *testing.T) {
	pool := indexPool(60)
	slices.SortFunc(pool, func(a, b copula.Name) int { return int(math.Copysign(1, b.Curve.Rate(1)-a.Curve.Rate(1))) })
	for _, c := range []copula.Copula{
		copula.Gaussian{Correlation: 1},
		copula.DoubleT{Correlation: 1, DegreesOfFreedom: 5},
		copula.NormalInverseGaussian{Correlation: 1, Alpha: 1},
	} {
		got := must(must(copula.New(pool, c, copula.Options{})).BaseLoss([]float64{5}, cdxStrikes))
		for j, k := range cdxStrikes {
			want := 0.0
			for i, name := range pool {
				want += name.Curve.DefaultProbability(5) * (min(0.01*float64(i+1), k) - min(0.01*float64(i), k))
			}
			require.InDelta(t, want, got.At(0, j), 1e-10, "%T at %v", c, k)
		}
	}
}

func TestLargePoolMatchesQuadrature(t *testing.T) {
	hazard := flatName(0.02, 0, 1).Curve
	p := hazard.DefaultProbability(5)
	for _, rho := range []float64{0.001, 0.3, 0.7, 0.99} {
		model := must(copula.NewLargePool(hazard, 0.4, rho))
		distribution := must(model.LossDistribution(5))
		exceedance := func(loss float64) float64 {
			return distuv.UnitNormal.CDF((distuv.UnitNormal.Quantile(p) - math.Sqrt(1-rho)*distuv.UnitNormal.Quantile(loss/0.6)) / math.Sqrt(rho))
		}
		legs := must(tranche.Price(model, fiveYears, between(0.03, 0.07, 0.5)...))
		require.InDelta(t, quad.Fixed(exceedance, 0.03, 0.07, 300, nil, 0)/0.04, legs[0].ExpectedLoss, 1e-12)
		require.InDelta(t, quad.Fixed(exceedance, 0.07, 0.5, 300, nil, 0)/0.43, legs[1].ExpectedLoss, 1e-12)
		require.InDelta(t, 0.1, exceedance(must(distribution.ValueAtRisk(0.9))), 1e-12)
		require.InDelta(t, 0.6*p, must(distribution.Moments()).Mean, 1e-12)
	}
	for rho, want := range map[float64]float64{0: 0.03, 1: 0.03 * p} {
		require.InDelta(t, want, must(must(copula.NewLargePool(hazard, 0.4, rho)).BaseLoss([]float64{5}, []float64{0.03})).At(0, 0), 1e-15)
	}
	requireSameLosses(t, must(copula.NewLargePool(hazard, 0.4, 0.3)), gaussian(homogeneous(20_000, 0.02), 0.3), 1e-5)
}
