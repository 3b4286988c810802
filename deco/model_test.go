package deco_test

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/deco"
	"github.com/portcredit/portcredit/internal/reftest"
	"github.com/portcredit/portcredit/panel"
)

var lively = deco.Model{Omega: 0.02, Alpha: 0.08, Beta: 0.87}

func simulate(tb testing.TB, m deco.Model, names, days int, seed uint64) deco.Simulation {
	tb.Helper()
	s, err := m.Simulate(deco.SimulationOptions{Names: names, Days: days, Start: 0.3, Seed: seed})
	require.NoError(tb, err)
	return s
}

// punch turns a share of the observations into gaps, in place.
func punch(p panel.Panel, share float64) panel.Panel {
	random := rand.New(rand.NewPCG(1, 2))
	for _, row := range p.Values {
		for i := range row {
			if random.Float64() < share {
				row[i] = panel.Value{}
			}
		}
	}
	return p
}

func errorOf[T any](_ T, err error) error { return err }

func TestFilterAgreesWithFullMatrices(t *testing.T) {
	residuals := punch(simulate(t, lively, 5, 200, 1).Residuals, 0.4)
	path, err := lively.Filter(residuals, -0.1)
	require.NoError(t, err)

	rho, logLikelihood, skipped := -0.1, 0.0, []int(nil)
	for day, row := range residuals.Values {
		x, _ := panel.Series{Values: row}.Observed()
		n := len(x)
		require.InDelta(t, rho, path.Correlation[day], 1e-14)
		require.Equal(t, n, path.Count[day])
		if n < 2 {
			skipped = append(skipped, day)
			continue
		}
		matrix := mat.NewSymDense(n, nil)
		var products, squares float64
		for i := range n {
			matrix.SetSym(i, i, 1)
			squares += x[i] * x[i]
			for j := range i {
				matrix.SetSym(i, j, rho)
				products += 2 * x[i] * x[j]
			}
		}
		normal, ok := distmv.NewNormal(make([]float64, n), matrix, nil)
		require.True(t, ok)
		logLikelihood += normal.LogProb(x)
		rho = lively.Omega + lively.Alpha*products/(float64(n-1)*squares) + lively.Beta*rho
	}
	assert.NotEmpty(t, skipped)
	assert.Equal(t, skipped, path.Skipped)
	assert.InDelta(t, logLikelihood, path.LogLikelihood, 1e-10)
	assert.InDelta(t, rho, path.Next, 1e-14)
}

func TestFilterRetracesASimulationInPieces(t *testing.T) {
	s := simulate(t, lively, 8, 100, 2)
	assert.Equal(t, s, simulate(t, lively, 8, 100, 2))
	assert.NotEqual(t, s, simulate(t, lively, 8, 100, 3))
	reftest.RoundTrip(t, s)
	rho := 0.3
	for day := range s.Correlation {
		require.Equal(t, s.Correlation[day], rho)
		path, err := lively.Filter(panel.Panel{Names: s.Residuals.Names, Values: s.Residuals.Values[day : day+1]}, rho)
		require.NoError(t, err)
		rho = path.Next
	}
}

func TestSimulatedResidualsHaveTheCorrelation(t *testing.T) {
	for _, rho := range []float64{-0.4, 0.7} {
		s, err := deco.Model{Omega: rho}.Simulate(deco.SimulationOptions{Names: 3, Days: 20_000, Start: rho})
		require.NoError(t, err)
		table, err := s.Residuals.CoMovement()
		require.NoError(t, err)
		for i := range 3 {
			assert.InDelta(t, 1, table.Moments[i].StdDev.Number, 0.02)
			assert.InDelta(t, rho, table.Correlation[i][(i+1)%3].Number, 0.024)
		}
	}
}

func TestForecast(t *testing.T) {
	options := deco.ForecastOptions{Names: 2, Days: 12, Start: 0.6, Seed: 4}
	forecast, err := lively.Forecast(t.Context(), options)
	require.NoError(t, err)
	assert.Equal(t, []float64{0.6, 0, 0.6, 0.6}, []float64{forecast.Correlation[0], forecast.StdErr[0], forecast.Lower[0], forecast.Upper[0]})

	// For two names, the direction of the independent draws is uniform, and decides u.
	meanUpdate := quad.Fixed(func(angle float64) float64 {
		sin, cos := math.Sincos(angle)
		return (1.6*cos*cos - 0.4*sin*sin) / (1.6*cos*cos + 0.4*sin*sin)
	}, 0, math.Pi, 200, nil, 0) / math.Pi
	assert.InDelta(t, lively.Omega+lively.Alpha*meanUpdate+lively.Beta*0.6, forecast.Correlation[1], 4*forecast.StdErr[1])

	options.Names, options.Start = 10, 0.3
	forecast, err = lively.Forecast(t.Context(), options)
	require.NoError(t, err)
	var ends []float64
	inside := 0.0
	for seed := range uint64(3000) {
		end := simulate(t, lively, 10, 12, seed).Correlation[11]
		if ends = append(ends, end); forecast.Lower[11] < end && end < forecast.Upper[11] {
			inside++
		}
	}
	mean, stdDev := stat.MeanStdDev(ends, nil)
	assert.InDelta(t, mean, forecast.Correlation[11], 4*math.Hypot(stdDev/math.Sqrt(3000), forecast.StdErr[11]))
	assert.InEpsilon(t, stdDev/100, forecast.StdErr[11], 0.06)
	assert.InDelta(t, 0.9, inside/3000, 0.025)
	reftest.RoundTrip(t, options)
	reftest.RoundTrip(t, forecast)

	options.Work = watch(t)
	alone, err := lively.Forecast(t.Context(), options)
	require.NoError(t, err)
	assert.Equal(t, forecast, alone)
}

// watch returns one worker, and checks that progress rises to its total.
func watch(t *testing.T) portcredit.Work {
	last, want := 0, -1
	t.Cleanup(func() { assert.Equal(t, want, last) })
	return portcredit.Work{Workers: 1, Progress: func(done, total int) {
		assert.Greater(t, done, last)
		last, want = done, total
	}}
}

// interrupt returns a context that the first progress report cancels.
func interrupt(t *testing.T) (context.Context, portcredit.Work) {
	ctx, cancel := context.WithCancel(t.Context())
	t.Cleanup(cancel)
	return ctx, portcredit.Work{Progress: func(int, int) { cancel() }}
}

func TestModelRefusesBadInput(t *testing.T) {
	residuals := simulate(t, lively, 4, 50, 1).Residuals
	use := func(m deco.Model, start float64) []error {
		return []error{
			errorOf(m.Filter(residuals, start)),
			errorOf(m.Simulate(deco.SimulationOptions{Names: 4, Days: 50, Start: start})),
			errorOf(m.Forecast(t.Context(), deco.ForecastOptions{Names: 4, Days: 50, Start: start, Paths: 10})),
		}
	}
	var errs []error
	for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1), -0.34, 1.5, 1e308} {
		errs = append(errs, use(lively, bad)...)
		for _, m := range []deco.Model{{Omega: bad}, {Omega: 0.9, Alpha: bad}, {Beta: bad}} {
			errs = append(errs, use(m, 0.3)...)
		}
	}
	for _, size := range [][2]int{{0, 0}, {1, 5}, {5, 0}, {5, -1}, {-5, -5}} {
		errs = append(errs,
			errorOf(lively.Simulate(deco.SimulationOptions{Names: size[0], Days: size[1]})),
			errorOf(lively.Forecast(t.Context(), deco.ForecastOptions{Names: size[0], Days: size[1]})))
	}
	for _, o := range []deco.ForecastOptions{{Paths: 1}, {Paths: -1}, {Coverage: 90}, {Coverage: math.NaN()}, {Work: portcredit.Work{Workers: -1}}} {
		o.Names, o.Days = 2, 2
		errs = append(errs, errorOf(lively.Forecast(t.Context(), o)))
	}
	for i, err := range errs {
		assert.ErrorIs(t, err, portcredit.ErrInvalidInput, i)
	}
	for _, size := range []int{100_000, math.MaxInt} {
		assert.ErrorIs(t, errorOf(lively.Simulate(deco.SimulationOptions{Names: size, Days: size})), portcredit.ErrTooLarge)
		assert.ErrorIs(t, errorOf(lively.Forecast(t.Context(), deco.ForecastOptions{Names: 2, Days: size, Paths: size})), portcredit.ErrTooLarge)
	}
	ctx, work := interrupt(t)
	assert.ErrorIs(t, errorOf(lively.Forecast(ctx, deco.ForecastOptions{Names: 2, Days: 5, Work: work})), context.Canceled)
}
