package garch_test

import (
	"flag"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/floats"

	"github.com/portcredit/portcredit/garch"
)

var everyName = flag.Bool("every-name", false, "fit every series of the real data, with 100 restarts to compare")

// TestRealData whitens daily CDS changes and stock returns, and checks each GARCH fit against a heavy multistart.
func TestRealData(t *testing.T) {
	stride, restarts := 12, 30
	if *everyName {
		stride, restarts = 1, 100
	} else if testing.Short() {
		stride = 100
	}
	for _, file := range []string{"cds-panel/clean.csv", "cds-panel/raw.csv", "equity/dow30-returns.csv"} {
		t.Run(file, func(t *testing.T) {
			var fitted, unitRoot, boundary, integrated, stale int
			largest := 0.0
			for chunk := range slices.Chunk(columns(t, file), stride) {
				series := chunk[0]
				if file != "equity/dow30-returns.csv" {
					series = floats.SubTo(make([]float64, len(series)-1), series[1:], series[:len(series)-1])
				}
				if len(series) < 50 {
					continue
				}
				selection := must(garch.SelectARMA(t.Context(), series, garch.ARMAOptions{}))
				checkTable(t, series, selection)
				fit := must(garch.FitGARCH(t.Context(), selection.Best.Residuals, garch.Options{}))
				heavy := must(garch.FitGARCH(t.Context(), selection.Best.Residuals, garch.Options{Restarts: restarts}))
				assert.InDelta(t, heavy.LogLikelihood, fit.LogLikelihood, 1e-6, "series %d", fitted)
				assert.True(t, fit.Converged && selection.Best.Converged, "series %d", fitted)
				_, reverts := fit.Model.LongRunVariance()
				assert.True(t, reverts || fit.AtBoundary)

				fitted++
				for count, holds := range map[*int]bool{
					&unitRoot: selection.Best.AtBoundary, &boundary: fit.AtBoundary, &integrated: !reverts, &stale: selection.Best.Stale,
				} {
					if holds {
						*count++
					}
				}
				largest = max(largest, must(garch.Diagnose(fit.Standardised, 0)).Largest)
			}
			t.Logf("%d series, %d stale; ARMA at the boundary %d; GARCH at the boundary %d, with α + β = 1 %d; largest residual %.1f",
				fitted, stale, unitRoot, boundary, integrated, largest)
		})
	}
}
