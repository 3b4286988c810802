package toploss

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/internal/reftest"
	"github.com/portcredit/portcredit/tranche"
)

func referencePanel(b *testing.B) []Day {
	cases := reftest.Cases[referenceCase](b, "toploss.json")
	i := slices.IndexFunc(cases, func(c referenceCase) bool { return c.Kind == "panel_fit" })
	require.GreaterOrEqual(b, i, 0)
	return cases[i].days(b)
}

func benchmarkFit(b *testing.B, days []Day, workers int, maxRMSE float64) {
	for b.Loop() {
		fit, err := FitPanel(b.Context(), days, FitOptions{Work: portcredit.Work{Workers: workers}})
		require.NoError(b, err)
		require.Less(b, fit.RMSE, maxRMSE)
	}
}

// BenchmarkPanelFit fits the 127-day reference panel from a cold start on one worker.
func BenchmarkPanelFit(b *testing.B) { benchmarkFit(b, referencePanel(b), 1, 2e-6) }

func BenchmarkPanelFitTwoWorkers(b *testing.B) { benchmarkFit(b, referencePanel(b), 2, 2e-6) }

func BenchmarkPanelFitTenTimesTheDays(b *testing.B) {
	benchmarkFit(b, slices.Repeat(referencePanel(b), 10), 1, 2e-6)
}

// BenchmarkPanelFitNoisy has 127 simulated days with errors of 2 bp and a maturity that shrinks daily.
func BenchmarkPanelFitNoisy(b *testing.B) {
	days, _ := simulation{model: cdx4, tranches: cdx, days: 127, noise: 2e-4, ageing: 1.0 / 252}.panel(b)
	benchmarkFit(b, days, 1, 2e-4)
}

func BenchmarkFitDay(b *testing.B) {
	days, _ := simulation{model: cdx4, tranches: cdx, days: 1, noise: 2e-4}.panel(b)
	for b.Loop() {
		_, err := FitDay(cdx4, days[0])
		require.NoError(b, err)
	}
}

func BenchmarkFiveTranches(b *testing.B) {
	terms := paperTerms(b, 5)
	for b.Loop() {
		_, err := tranche.Price(cdx4, terms, cdx...)
		require.NoError(b, err)
	}
}
