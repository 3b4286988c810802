package garch_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/garch"
	"github.com/portcredit/portcredit/internal/reftest"
)

var typical = garch.Model{Omega: 0.05, Alpha: 0.1, Beta: 0.85}

func scaled(series []float64, scale float64) []float64 {
	return floats.ScaleTo(make([]float64, len(series)), scale, series)
}

func six(m garch.Model) []float64 {
	return []float64{m.Mean, m.Omega, m.Alpha, m.Beta, m.Gamma, m.DegreesOfFreedom}
}

func TestFitRecoversSimulatedParameters(t *testing.T) {
	for _, m := range []garch.Model{
		typical,
		{Mean: 2, Omega: 0.05, Alpha: 0.03, Beta: 0.85, Gamma: 0.14},
		{Mean: -1, Omega: 0.05, Alpha: 0.1, Beta: 0.85, DegreesOfFreedom: 5},
		{Omega: 0.05, Alpha: 0.2, Beta: 0.8, Gamma: -0.1, DegreesOfFreedom: 8},
	} {
		series := must(m.Simulate(8000, 11))
		options := garch.Options{WithMean: m.Mean != 0, GJR: m.Gamma != 0, StudentT: m.DegreesOfFreedom != 0}
		fit := must(garch.FitGARCH(t.Context(), series, options))
		assert.True(t, fit.Converged)
		assert.False(t, fit.AtBoundary || fit.Stale)
		stdErr, robust := six(garch.Model(*fit.StdErr)), six(garch.Model(*fit.RobustStdErr))
		for i, want := range six(m) {
			assert.InDelta(t, want, six(fit.Model)[i], 3.5*stdErr[i], "%+v", m)
			assert.InDelta(t, stdErr[i], robust[i], 0.2*stdErr[i], "the two agree when the model is right")
			assert.Equal(t, want == 0, stdErr[i] == 0)
		}
		path := must(fit.Model.Filter(series))
		assert.InDelta(t, path.LogLikelihood, fit.LogLikelihood, 1e-7)
		assert.Equal(t, path.Standardised, fit.Standardised)
	}
}

func TestFilterByHand(t *testing.T) {
	m := garch.Model{Mean: 1, Omega: 0.2, Alpha: 0.1, Beta: 0.6, Gamma: 0.2, DegreesOfFreedom: 5}
	series, variances := []float64{2, -1}, []float64{0.2 + 0.8*2.5, 0.2 + 0.1 + 0.6*2.2}
	path, want := must(m.Filter(series)), 0.0
	assert.InDeltaSlice(t, variances, path.Variance, 1e-14)
	for i, y := range series {
		want += distuv.StudentsT{Mu: 1, Sigma: math.Sqrt(variances[i] * 3 / 5), Nu: 5}.LogProb(y)
	}
	assert.InDelta(t, want, path.LogLikelihood, 1e-13)

	forecast, next := must(m.Forecast(series, 300)), 0.2+0.3*4+0.6*1.62
	assert.InDeltaSlice(t, []float64{next, 0.2 + 0.8*next}, forecast.Variance[:2], 1e-14)
	longRun, ok := m.LongRunVariance()
	assert.True(t, ok)
	assert.InDeltaSlice(t, []float64{1, 1, 1}, []float64{longRun, forecast.Variance[299], forecast.Mean[299]}, 1e-12)
}

func TestGARCHDoesNotDependOnUnits(t *testing.T) {
	series := must(typical.Simulate(1000, 1))
	base := must(garch.FitGARCH(t.Context(), series, garch.Options{WithMean: true}))
	forecast := must(base.Model.Forecast(series, 10))
	for _, scale := range []float64{100, 1e-4, 1e90, 1e-90} {
		fit := must(garch.FitGARCH(t.Context(), scaled(series, scale), garch.Options{WithMean: true}))
		assert.InEpsilon(t, base.Model.Alpha, fit.Model.Alpha, 1e-10)
		assert.InEpsilon(t, base.Model.Beta, fit.Model.Beta, 1e-10)
		assert.InEpsilon(t, base.Model.Omega*scale*scale, fit.Model.Omega, 1e-10)
		assert.InEpsilon(t, base.RobustStdErr.Omega*scale*scale, fit.RobustStdErr.Omega, 1e-10)
		assert.InEpsilonSlice(t, scaled(forecast.Variance, scale*scale), must(fit.Model.Forecast(scaled(series, scale), 10)).Variance, 1e-10)
	}
}

func TestIntegratedGARCH(t *testing.T) {
	m := garch.Model{Omega: 0.01, Alpha: 0.1, Beta: 0.9}
	_, ok := m.LongRunVariance()
	assert.False(t, ok)
	series := must(m.Simulate(2000, 1))
	reftest.RoundTrip(t, must(m.Filter(series)))
	forecast := must(m.Forecast(series, 101))
	assert.InDelta(t, 1, forecast.Variance[100]-forecast.Variance[0], 1e-9)

	series = must(typical.Simulate(1000, 1))
	for i := range series { // a variance that keeps growing would need α + β > 1
		series[i] *= math.Exp(float64(i) / 150)
	}
	for _, options := range []garch.Options{{}, {WithMean: true, GJR: true, StudentT: true}} {
		fit := must(garch.FitGARCH(t.Context(), series, options))
		assert.True(t, fit.AtBoundary && fit.Converged)
		assert.InDelta(t, 1, fit.Model.Persistence(), 1e-13)
		require.NoError(t, fit.Model.Validate())
		_, ok = fit.Model.LongRunVariance()
		assert.False(t, ok)
	}
}

func TestWideSearchMatchesManyRestarts(t *testing.T) {
	for seed := range uint64(6) {
		series := must(typical.Simulate(500, seed))
		series[100+50*seed] = 50
		fit := must(garch.FitGARCH(t.Context(), series, garch.Options{Work: oneCore}))
		assert.Equal(t, fit, must(garch.FitGARCH(t.Context(), series, garch.Options{Work: portcredit.Work{Workers: 2}})))
		assert.InDelta(t, must(garch.FitGARCH(t.Context(), series, garch.Options{Restarts: 40})).LogLikelihood, fit.LogLikelihood, 1e-6)
		assert.GreaterOrEqual(t, must(garch.FitGARCH(t.Context(), series, garch.Options{GJR: true})).LogLikelihood, fit.LogLikelihood-1e-9)
	}
}
