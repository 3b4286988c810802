package garch_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/garch"
)

var oneCore = portcredit.Work{Workers: 1}

// BenchmarkGARCH11 fits 1974 points simulated near the Deutschmark/sterling estimates, with both standard errors.
func BenchmarkGARCH11(b *testing.B) {
	series, err := garch.Model{Mean: -0.006, Omega: 0.0108, Alpha: 0.153, Beta: 0.806}.Simulate(1974, 1)
	require.NoError(b, err)
	for b.Loop() {
		if _, err := garch.FitGARCH(b.Context(), series, garch.Options{WithMean: true, Work: oneCore}); err != nil {
			b.Fatal(err)
		}
	}
}

func searchSeries(tb testing.TB, n int) []float64 {
	tb.Helper()
	series, err := garch.ARMA{AR: []float64{0.5}, MA: []float64{-0.3}, Variance: 1}.Simulate(n, 1)
	require.NoError(tb, err)
	return series
}

func benchmarkSelect(b *testing.B, n int, work portcredit.Work) {
	series := searchSeries(b, n)
	for b.Loop() {
		if _, err := garch.SelectARMA(b.Context(), series, garch.ARMAOptions{Work: work}); err != nil {
			b.Fatal(err)
		}
	}
}

// BenchmarkSelectARMA fits the 50 models to 800 simulated points.
func BenchmarkSelectARMA(b *testing.B)         { benchmarkSelect(b, 800, oneCore) }
func BenchmarkSelectARMALong(b *testing.B)     { benchmarkSelect(b, 8000, oneCore) }
func BenchmarkSelectARMAParallel(b *testing.B) { benchmarkSelect(b, 800, portcredit.Work{}) }
