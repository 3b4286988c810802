package garch_test

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/garch"
	"github.com/portcredit/portcredit/internal/reftest"
)

func errorOf[T any](_ T, err error) error { return err }

func TestOptionsRoundTrip(t *testing.T) {
	reftest.RoundTrip(t, garch.Options{WithMean: true, GJR: true, StudentT: true, Restarts: 3, Work: oneCore})
	reftest.RoundTrip(t, garch.ARMAOptions{Restarts: 3, Work: oneCore})
}

func TestBadSeries(t *testing.T) {
	ctx, arma := t.Context(), garch.ARMA{Variance: 1}
	estimators := func(series []float64) []error {
		return []error{
			errorOf(garch.FitGARCH(ctx, series, garch.Options{})),
			errorOf(garch.FitARMA(ctx, series, garch.Order{P: 1}, garch.ARMAOptions{})),
			errorOf(garch.SelectARMA(ctx, series, garch.ARMAOptions{})),
			errorOf(garch.Describe(series)), errorOf(garch.Diagnose(series, 0)),
			errorOf(garch.Autocorrelations(series, 2)), errorOf(garch.LjungBox(series, 2, 0)),
		}
	}
	all := func(series []float64) []error {
		return append(estimators(series),
			errorOf(typical.Filter(series)), errorOf(typical.Forecast(series, 1)),
			errorOf(arma.Filter(series)), errorOf(arma.Forecast(series, 1)))
	}
	for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1), 1e300} {
		for _, err := range all(append(searchSeries(t, 50), bad)) {
			require.ErrorIs(t, err, portcredit.ErrInvalidInput)
			require.ErrorContains(t, err, "series[50]")
		}
	}
	for _, err := range slices.Concat(all(nil), estimators([]float64{1}), estimators(make([]float64, 500)),
		estimators(slices.Repeat([]float64{0.1}, 500)), estimators(scaled(searchSeries(t, 50), 1e-200))) {
		require.ErrorIs(t, err, portcredit.ErrInvalidInput)
	}
	for _, err := range all(make([]float64, 1_000_001)) {
		require.ErrorIs(t, err, portcredit.ErrTooLarge)
	}
}

func TestBadArguments(t *testing.T) {
	ctx, series, arma := t.Context(), searchSeries(t, 50), garch.ARMA{Variance: 1}
	var none context.Context
	for i, err := range []error{
		errorOf(garch.FitARMA(ctx, series[:5], garch.Order{P: 4, Q: 4}, garch.ARMAOptions{})),
		errorOf(garch.FitARMA(ctx, series, garch.Order{P: -1}, garch.ARMAOptions{})),
		errorOf(garch.SelectARMA(ctx, series, garch.ARMAOptions{Restarts: -1})),
		errorOf(garch.SelectARMA(none, series, garch.ARMAOptions{})),
		errorOf(garch.FitGARCH(none, series, garch.Options{})),
		errorOf(garch.FitGARCH(ctx, series, garch.Options{Work: portcredit.Work{Workers: -1}})),
		errorOf(garch.LjungBox(series, 3, 3)), errorOf(garch.LjungBox(series, 50, 0)), errorOf(garch.Diagnose(series, -1)),
		errorOf(garch.Diagnose(slices.Repeat([]float64{1, -1}, 30), 0)),
		errorOf(typical.Simulate(0, 1)), errorOf(arma.Simulate(-1, 1)),
		errorOf(typical.Forecast(series, 0)), errorOf(arma.Forecast(series, 0)),
		errorOf(garch.Model{Omega: 5e-324}.Filter(series)), errorOf(garch.ARMA{Variance: 5e-324}.Filter(series)),
	} {
		require.ErrorIs(t, err, portcredit.ErrInvalidInput, "case %d", i)
	}
	for i, err := range []error{
		errorOf(garch.FitARMA(ctx, series, garch.Order{Q: math.MaxInt}, garch.ARMAOptions{})),
		errorOf(garch.FitGARCH(ctx, series, garch.Options{Restarts: math.MaxInt})),
		errorOf(garch.Autocorrelations(series, math.MaxInt)),
		errorOf(typical.Simulate(math.MaxInt, 1)), errorOf(arma.Simulate(math.MaxInt, 1)),
		errorOf(typical.Forecast(series, math.MaxInt)), errorOf(arma.Forecast(series, math.MaxInt)),
		garch.ARMA{AR: make([]float64, 13), Variance: 1}.Validate(),
	} {
		require.ErrorIs(t, err, portcredit.ErrTooLarge, "case %d", i)
	}
}

func TestBadModels(t *testing.T) {
	series, nan, inf := searchSeries(t, 50), math.NaN(), math.Inf(1)
	for _, m := range []garch.Model{
		{}, {Omega: nan}, {Omega: 1e308}, {Omega: 1, Mean: inf}, {Omega: 1, Alpha: -0.1}, {Omega: 1, Beta: nan},
		{Omega: 1, Alpha: 0.2, Beta: 0.9}, {Omega: 1, Gamma: -0.1}, {Omega: 1, DegreesOfFreedom: 2}, {Omega: 1, DegreesOfFreedom: nan},
	} {
		for _, err := range []error{errorOf(m.Filter(series)), errorOf(m.Forecast(series, 1)), errorOf(m.Simulate(1, 1))} {
			require.ErrorIs(t, err, portcredit.ErrInvalidInput, "%+v", m)
		}
		_, ok := m.LongRunVariance()
		assert.False(t, ok)
	}
	for _, m := range []garch.ARMA{
		{}, {Variance: inf}, {Variance: 1, Mean: nan}, {Variance: 1, AR: []float64{1}}, {Variance: 1, AR: []float64{0.6, 0.6}},
		{Variance: 1, MA: []float64{1.1}}, {Variance: 1, MA: []float64{nan}},
	} {
		for _, err := range []error{errorOf(m.Filter(series)), errorOf(m.Forecast(series, 1)), errorOf(m.Simulate(1, 1))} {
			require.ErrorIs(t, err, portcredit.ErrInvalidInput, "%+v", m)
		}
	}
}

func TestAwkwardSeriesGiveFiniteFits(t *testing.T) {
	const n = 60
	noise := must(typical.Simulate(n, 1))
	for name, value := range map[string]func(i int) float64{
		"stale":       func(i int) float64 { return noise[i] * float64(i%5/4) },
		"stale end":   func(i int) float64 { return noise[i] * float64(1-min(i/10, 1)) },
		"stale spike": func(i int) float64 { return float64(1 - min((i-30)*(i-30), 1)) },
		"alternating": func(i int) float64 { return float64(1 - 2*(i%2)) },
		"line":        func(i int) float64 { return float64(i) },
		"sine":        func(i int) float64 { return math.Sin(float64(i + 1)) },
		"explosive":   func(i int) float64 { return noise[i] * math.Exp(float64(i)) },
		"far from 0":  func(i int) float64 { return 1e9 + noise[i] },
		"huge":        func(i int) float64 { return 1e98 * noise[i] },
	} {
		t.Run(name, func(t *testing.T) {
			series := make([]float64, n)
			for i := range series {
				series[i] = value(i)
			}
			original, stale := slices.Clone(series), strings.HasPrefix(name, "stale")
			for _, options := range []garch.Options{{}, {WithMean: true}, {StudentT: true}, {WithMean: true, GJR: true, StudentT: true}} {
				fit, err := garch.FitGARCH(t.Context(), series, options)
				require.NoError(t, err)
				reftest.RoundTrip(t, fit)
				reftest.RoundTrip(t, must(fit.Model.Forecast(series, 3)))
				assert.Equal(t, stale, fit.Stale)
			}
			selection, err := garch.SelectARMA(t.Context(), series, garch.ARMAOptions{})
			require.NoError(t, err)
			reftest.RoundTrip(t, selection)
			assert.Equal(t, stale, selection.Best.Stale)
			for _, row := range selection.Table {
				reftest.RoundTrip(t, must(row.Model.Forecast(series, 3)))
			}
			assert.Equal(t, original, series)
		})
	}
}

func TestShortestSeries(t *testing.T) {
	for seed := range uint64(3) {
		series := must(typical.Simulate(12, seed))
		reftest.RoundTrip(t, must(garch.SelectARMA(t.Context(), series, garch.ARMAOptions{})))
		reftest.RoundTrip(t, must(garch.FitARMA(t.Context(), series[:3], garch.Order{}, garch.ARMAOptions{})))
		reftest.RoundTrip(t, must(garch.Diagnose(series, 11)))
	}
}
