package copula_test

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/copula"
	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/internal/normal"
	"github.com/portcredit/portcredit/internal/quadrature"
	"github.com/portcredit/portcredit/tranche"
	"github.com/portcredit/portcredit/tranche/tranchetest"
)

func matrixOf(n int, entry func(i, j int) float64) copula.MatrixCopula {
	rows := make([][]float64, n)
	for i := range rows {
		rows[i] = make([]float64, n)
		for j := range n {
			rows[i][j] = entry(i, j)
		}
		rows[i][i] = 1
	}
	return copula.MatrixCopula{Correlations: rows}
}

func flatMatrix(n int, correlation, degreesOfFreedom float64) copula.MatrixCopula {
	c := matrixOf(n, func(int, int) float64 { return correlation })
	c.DegreesOfFreedom = degreesOfFreedom
	return c
}

func simulate(pool copula.Pool, c copula.MatrixCopula, paths int, seed uint64) *copula.Simulation {
	return must(copula.Simulate(context.Background(), pool, c, copula.SimulationOptions{Maturity: 5, Paths: paths, Seed: seed}))
}

func requireWithinErrors(t *testing.T, exact tranche.Model, simulation *copula.Simulation, terms tranche.Terms, tranches []tranche.Tranche) {
	t.Helper()
	want := must(tranche.Price(exact, terms, tranches...))
	for i, got := range must(tranche.PriceSimulated(simulation, terms, tranches...)) {
		t.Logf("%v: %.2f ± %.2f bp, exact %.2f", tranches[i], 1e4*got.ParSpread(), 1e4*got.ParSpreadStdErr(), 1e4*want[i].ParSpread())
		require.InDelta(t, want[i].Protection, got.Protection, 4*got.StdErr.Protection, tranches[i])
		require.InDelta(t, want[i].Annuity, got.Annuity, 4*got.StdErr.Annuity, tranches[i])
	}
}

func TestSimulationMatchesTheOneFactorEngine(t *testing.T) {
	if testing.Short() {
		t.Skip("simulates large pools")
	}
	t.Run("index", func(t *testing.T) {
		pool := indexPool(125)
		requireWithinErrors(t, gaussian(pool, 0.3), simulate(pool, flatMatrix(125, 0.3, 0), 0, 1), fiveYears, sixTranches)
	})
	t.Run("unequal names and correlations on real dates", func(t *testing.T) {
		pool, own := unequalPool(21), make([]float64, 21)
		for i := range own {
			own[i] = float64(i) / 20
		}
		c := matrixOf(21, func(i, j int) float64 { return math.Sqrt(own[i] * own[j]) })
		terms := must(tranche.StandardTerms(must(curve.ParseDate("2025-11-19")), must(curve.ParseDate("2030-12-20")), fiveYears.Discount))
		simulation := must(copula.Simulate(t.Context(), pool, c, copula.SimulationOptions{Maturity: terms.Schedule.Maturity(), Paths: 50_000}))
		requireWithinErrors(t, must(copula.New(pool, copula.Gaussian{Correlations: own}, copula.Options{})), simulation, terms, sixTranches)
	})
	t.Run("standard scenarios", func(t *testing.T) {
		pool := func(s tranchetest.Scenario) copula.Pool {
			return slices.Repeat(copula.Pool{flatName(s.Hazard, s.Recovery, 1)}, s.Names)
		}
		require.NoError(t, tranchetest.Compare(func(s tranchetest.Scenario) (tranche.Model, error) {
			return copula.Simulate(t.Context(), pool(s), flatMatrix(s.Names, s.Correlation, 0), copula.SimulationOptions{Maturity: s.Maturity, Paths: 10_000})
		}, func(s tranchetest.Scenario) (tranche.Model, error) {
			return copula.New(pool(s), copula.Gaussian{Correlation: s.Correlation}, copula.Options{})
		}, tranchetest.CompareOptions{}))
	})
}

func TestSimulationErrorsCoverTheExactPrice(t *testing.T) {
	if testing.Short() {
		t.Skip("runs 200 simulations")
	}
	pool, tranches := indexPool(30), between(0, 0.03, 0.07, 0.15, 1)
	exact := must(tranche.Price(gaussian(pool, 0.3), fiveYears, tranches...))
	const seeds = 200
	scores := make([][]float64, len(tranches))
	for seed := range uint64(seeds) {
		for i, e := range must(tranche.PriceSimulated(simulate(pool, flatMatrix(30, 0.3, 0), 4096, seed), fiveYears, tranches...)) {
			scores[i] = append(scores[i], (e.ParSpread()-exact[i].ParSpread())/e.ParSpreadStdErr())
		}
	}
	for i, z := range scores {
		mean, deviation := stat.MeanStdDev(z, nil)
		covered := len(slices.DeleteFunc(z, func(z float64) bool { return math.Abs(z) > 2.04 })) // 95% of t with 31 degrees
		t.Logf("%v: %d of %d covered; scores have mean %.2f and deviation %.2f", tranches[i], covered, seeds, mean, deviation)
		require.InDelta(t, 0.95*seeds, covered, 3*math.Sqrt(seeds*0.95*0.05))
		require.InDelta(t, 0, mean, 3.5/math.Sqrt(seeds))
		require.InDelta(t, 1.03, deviation, 0.2)
	}
}

// The t copula on equal names is binomial given the normal factor and the chi-square variable.
func TestSimulatedTCopulaMatchesQuadrature(t *testing.T) {
	if testing.Short() {
		t.Skip("integrates in two dimensions")
	}
	const names, hazard = 20, 0.02
	strikes, rule := []float64{0.03, 0.09, 0.21}, quadrature.Legendre(64)
	for _, c := range []struct{ correlation, nu float64 }{{0.3, 4}, {0, 2.5}, {0.5, 1}, {0.2, 30}} {
		simulation := simulate(homogeneous(names, hazard), flatMatrix(names, c.correlation, c.nu), 32_000, 3)
		for _, time := range []float64{1, 5} {
			threshold := distuv.StudentsT{Sigma: 1, Nu: c.nu}.Quantile(-math.Expm1(-hazard * time))
			want := make([]float64, len(strikes))
			for a, u := range rule.Nodes {
				scale := 6 * u * u * u // √(χ²/ν), with nodes crowded where the defaults are
				weight := rule.Weights[a] * 18 * u * u * 2 * c.nu * scale * distuv.ChiSquared{K: c.nu}.Prob(c.nu*scale*scale)
				for b, v := range rule.Nodes {
					y := 14*v - 7
					p := normal.CDF((threshold*scale - math.Sqrt(c.correlation)*y) / math.Sqrt(1-c.correlation))
					mass := weight * 14 * rule.Weights[b] * normal.Density(y)
					for j, strike := range strikes {
						want[j] += mass * strike
						for k := 0.0; 0.6*k/names < strike && p < 1; k++ {
							want[j] -= mass * (strike - 0.6*k/names) * distuv.Binomial{N: names, P: max(p, 1e-300)}.Prob(k)
						}
					}
				}
			}
			for j, strike := range strikes {
				terms := must(tranche.QuarterlyTerms(time, 0, tranche.PeriodEnd))
				got := must(tranche.PriceSimulated(simulation, terms, tranche.Tranche{Detach: strike}))[0]
				t.Logf("%+v, %v years, 0-%v: %.5f ± %.5f, quadrature %.5f", c, time, strike, got.ExpectedLoss, got.StdErr.ExpectedLoss, want[j]/strike)
				require.InDelta(t, want[j]/strike, got.ExpectedLoss, 4*got.StdErr.ExpectedLoss)
			}
		}
	}
}

func TestSimulationConforms(t *testing.T) {
	pool := unequalPool(12)
	poolLoss := func(time float64) float64 {
		return must(gaussian(pool, 0).BaseLoss([]float64{time}, []float64{1})).At(0, 0)
	}
	for _, nu := range []float64{0, 3} {
		c := matrixOf(12, func(i, j int) float64 { return math.Pow(-0.7, math.Abs(float64(i-j))) })
		c.DegreesOfFreedom = nu
		simulation := must(copula.Simulate(t.Context(), pool, c, copula.SimulationOptions{Maturity: 10, Paths: 2000, StepsPerYear: 1}))
		require.NoError(t, tranchetest.TestModel(simulation, tranchetest.Options{PoolLoss: poolLoss}))
	}
}

// The matrix has rank 2, negative entries, and a second name that repeats the first, so the root must pivot.
func TestSimulatedPairsHaveTheirJointLaw(t *testing.T) {
	angles := []float64{0, 0, 0.1, 1, 2, math.Pi, 4, 5, 5.5, 0.5}
	c := matrixOf(len(angles), func(i, j int) float64 { return math.Cos(angles[i] - angles[j]) })
	pool := make(copula.Pool, len(angles))
	for i := range pool {
		pool[i] = copula.Name{Notional: 1, Recovery: 0.4, Curve: must(curve.NewHazard([]float64{1, 2, 7}, []float64{0.05 * float64(i+1), 0, 0.2}))}
	}
	const count = 20_000
	paths := must(copula.SimulateDefaults(t.Context(), pool, c, copula.SimulationOptions{Maturity: 5, Paths: count}))
	joint := mat.NewDense(len(pool), len(pool), nil) // of the row's name by 0.5 years and the column's by 4
	for _, path := range paths {
		for k, a := range path {
			if a.Time > 5 || a.Time > 1 && a.Time < 2 || k > 0 && a.Time < path[k-1].Time {
				t.Fatalf("impossible times in %v", path)
			}
			for _, b := range path {
				if a.Time <= 0.5 && b.Time <= 4 {
					joint.Set(a.Name, b.Name, joint.At(a.Name, b.Name)+1.0/count)
				}
			}
		}
	}
	for i, a := range pool {
		for j, b := range pool {
			want := normal.Bivariate(normal.Quantile(a.Curve.DefaultProbability(0.5)), normal.Quantile(b.Curve.DefaultProbability(4)), c.Correlations[i][j])
			require.InDelta(t, want, joint.At(i, j), 4*math.Sqrt(want/count)+1e-12, "names %d and %d", i, j)
		}
	}
}

func TestSimulatedTimesFollowEachCurve(t *testing.T) {
	pool := copula.Pool{flatName(0.02, 0.4, 1), flatName(0.5, 0.4, 1), flatName(30, 0.4, 1), flatName(0, 0.4, 1), flatName(1e-17, 0.4, 1)}
	const count = 8000
	for _, nu := range []float64{0, 1, 4.5, 1e4} {
		paths := must(copula.SimulateDefaults(t.Context(), pool, flatMatrix(5, 0.4, nu), copula.SimulationOptions{Maturity: 5, Paths: count}))
		for _, time := range []float64{0.03, 1, 5} {
			shares := make([]float64, len(pool))
			for _, d := range slices.Concat(paths...) {
				if d.Time <= time {
					shares[d.Name] += 1.0 / count
				}
			}
			for i, name := range pool {
				p := name.Curve.DefaultProbability(time)
				require.InDelta(t, p, shares[i], 4*math.Sqrt(p*(1-p)/count)+1e-9, "ν %v, name %d, %v years", nu, i, time)
			}
		}
	}
}

// The stored counts are the only view of a simulation's paths before the control.
func TestSimulateCountsThePathsOfSimulateDefaults(t *testing.T) {
	pool, c := homogeneous(10, 0.1), flatMatrix(10, 0.3, 5)
	options := copula.SimulationOptions{Maturity: 5, Paths: 500, FirstPath: 77, Seed: 9, StepsPerYear: 1}
	var stored struct{ Tally struct{ Batches [][]int64 } }
	require.NoError(t, json.Unmarshal(must(json.Marshal(must(copula.Simulate(t.Context(), pool, c, options)))), &stored))
	counted, listed := make([]int64, 11), make([]int64, 11)
	for _, batch := range stored.Tally.Batches {
		for defaults, weight := range batch[4*11:][:11] { // the fifth date
			counted[defaults] += weight >> 28
		}
	}
	for _, path := range must(copula.SimulateDefaults(t.Context(), pool, c, options)) {
		listed[len(path)]++
	}
	require.Equal(t, listed, counted)
}

func TestSimulationIsTheSameHoweverItIsSplit(t *testing.T) {
	pool, c := indexPool(20), flatMatrix(20, 0.3, 6)
	options := func(first, paths, workers int) copula.SimulationOptions {
		return copula.SimulationOptions{Maturity: 5, Seed: 4, FirstPath: first, Paths: paths, Work: portcredit.Work{Workers: workers}}
	}
	run := func(o copula.SimulationOptions) (read *copula.Simulation) {
		require.NoError(t, json.Unmarshal(must(json.Marshal(must(copula.Simulate(t.Context(), pool, c, o)))), &read))
		return read
	}
	whole := must(copula.Simulate(t.Context(), pool, c, options(0, 3000, 1)))
	merged := must(copula.Merge(run(options(1001, 1999, 5)), run(options(0, 1001, 2))))
	require.Equal(t, 3000, merged.Paths())
	require.Equal(t, must(tranche.PriceSimulated(whole, fiveYears, sixTranches...)), must(tranche.PriceSimulated(merged, fiveYears, sixTranches...)))
	require.Equal(t, must(copula.SimulateDefaults(t.Context(), pool, c, options(0, 900, 1)))[301:],
		must(copula.SimulateDefaults(t.Context(), pool, c, options(301, 599, 3))))

	require.ErrorContains(t, failure(copula.Merge(whole, run(options(2999, 5, 1)))), "path 2999")
	c.Correlations[0][1], c.Correlations[1][0] = 0.2, 0.2
	require.ErrorContains(t, failure(copula.Merge(whole, run(options(3000, 5, 1)))), "parts[1]")
	pool[0] = flatName(1, 0, 9)
	require.Equal(t, must(json.Marshal(merged)), must(json.Marshal(whole)), "the inputs are not kept")
	require.Equal(t, must(merged.BaseLoss([]float64{1.1}, []float64{1})), must(whole.BaseLoss([]float64{1.1}, []float64{1})))
}

func TestSimulatedPricesMoveSmoothlyWithCorrelation(t *testing.T) {
	pool := indexPool(50)
	equity := func(m tranche.Model) float64 { return must(tranche.Price(m, fiveYears, sixTranches[0]))[0].Protection }
	simulated := equity(simulate(pool, flatMatrix(50, 0.31, 0), 20_000, 1)) - equity(simulate(pool, flatMatrix(50, 0.3, 0), 20_000, 1))
	require.InEpsilon(t, equity(gaussian(pool, 0.31))-equity(gaussian(pool, 0.3)), simulated, 0.15)
}

func BenchmarkSimulate(b *testing.B) {
	pool := indexPool(125)
	for _, nu := range []float64{0, 5} {
		c := flatMatrix(125, 0.3, nu)
		b.Run(fmt.Sprintf("degrees=%v", nu), func(b *testing.B) {
			for b.Loop() {
				must(copula.Simulate(b.Context(), pool, c, copula.SimulationOptions{Maturity: 5, Work: portcredit.Work{Workers: 1}}))
			}
		})
	}
}
