package garch_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/garch"
)

// must unwraps a result that the test needs in order to go on.
func must[T any](result T, err error) T {
	if err != nil {
		panic(err)
	}
	return result
}

// covariance builds that of n observations from the process's moving-average weights.
func covariance(m garch.ARMA, n int) *mat.SymDense {
	weights := make([]float64, 3000)
	weights[0] = 1
	copy(weights[1:], m.MA)
	for k := range weights {
		for i, c := range m.AR[:min(k, len(m.AR))] {
			weights[k] += c * weights[k-1-i]
		}
	}
	matrix := mat.NewSymDense(n, nil)
	for lag := range n {
		value := m.Variance * floats.Dot(weights[lag:], weights[:len(weights)-lag])
		for i := range n - lag {
			matrix.SetSym(i, i+lag, value)
		}
	}
	return matrix
}

func TestARMAAgainstDenseCovariance(t *testing.T) {
	const horizon = 5
	for _, m := range []garch.ARMA{
		{Mean: 1, Variance: 2},
		{Mean: 1, AR: []float64{1.2, -0.8, 0.1}, Variance: 2},
		{MA: []float64{-1}, Variance: 0.5},
		{MA: []float64{0, 0, 0, 0, 0.4}, Variance: 1},
		{Mean: -3, AR: []float64{0.5, -0.3}, MA: []float64{0.4, 0.2, -0.3}, Variance: 3},
	} {
		for _, n := range []int{1, 2, 120} {
			series := must(m.Simulate(n, 5))
			var factor mat.Cholesky
			require.True(t, factor.Factorize(covariance(m, n+horizon)))
			var lower mat.TriDense
			factor.LTo(&lower)
			shocks, residuals, logLikelihood := make([]float64, n), make([]float64, n), 0.0
			row := func(i int) []float64 { return mat.Row(nil, i, &lower) }
			for i, y := range series {
				shocks[i] = (y - m.Mean - floats.Dot(row(i)[:i], shocks[:i])) / lower.At(i, i)
				residuals[i] = shocks[i] * math.Sqrt(m.Variance)
				logLikelihood -= math.Log(lower.At(i, i)) + (math.Log(2*math.Pi)+shocks[i]*shocks[i])/2
			}
			path := must(m.Filter(series))
			assert.InDelta(t, logLikelihood, path.LogLikelihood, 1e-9)
			assert.InDeltaSlice(t, residuals, path.Residuals, 1e-9)

			forecast := must(m.Forecast(series, horizon))
			for k := range horizon {
				known, unknown := row(n + k)[:n], row(n + k)[n:]
				assert.InDelta(t, m.Mean+floats.Dot(known, shocks), forecast.Mean[k], 1e-9)
				if n > 100 && m.Variance != 0.5 { // the unit root's past shocks are never known
					assert.InEpsilon(t, floats.Dot(unknown, unknown), forecast.Variance[k], 1e-9)
				}
			}
		}
	}
}

func TestSimulatedARMAIsStationaryFromTheStart(t *testing.T) {
	m := garch.ARMA{Mean: 2, AR: []float64{0.6, 0.3}, MA: []float64{0.5}, Variance: 2}
	first := make([]float64, 5000)
	for seed := range first {
		first[seed] = must(m.Simulate(1, uint64(seed)))[0]
	}
	want := covariance(m, 1).At(0, 0)
	mean, variance := stat.MeanVariance(first, nil)
	assert.InDelta(t, 2, mean, 4*math.Sqrt(want/5000))
	assert.InEpsilon(t, want, variance, 4*math.Sqrt(2.0/5000))
}

func TestConstantAndMean(t *testing.T) {
	m := garch.ARMA{Mean: 5 / 0.7, AR: []float64{0.3}, Variance: 1e-4}
	fit := must(garch.FitARMA(t.Context(), must(m.Simulate(20000, 1)), garch.Order{P: 1, WithMean: true}, garch.ARMAOptions{}))
	assert.InDelta(t, 5, m.Constant(), 1e-12)
	assert.InDelta(t, 5, fit.Model.Constant(), 4*7.1429*fit.StdErr.AR[0])
	assert.InDelta(t, 7.1429, fit.Model.Mean, 4*fit.StdErr.Mean)
	assert.InEpsilon(t, math.Sqrt((1-0.09)/20000), fit.StdErr.AR[0], 0.02)
	assert.InEpsilon(t, 0.01/0.7/math.Sqrt(20000), fit.StdErr.Mean, 0.03)
}

// The expected values are from R's arima(method = "ML"), whose optimiser stops within about 1e-4.
func TestARMAAgainstR(t *testing.T) {
	series := must(garch.ARMA{Mean: 2, AR: []float64{0.5, -0.3}, MA: []float64{0.4}, Variance: 1}.Simulate(800, 3))
	fit := must(garch.FitARMA(t.Context(), series, garch.Order{P: 2, Q: 1, WithMean: true}, garch.ARMAOptions{}))
	assert.InDeltaSlice(t, []float64{0.5295588, -0.2695724, 0.3774951, 2.0787548},
		slices.Concat(fit.Model.AR, fit.Model.MA, []float64{fit.Model.Mean}), 2e-4)
	assert.InEpsilonSlice(t, []float64{0.07116202, 0.05472456, 0.07205921, 0.06648580},
		slices.Concat(fit.StdErr.AR, fit.StdErr.MA, []float64{fit.StdErr.Mean}), 1e-3)
	assert.InDeltaSlice(t, []float64{0.1317114, 0.1154026, 1.1149719}, fit.Residuals[:3], 2e-4)
}

func TestOverdifferencedSeriesIsAtBoundary(t *testing.T) {
	series := must(garch.ARMA{MA: []float64{-1}, Variance: 1}.Simulate(300, 2))
	fit := must(garch.FitARMA(t.Context(), series, garch.Order{Q: 1, WithMean: true}, garch.ARMAOptions{}))
	assert.True(t, fit.AtBoundary)
	assert.True(t, fit.Converged)
	assert.InDelta(t, -1, fit.Model.MA[0], 1e-5)
	assert.Greater(t, fit.Model.MA[0], -1.0)
}

// checkTable requires valid rows with the likelihood that their model gives, and none below a model nested in it.
func checkTable(t *testing.T, series []float64, selection garch.Selection) {
	t.Helper()
	for _, row := range selection.Table {
		path, err := row.Model.Filter(series)
		require.NoError(t, err, "%v", row.Order)
		assert.InDelta(t, path.LogLikelihood, row.LogLikelihood, 1e-4, "%v", row.Order)
		assert.GreaterOrEqual(t, row.AICC, selection.Best.AICC)
		for _, nested := range selection.Table {
			if a, b := nested.Order, row.Order; a.P <= b.P && a.Q <= b.Q && (b.WithMean || !a.WithMean) {
				assert.GreaterOrEqual(t, row.LogLikelihood, nested.LogLikelihood-1e-6, "%v is below %v", b, a)
			}
		}
	}
}

func TestSelectARMA(t *testing.T) {
	series := searchSeries(t, 800)
	done := 0
	work := portcredit.Work{Workers: 2, Progress: func(now, total int) {
		assert.Greater(t, now, done)
		assert.Equal(t, 50, total)
		done = now
	}}
	selection := must(garch.SelectARMA(t.Context(), series, garch.ARMAOptions{Work: work}))
	require.Len(t, selection.Table, 50)
	assert.Equal(t, 50, done)
	checkTable(t, series, selection)
	assert.Equal(t, selection, must(garch.SelectARMA(t.Context(), series, garch.ARMAOptions{Work: oneCore})))

	sum := 0.0
	for _, row := range selection.Table {
		assert.True(t, row.Converged)
		assert.Equal(t, row.Order.P, len(row.Model.AR))
		sum += row.LogLikelihood
	}
	assert.GreaterOrEqual(t, sum, -55069.176, `R's arima(method = "ML") on the same series`)

	row := selection.Table[2*(5*2+1)+1]
	assert.Equal(t, garch.Order{P: 2, Q: 1, WithMean: true}, row.Order)
	assert.InDelta(t, -2*row.LogLikelihood+2*5*800.0/(800-6), row.AICC, 1e-9)
	assert.Equal(t, row, must(garch.FitARMA(t.Context(), series, row.Order, garch.ARMAOptions{})).Candidate)
}

func TestSelectARMAUpTo(t *testing.T) {
	series := must(garch.ARMA{Mean: 3, AR: []float64{0.5, -0.3}, Variance: 1}.Simulate(300, 1))
	selection := must(garch.SelectARMAUpTo(t.Context(), series, garch.Order{P: 6, Q: 1, WithMean: true}, garch.ARMAOptions{Restarts: 2}))
	require.Len(t, selection.Table, 28)
	checkTable(t, series, selection)
	assert.True(t, selection.Best.Order.WithMean)
	assert.Len(t, must(garch.SelectARMAUpTo(t.Context(), series, garch.Order{Q: 2}, garch.ARMAOptions{})).Table, 3)
}

func TestARMADoesNotDependOnUnits(t *testing.T) {
	series, order := searchSeries(t, 300), garch.Order{P: 1, Q: 1, WithMean: true}
	base := must(garch.FitARMA(t.Context(), series, order, garch.ARMAOptions{}))
	for _, scale := range []float64{100, 1e-4} {
		fit := must(garch.FitARMA(t.Context(), scaled(series, scale), order, garch.ARMAOptions{}))
		assert.InEpsilonSlice(t, base.Model.AR, fit.Model.AR, 1e-7)
		assert.InEpsilonSlice(t, base.Model.MA, fit.Model.MA, 1e-7)
		assert.InEpsilon(t, base.Model.Variance*scale*scale, fit.Model.Variance, 1e-7)
		assert.InEpsilon(t, base.StdErr.Mean*scale, fit.StdErr.Mean, 1e-5)
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	work := portcredit.Work{Progress: func(int, int) { cancel() }}
	_, err := garch.SelectARMA(ctx, searchSeries(t, 800), garch.ARMAOptions{Work: work})
	require.ErrorIs(t, err, context.Canceled)

	ctx, cancel = context.WithCancel(t.Context())
	defer cancel()
	_, err = garch.FitGARCH(ctx, searchSeries(t, 800), garch.Options{Restarts: 1000, Work: work})
	require.ErrorIs(t, err, context.Canceled)
}
